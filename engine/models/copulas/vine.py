"""Regular vines, through pyvinecopulib: a copula of its own for each pair, tree by tree.

    c(u) = product over edges (i, j | D) of c_{ij|D}(F(u_i | u_D), F(u_j | u_D))

The first tree joins the series themselves. Each later tree joins two series given the set D
between them, by a copula that does not vary with u_D. Tails can so differ by pair and by side.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from engine.core.errors import InputError
from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask
from engine.numerics.counting import dominated_share, kendall_matrix

_FAMILIES = {
    "indep": "Independence",
    "gaussian": "Gaussian",
    "student": "Student t",
    "clayton": "Clayton",
    "gumbel": "Gumbel",
    "frank": "Frank",
    "joe": "Joe",
    "bb1": "BB1",
}
_TAIL_QUANTILE = 0.01


@dataclass(frozen=True)
class Edge:
    first: int
    second: int
    family: str
    tau: float
    lower: float
    upper: float


def _grades(scores: Array) -> Array:
    """pyvinecopulib takes plain grades, and itself trims them to 1e-10 from either end."""
    return np.asfortranarray(special.ndtr(scores))


def _library() -> Any:
    try:
        import pyvinecopulib
    except ImportError:
        raise InputError(
            "A vine needs the package pyvinecopulib, which is not published for Linux on ARM. Choose "
            "another copula, or build it with pip install pyvinecopulib."
        ) from None
    return pyvinecopulib


@dataclass(frozen=True)
class Vine(Copula):
    description: str
    """pyvinecopulib's JSON."""
    dimension: int
    simulated = True

    @cached_property
    def _vine(self) -> Any:
        return _library().Vinecop.from_json(self.description)

    @cached_property
    def _sample(self) -> Array:
        count = int(np.clip(2_000_000 / math.comb(self.dimension, 2), 20_000, 200_000))
        return special.ndtr(self.simulate(count, np.random.default_rng(0)))

    @property
    def params(self) -> dict[str, float]:
        return {}

    @property
    def parameter_count(self) -> int:
        return round(self._vine.npars)

    @property
    def first_tree(self) -> list[Edge]:
        edges = []
        for k in range(self.dimension - 1):
            pair = self._vine.get_pair_copula(0, k)
            name = _FAMILIES[pair.family.name]
            name = {0: name, 180: f"Survival {name}"}.get(pair.rotation, f"{name} {pair.rotation}°")
            ends = int(self._vine.order[k]) - 1, int(self._vine.matrix[0, k]) - 1
            edges.append(Edge(*ends, name, pair.tau, *np.diag(pair.taildep).tolist()))
        return edges

    def logpdf(self, scores: Array) -> Array:
        return np.asarray(self._vine.logpdf(_grades(scores)))

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return special.ndtri(self._vine.inverse_rosenblatt(rng.random((self.dimension, count)).T))

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array | None:
        """Only where the known series form a vine of their own, as any one series does."""
        grades = np.asfortranarray(np.tile(special.ndtr(scores), (count, 1)))
        try:
            drawn = self._vine.sample_conditional(
                grades,
                seeds=rng.integers(2**31, size=4).tolist(),
                conditioning_set=(np.flatnonzero(known) + 1).tolist(),
            )
        except RuntimeError:
            return None
        return special.ndtri(drawn)

    def rosenblatt(self, scores: Array) -> Array:
        return np.asarray(self._vine.rosenblatt(_grades(scores)))

    def orthant(self, grades: Array, above: Mask) -> Probability:
        signs = np.where(above, -1.0, 1.0)
        share = dominated_share(self._sample * signs, grades * signs)
        count = len(self._sample)
        return Probability(share, 3 * np.sqrt(np.maximum(share * (1 - share), 1 / count) / count))

    def _with_first_tree(self, matrix: Array, measure: str) -> Array:
        for edge in self.first_tree:
            value = getattr(edge, measure)
            matrix[edge.first, edge.second] = matrix[edge.second, edge.first] = value
        return self._off_diagonal(matrix)

    @cached_property
    def _tau(self) -> Array:
        return self._with_first_tree(kendall_matrix(self._sample), "tau")

    def tau(self) -> Array:
        return self._tau

    def tail_dependence(self) -> tuple[Array, Array]:
        """Exact in the first tree. Other pairs have no formula, and get their rate at 1%."""
        lower, upper = self.tail_rates(_TAIL_QUANTILE)
        return self._with_first_tree(lower, "lower"), self._with_first_tree(upper, "upper")

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        extremes = (
            (grades < quantile).astype(float) for grades in (self._sample, 1 - self._sample)
        )
        lower, upper = (hits.T @ hits / (len(hits) * quantile) for hits in extremes)
        return self._off_diagonal(lower), self._off_diagonal(upper)


class VineFamily(Family):
    label = "Vine"
    summary = "It links pairs by copulas of their own, so tails can differ by pair and by side."

    @property
    def max_series(self) -> int:
        return 30

    @property
    def estimators(self) -> dict[str, str]:
        return {"auto": "Inverting Kendall's tau", "full": "Maximum likelihood, with BB1 (slow)"}

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        pv = _library()
        thorough = settings.estimator == "full"
        controls = pv.FitControlsVinecop(
            family_set=[
                getattr(pv.BicopFamily, name) for name in _FAMILIES if thorough or name != "bb1"
            ],
            parametric_method="mle" if thorough else "itau",
            selection_criterion="bic",
        )
        fitted = pv.Vinecop.from_data(_grades(scores), controls=controls)
        vine = Vine(fitted.to_json(), scores.shape[1])
        method = "maximum likelihood" if thorough else "inverting Kendall's tau"
        estimator = f"{method}, pair by pair, with each family chosen by BIC"
        return CopulaFit(Static(vine), float(vine.logpdf(scores).sum()), True, estimator=estimator)

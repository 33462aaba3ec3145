"""BB1 and BB7 (Joe 1997), the symmetrised Joe-Clayton (Patton 2006), and Plackett's (1965) copula.

    BB1       C = (1 + ((u^-theta - 1)^delta + (v^-theta - 1)^delta)^(1 / delta))^(-1 / theta)
    BB7       C = 1 - (1 - (g(u) + g(v) - 1)^(-1 / delta))^(1 / theta),  g(u) = (1 - (1 - u)^theta)^-delta
    SJC       the even mixture of a BB7 and the survival BB7 with the same two tails
    Plackett  the odds ratio of every 2 x 2 split is theta

The first three give each tail a coefficient of its own.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.archimedean import checked_for_sign
from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.estimation import Problem
from engine.models.copulas.family import Family, PairAtTau
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.pair import kernels
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask, dense
from engine.numerics.coordinates import Coordinate

_NAMES = {
    kernels.BB1: ("theta", "delta"),
    kernels.BB7: ("theta", "delta"),
    kernels.SJC: ("upper", "lower"),
    kernels.PLACKETT: ("theta",),
}


@cache
def normal_grid(nodes: int) -> tuple[Array, Array]:
    """Gauss-Hermite points for two independent normal scores, and their weights."""
    places, weights = special.roots_hermitenorm(nodes)
    points = np.stack(np.meshgrid(places, places), -1).reshape(-1, 2)
    products = np.outer(weights, weights).ravel() / weights.sum() ** 2
    return dense(points[products > 1e-13]), products[products > 1e-13]


@dataclass(frozen=True)
class PairCopula(Copula):
    code: int
    first: float
    second: float
    dimension = 2

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(_NAMES[self.code], (self.first, self.second), strict=False))

    def _terms(self, scores: Array) -> Array:
        return kernels.terms(self.code, self.first, self.second, dense(scores)).T

    def _correlated(self, normals: Array) -> Array:
        return kernels.correlated(self.code, self.first, self.second, dense(normals))

    def logpdf(self, scores: Array) -> Array:
        densities: Array = self._terms(scores)[0]
        return densities

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self._correlated(rng.standard_normal((count, 2)))

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        drawn = self._correlated(
            np.column_stack([np.full(count, scores[0]), rng.standard_normal(count)])
        )
        return drawn if known[0] else drawn[:, ::-1].copy()

    def rosenblatt(self, scores: Array) -> Array:
        return np.column_stack([special.ndtr(scores[:, 0]), self._terms(scores)[1].clip(0, 1)])

    def quick_orthant(self, grades: Array, above: Mask) -> Array:
        _, _, below, beyond = self._terms(special.ndtri(grades))
        if above.all():
            below = (1 - grades).sum(axis=1) - beyond
        elif above.any():
            below = grades[:, ~above][:, 0] - below
        chances: Array = below.clip(0, 1)
        return chances

    def orthant(self, grades: Array, above: Mask) -> Probability:
        return Probability(self.quick_orthant(grades, above), np.full(len(grades), 1e-15))

    @cached_property
    def _tau(self) -> float:
        """4 E[C] - 1."""
        points, weights = normal_grid(40)
        return float(4 * weights @ self._terms(self._correlated(points))[2] - 1)

    def tau(self) -> Array:
        return self._off_diagonal(self._tau)

    def tail_dependence(self) -> tuple[Array, Array]:
        first, second = self.first, self.second
        lower, upper = {
            kernels.BB1: lambda: (2 ** (-1 / (first * second)), 2 - 2 ** (1 / second)),
            kernels.BB7: lambda: (2 ** (-1 / second), 2 - 2 ** (1 / first)),
            kernels.SJC: lambda: (second, first),
        }.get(self.code, lambda: (0.0, 0.0))()
        return self._off_diagonal(lower), self._off_diagonal(upper)


def _range(name: str, lowest: float, highest: float, at_lowest: str) -> Coordinate:
    return Coordinate(
        lowest,
        highest,
        f"{name} is at its lower bound ({at_lowest})",
        f"{name} is at its upper bound (the series move as one)",
    )


@dataclass(frozen=True)
class PairFamily(Family, PairAtTau):
    label: str
    summary: str
    code: int
    coordinates: tuple[Coordinate, ...]
    """The parameters; for Plackett's, its logarithm."""
    start: tuple[float, ...]

    @property
    def max_series(self) -> int:
        return 2

    def _copula(self, point: Array) -> PairCopula:
        if self.code == kernels.PLACKETT:
            return PairCopula(self.code, math.exp(point[0]), 1.0)
        return PairCopula(self.code, *point.tolist())

    def at_tau(self, tau: float, nu: float) -> Copula:
        """With two tails, both have the same coefficient."""

        def at(link: float) -> PairCopula:
            return PairCopula(self.code, *kernels.parameters(self.code, link, link))

        weakest = 0.0 if self.code == kernels.PLACKETT else -30.0
        if tau <= at(weakest).tau()[0, 1] + 1e-9:
            return at(weakest)
        strongest = 10.0 if self.code == kernels.PLACKETT else 5.0
        return at(
            scipy.optimize.brentq(lambda link: at(link).tau()[0, 1] - tau, weakest, strongest)
        )

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        problem = Problem(
            lambda point: self._copula(point).logpdf(scores),
            self.coordinates,
            lambda point: self._copula(point).params,
            len(scores),
        )
        solution = problem.solve([self.start], settings, tolerance=1e-8)
        fit = solution.as_fit(Static(self._copula(solution.point)))
        return fit if self.code == kernels.PLACKETT else checked_for_sign(fit, scores)


TWO_TAILS = "It gives joint extreme falls and joint extreme rises a strength of their own."
_NO_LOWER, _NO_UPPER = "no lower tail dependence", "no upper tail dependence"
BB1 = PairFamily(
    "BB1",
    TWO_TAILS,
    kernels.BB1,
    (_range("theta", 1e-6, 30, _NO_LOWER), _range("delta", 1, 30, _NO_UPPER)),
    (0.5, 1.3),
)
BB7 = PairFamily(
    "BB7",
    TWO_TAILS,
    kernels.BB7,
    (_range("theta", 1, 40, _NO_UPPER), _range("delta", 1e-6, 40, _NO_LOWER)),
    (1.4, 0.7),
)
SJC = PairFamily(
    "Symmetrised Joe-Clayton",
    TWO_TAILS,
    kernels.SJC,
    (_range("upper", 1e-6, 0.98, _NO_UPPER), _range("lower", 1e-6, 0.98, _NO_LOWER)),
    (0.3, 0.3),
)
PLACKETT = PairFamily(
    "Plackett",
    "It treats falls and rises alike, and assumes little dependence among extremes.",
    kernels.PLACKETT,
    (_range("theta", -9, 9, "the series mirror each other"),),
    (0.5,),
)

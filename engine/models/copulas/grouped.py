"""The grouped t copula (Daul et al. 2003): correlated normals, each divided by its group's scale.

    u_i = T_{nu_g}(Z_i / S_g),   S_g = sqrt(Q_{nu_g}(V) / nu_g)

Series i is in group g, Z is normal with correlations R, and Q is the chi-square quantile. All
scales come from one common uniform V, so within a group the copula is a Student t with that
group's nu. Density, Rosenblatt transform and orthants are integrals over V.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.archimedean import log_sum
from engine.models.copulas.conditioning import Partition
from engine.models.copulas.copula import Copula, Correlated, Probability
from engine.models.copulas.correlation import invert_tau, tau_of_correlation
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.fitting import StagedFamily, fit_nu
from engine.models.copulas.dynamic.moving import Moving, Paths, Recursion, in_batches
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.interpolation import by_correlation
from engine.models.copulas.process import Process, Static
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices, Mask
from engine.numerics.inversion import inverted_draws
from engine.numerics.normals import spherical_draws
from engine.numerics.orthants import elliptical_orthant
from engine.numerics.plackett import pair_cdf

_NUMBER_OF_TAIL_NODES = 200


def _scales(z: Array, nu: Array | float) -> Array:
    """sqrt(chi-square / nu) at the quantile whose normal score is z."""
    tail = special.ndtr(-np.abs(z))
    half = np.where(z < 0, special.gammaincinv(nu / 2, tail), special.gammainccinv(nu / 2, tail))
    return np.sqrt(2 * half / nu)


@lru_cache(maxsize=64)
def _quadrature(
    nus: tuple[float, ...], step: float, lowest: float, highest: float
) -> tuple[Array, Array]:
    """Each nu's scale as [node, nu], and the nodes' log weights."""
    z = np.arange(lowest, highest, step)
    return _scales(z[:, None], np.array(nus)), math.log(step / math.sqrt(2 * math.pi)) - z**2 / 2


def _one_sided_tail(rho: Array, nu: float, other_nu: float) -> Array:
    """Half of a pair's tail coefficient (Luo and Shevchenko 2010)."""
    z = np.linspace(-7, 7, _NUMBER_OF_TAIL_NODES)
    t = (nu + 1) * _scales(z, nu + 1) ** 2
    log_ratio = (
        (other_nu - nu) / 2 * math.log(2)
        + math.lgamma((1 + other_nu) / 2)
        - math.lgamma((1 + nu) / 2)
    )
    reach = np.exp(np.minimum((log_ratio + nu / 2 * np.log(t)) / other_nu, 300))
    chances = special.ndtr((rho[..., None] * np.sqrt(t) - reach) / np.sqrt(1 - rho[..., None] ** 2))
    return chances @ special.softmax(-(z**2) / 2)


@lru_cache(maxsize=1024)
def _tail_rate(nus: tuple[float, float], quantile: float) -> Callable[[Array], Array]:
    scales, log_weights = _quadrature(nus, 0.4, -10.0, 6.0)
    x, y = (scales * special.stdtrit(nus, quantile)).T
    smaller = special.ndtr(np.minimum(x, y))
    weights = np.exp(log_weights) / quantile
    return by_correlation(
        lambda rhos: np.array([weights @ pair_cdf(smaller, x, y, rho, math.inf) for rho in rhos])
    )


@dataclass(frozen=True)
class Groups:
    nus: dict[str, float]
    membership: tuple[int, ...]
    """Each series' position in `nus`."""

    @cached_property
    def columns(self) -> list[Indices]:
        return [np.flatnonzero(np.array(self.membership) == k) for k in range(len(self.nus))]

    @property
    def shapes(self) -> list[tuple[StudentShape, Indices]]:
        return list(zip(map(StudentShape, self.nus.values()), self.columns, strict=True))

    def quantiles(self, scores: Array) -> Array:
        quantiles = np.empty(scores.shape)
        for shape, columns in self.shapes:
            quantiles[:, columns] = shape.quantiles(scores[:, columns])
        return quantiles

    def scores(self, normals: Array, rng: np.random.Generator) -> Array:
        """From correlated normals, [draw, series]."""
        common = rng.standard_normal(len(normals))
        scores = np.empty(normals.shape)
        grid = np.linspace(-7, 7, 1401)
        for shape, columns in self.shapes:
            scale = np.exp(np.interp(common, grid, _log_scale_table(shape.nu)))
            scores[:, columns] = shape.scores(normals[:, columns] / scale[:, None])
        return scores

    def tails(self, correlations: Array, pairs: Indices) -> Array:
        """For correlations as [..., pair]."""
        nus = list(self.nus.values())
        kinds = np.array(self.membership)[pairs]
        grid = np.cos(np.linspace(math.pi - 0.01, 0.01, 600))
        out = np.empty(correlations.shape)
        for first, second in np.unique(kinds, axis=0):
            chosen = (kinds == (first, second)).all(axis=1)
            rho = correlations[..., chosen]
            if first == second:
                out[..., chosen] = StudentShape(nus[first]).tail_coefficient(rho)
            else:
                curve = _one_sided_tail(grid, nus[first], nus[second])
                curve += _one_sided_tail(grid, nus[second], nus[first])
                out[..., chosen] = np.interp(rho, grid, curve)
        return out


@lru_cache(maxsize=256)
def _log_scale_table(nu: float) -> Array:
    return np.log(_scales(np.linspace(-7, 7, 1401), nu))


@dataclass(frozen=True, eq=False)
class GroupedT(Correlated):
    correlation: Array
    groups: Groups

    @property
    def params(self) -> dict[str, float]:
        return {f"nu ({group})": nu for group, nu in self.groups.nus.items()}

    @property
    def _nodes(self) -> tuple[Array, Array]:
        """The more series, the more sharply one day pins down the common uniform."""
        nus = tuple(self.groups.nus.values())
        return _quadrature(
            nus,
            min(0.1, 0.2 * math.sqrt(min(nus) / self.dimension)),
            -20.0,
            7 + 1.3 * math.sqrt(self.dimension),
        )

    def _white_parts(self, quantiles: Array) -> Array:
        """inverse(L) times each group's own quantiles, as [day, group, series]."""
        in_group = np.array(self.groups.membership) == np.arange(len(self.groups.nus))[:, None]
        parts = (quantiles[:, None] * in_group).reshape(-1, self.dimension)
        white: Array = scipy.linalg.solve_triangular(
            self.factor, parts.T, lower=True, check_finite=False
        )
        return white.T.reshape(len(quantiles), -1, self.dimension)

    def logpdf(self, scores: Array) -> Array:
        scales, log_weights = self._nodes
        quantiles = self.groups.quantiles(scores)
        parts = self._white_parts(quantiles)
        products = (scales[:, :, None] * scales[:, None, :]).reshape(len(scales), -1)
        squares = (parts @ parts.swapaxes(1, 2)).reshape(len(scores), -1) @ products.T
        joint = log_sum(
            log_weights + np.log(scales) @ np.bincount(self.groups.membership) - squares / 2
        )
        margins = sum(
            shape.radial(quantiles[:, columns] ** 2, 1).sum(axis=1)
            for shape, columns in self.groups.shapes
        )
        return (
            joint
            - margins
            - np.log(np.diag(self.factor)).sum()
            - self.dimension / 2 * math.log(2 * math.pi)
        )

    def rosenblatt(self, scores: Array) -> Array:
        scales, log_weights = self._nodes
        grades = np.empty(scores.shape)
        for days in in_batches(np.arange(len(scores)), 8 * len(scales) * self.dimension):
            white = scales @ self._white_parts(self.groups.quantiles(scores[days]))
            evidence = np.log(scales)[:, self.groups.membership] - white**2 / 2
            before = np.zeros(white.shape)
            before[..., 1:] = np.cumsum(evidence[..., :-1], axis=2)
            grades[days] = (
                special.softmax(log_weights[:, None] + before, axis=1) * special.ndtr(white)
            ).sum(axis=1)
        return grades

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self.groups.scores(
            (self.factor @ spherical_draws(rng, self.dimension, count)).T, rng
        )

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """First the common uniform, given the known series; given that too, all are normal."""
        parts = Partition.of(self.correlation, known)
        placed = np.zeros((1, self.dimension))
        placed[0, known] = scores
        quantiles = self.groups.quantiles(placed)[0, known]
        nus = np.array(list(self.groups.nus.values()))
        membership = np.array(self.groups.membership)

        def log_density(common: Array) -> Array:
            scales = _scales(common[:, None], nus)[:, membership[known]]
            evidence = np.log(scales) - parts.whitened(scales * quantiles) ** 2 / 2
            return evidence.sum(axis=1) - common**2 / 2

        common = inverted_draws(log_density, (-35.0, 35.0), count, rng)
        scales = _scales(common[:, None], nus)[:, membership]
        white = parts.whitened(scales[:, known] * quantiles)
        drawn = parts.completed(white, np.ones(count), rng) / scales
        for shape, columns in self.groups.shapes:
            drawn[:, columns] = shape.scores(drawn[:, columns])
        return drawn

    def orthant(self, grades: Array, above: Mask) -> Probability:
        signs = np.where(above, -1.0, 1.0)
        small = np.where(above, 1 - grades, grades)
        inside = self.groups.quantiles(special.ndtri(small.clip(1e-300, 1 - 1e-16)))
        limits = np.where(small >= 1, np.inf, np.where(small <= 0, -np.inf, inside))
        scales, log_weights = _quadrature(tuple(self.groups.nus.values()), 0.4, -10.0, 6.0)
        mirrored = self.correlation * np.outer(signs, signs)
        estimates = []
        for row in limits:
            given = special.ndtr(row * scales[:, self.groups.membership])
            # No orthant exceeds its smallest grade, so most nodes can be skipped unseen.
            ceiling = given.min(axis=1) * np.exp(log_weights)
            kept = ceiling > 1e-7 * ceiling.max()
            estimates.append(
                np.array(elliptical_orthant(given[kept], mirrored, math.inf))
                @ np.exp(log_weights[kept])
            )
        value, error = np.transpose(estimates)
        return Probability(value, error + 1e-4 * value)

    def tau(self) -> Array:
        """Exact within a group, and very nearly so between groups."""
        return tau_of_correlation(self.correlation)

    def tail_dependence(self) -> tuple[Array, Array]:
        above = np.triu_indices(self.dimension, 1)
        matrix = self._of_pairs(self.groups.tails(self.correlation[above], np.column_stack(above)))
        return matrix, matrix

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        rates = np.empty(self.correlation.shape)
        for (one, rows), (other, columns) in itertools.product(self.groups.shapes, repeat=2):
            curve = _tail_rate((min(one.nu, other.nu), max(one.nu, other.nu)), quantile)
            rates[np.ix_(rows, columns)] = curve(self.correlation[np.ix_(rows, columns)])
        rates = self._off_diagonal(rates.clip(0, 1))
        return rates, rates


@dataclass(frozen=True, eq=False)
class MovingGroupedT(Moving):
    groups: Groups

    def copula(self, correlation: Array) -> Copula:
        return GroupedT(correlation, self.groups)

    def draw(self, paths: Paths, size: int, count: int, rng: np.random.Generator) -> Array:
        return self.groups.scores(super().draw(paths, size, count, rng), rng)

    def logpdf(self, scores: Array) -> Array:
        copulas = self.copulas(scores, np.arange(len(scores)))
        return np.array(
            [copula.logpdf(day[None])[0] for copula, day in zip(copulas, scores, strict=True)]
        )

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return self.groups.tails(self.recursion.pair_paths(scores, pairs, days), pairs)


class GroupedFamily(StagedFamily):
    label = "Grouped t"
    summary = (
        "It is a Student t that lets extremes coincide more often in some groups than in others."
    )

    @property
    def estimators(self) -> dict[str, str]:
        return {"auto": "Two steps: correlations, then each nu"}

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        correlation, notes = invert_tau(scores)
        groups, fit = _fit_groups(Dcc.scalar(0.0, 0.0, correlation), scores, settings)
        fit = _with_process(fit, Static(GroupedT(correlation, groups)), scores)
        return replace(
            fit,
            notes=notes + fit.notes,
            estimator=f"two steps: inverting Kendall's tau, then {fit.estimator}",
        )

    def on_top(self, gaussian: Moving, scores: Array, settings: FitOptions) -> CopulaFit:
        groups, fit = _fit_groups(gaussian.recursion, scores, settings)
        return _with_process(
            fit, MovingGroupedT(gaussian.recursion, gaussian.shape, gaussian.driver, groups), scores
        )


def _with_process(fit: CopulaFit, process: Process, scores: Array) -> CopulaFit:
    return replace(fit, process=process, loglik=float(process.logpdf(scores).sum()))


def _fit_groups(
    recursion: Recursion, scores: Array, settings: FitOptions
) -> tuple[Groups, CopulaFit]:
    size = scores.shape[1]
    nus = {}
    membership = np.empty(size, int)
    converged = True
    errors: dict[str, float] = {}
    notes: list[str] = []
    for position, (group, columns) in enumerate(settings.members(size).items()):
        used: Sequence[int] = columns if len(columns) > 1 else range(size)
        solution = fit_nu(recursion, scores, used, settings, f"nu ({group})")
        nus[group] = float(1 / solution.point[0])
        membership[columns] = position
        notes += [f"in {group}, {note}" for note in solution.bounds]
        if used is not columns:
            notes.append(f"{group} has one series, and takes its nu from all series")
        errors |= solution.errors
        converged = converged and solution.converged
    if len(nus) == 1:
        notes.append(
            "all series are in one group, so this is a Student t copula; set groups with the data"
        )
    groups = Groups(nus, tuple(membership.tolist()))
    return groups, CopulaFit(
        Static(GroupedT(recursion.long_run, groups)),
        math.nan,
        converged,
        tuple(notes),
        "each nu by the t likelihood of its own group",
        "full likelihood of the grouped t, at estimates that do not maximise it",
        errors=errors,
    )

"""Sequential compounding (Anatolyev, Khabibullin and Prokhorov 2014).

    F_S(u) = average over i in S of C_{i,S}(u_i, F_{S without i}(u))

The cdf of a set S is the average, over its members, of a bivariate piece C applied to one member's
grade and the cdf of the rest. A pair has a single piece, and above five series the average runs
along a few random orderings only. The result need not be a copula, so it gives joint
probabilities but no scenarios.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.core.errors import InputError
from engine.models.copulas.archimedean import corners
from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.correlation import tau_of_correlation
from engine.models.copulas.dynamic.compounding import Piece, fit_piece
from engine.models.copulas.dynamic.dynamics import Dynamics
from engine.models.copulas.dynamic.tse_tsui import window_for
from engine.models.copulas.estimation import Solution
from engine.models.copulas.family import Family
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.process import Process
from engine.models.copulas.student import StudentFamily, StudentShape
from engine.numerics.compiling import Array, Indices, Mask
from engine.runtime.parallel import run_all

Link = tuple[int, tuple[int, ...]]
"""The series that is added, and the set that it is added to."""

MAX_SERIES_ALL_LINKS = 5
RANDOM_ORDERINGS = 3
NO_SCENARIOS = (
    "Sequential compounding gives joint probabilities, but need not be a copula, so no scenarios "
    "can be drawn from it. Choose other dynamics, such as Tse-Tsui, for forecasts and backtests."
)


def links_for(size: int, seed: int) -> list[Link]:
    """Every pair; above that every combination, or those along a few random orderings."""
    rng = np.random.default_rng(seed)
    orderings = (
        itertools.permutations(range(size))
        if size <= MAX_SERIES_ALL_LINKS
        else (rng.permutation(size).tolist() for _ in range(RANDOM_ORDERINGS))
    )
    links: set[Link] = {
        (order[k], tuple(sorted(order[:k]))) for order in orderings for k in range(2, size)
    }
    links |= {(i, (j,)) for i, j in itertools.combinations(range(size), 2)}
    return sorted(links, key=lambda link: (len(link[1]), link[1], link[0]))


def _members(link: Link) -> tuple[int, ...]:
    return tuple(sorted((link[0], *link[1])))


def _averaged(links: list[Link], values: list[Array]) -> dict[tuple[int, ...], Array]:
    by_set: dict[tuple[int, ...], list[Array]] = {}
    for link, value in zip(links, values, strict=True):
        by_set.setdefault(_members(link), []).append(value)
    return {members: np.mean(cdfs, axis=0) for members, cdfs in by_set.items()}


def _compound(
    links: list[Link],
    grades: Array,
    level: Callable[[list[tuple[Link, Array, Array]]], list[Array]],
) -> Array:
    """The joint cdf. `level` gets each link of one size with its two arguments, and returns their cdfs."""
    cdfs: dict[tuple[int, ...], Array] = {(k,): column for k, column in enumerate(grades.T)}
    for _, same_size in itertools.groupby(links, lambda link: len(link[1])):
        tier = list(same_size)
        cdfs |= _averaged(tier, level([(link, grades[:, link[0]], cdfs[link[1]]) for link in tier]))
    return cdfs[tuple(range(grades.shape[1]))]


@dataclass(frozen=True, eq=False)
class Compounded(Copula):
    """One day's joint cdf. Its pairs are true copulas."""

    pieces: dict[Link, Piece]
    rhos: dict[Link, float]
    dimension: int

    @property
    def params(self) -> dict[str, float]:
        return {}

    def logpdf(self, scores: Array) -> Array:
        raise InputError(NO_SCENARIOS)

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        raise InputError(NO_SCENARIOS)

    def rosenblatt(self, scores: Array) -> Array:
        raise InputError(NO_SCENARIOS)

    def joint_cdf(self, grades: Array) -> Array:
        return _compound(
            list(self.pieces),
            grades,
            lambda tier: [self.pieces[k].cdf(u, v, np.array(self.rhos[k])) for k, u, v in tier],
        )

    def orthant(self, grades: Array, above: Mask) -> Probability:
        if above.sum() > 8:
            raise InputError("Sequential compounding can take at most 8 series that rise.")
        included, signs = corners(above)
        terms = self.joint_cdf(np.where(included, grades[:, None], 1.0).reshape(-1, self.dimension))
        value = (terms.reshape(len(grades), -1) @ signs).clip(min=0)
        return Probability(value, 1e-8 * len(signs) + 1e-3 * value)

    def _by_pair(self, measure: Callable[[Piece, Array], Array]) -> Array:
        matrix = np.eye(self.dimension)
        for (i, rest), piece in self.pieces.items():
            if len(rest) == 1:
                rho = np.array(self.rhos[i, rest])
                matrix[i, rest[0]] = matrix[rest[0], i] = measure(piece, rho)
        return matrix

    def tau(self) -> Array:
        return self._by_pair(lambda piece, rho: tau_of_correlation(rho))

    def tail_dependence(self) -> tuple[Array, Array]:
        matrix = self._by_pair(lambda piece, rho: StudentShape(piece.nu).tail_coefficient(rho))
        return matrix, matrix


@dataclass(frozen=True, eq=False)
class Sequential(Process):
    pieces: dict[Link, Piece]
    size: int
    solutions: dict[Link, Solution]

    def trace(self, scores: Array) -> dict[Link, tuple[Array, Array, Array]]:
        """Each link's two arguments by day, and its correlations by day and for the next."""
        traced = {}

        def level(tier: list[tuple[Link, Array, Array]]) -> list[Array]:
            traced.update(
                {link: (u, v, self.pieces[link].correlations(u, v)) for link, u, v in tier}
            )
            return [self.pieces[link].cdf(u, v, traced[link][2][:-1]) for link, u, v in tier]

        _compound(list(self.pieces), special.ndtr(scores), level)
        return traced

    @property
    def long_run(self) -> Compounded:
        return Compounded(
            self.pieces, {link: piece.rho for link, piece in self.pieces.items()}, self.size
        )

    @property
    def params(self) -> dict[str, float]:
        return {}

    @property
    def parameter_count(self) -> int:
        return sum(len(solution.point) for solution in self.solutions.values())

    def logpdf(self, scores: Array) -> Array:
        """The pseudo-density: each link's own times that of its set, averaged like the cdf."""
        logs: dict[tuple[int, ...], list[Array]] = {
            (k,): [np.zeros(len(scores))] for k in range(self.size)
        }

        def average(members: tuple[int, ...]) -> Array:
            return np.logaddexp.reduce(logs[members]) - math.log(len(logs[members]))

        for link, (u, v, rho) in self.trace(scores).items():
            log_density = self.pieces[link].logpdf(u.clip(1e-10), v.clip(1e-10), rho[:-1])
            logs.setdefault(_members(link), []).append(log_density + average(link[1]))
        return average(tuple(range(self.size)))

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        traced = self.trace(scores)
        for day in days:
            rhos = {link: float(rho[day]) for link, (_, _, rho) in traced.items()}
            yield Compounded(self.pieces, rhos, self.size)

    def _pair_paths(
        self, scores: Array, pairs: Indices, days: Indices
    ) -> Iterator[tuple[Piece, Array]]:
        grades = special.ndtr(scores)
        for i, j in np.sort(pairs, axis=1).tolist():
            piece = self.pieces[i, (j,)]
            yield piece, piece.correlations(grades[:, i], grades[:, j])[days]

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return np.column_stack(
            [tau_of_correlation(rho) for _, rho in self._pair_paths(scores, pairs, days)]
        )

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        paths = self._pair_paths(scores, pairs, days)
        return np.column_stack(
            [StudentShape(piece.nu).tail_coefficient(rho) for piece, rho in paths]
        )

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        raise InputError(NO_SCENARIOS)


def validity(pair: Piece, added: Piece, cells: int = 24) -> tuple[float, float]:
    """For a third series added to a pair: the negative mass that the cdf gives to boxes of a
    grid, and the added series' mean grade under the pseudo-density. A copula has 0 and 0.5."""
    edges = special.ndtr(np.r_[-7, np.linspace(-3, 3, cells - 1), 7])
    first, second = (grid.ravel() for grid in np.meshgrid(edges, edges))
    inner = pair.cdf(first, second, np.array(pair.rho))
    cdf = np.array(
        [added.cdf(np.full(len(inner), edge), inner, np.array(added.rho)) for edge in edges]
    )
    boxes = np.diff(np.diff(np.diff(cdf.reshape((cells + 1,) * 3), axis=0), axis=1), axis=2)
    middles = (np.arange(60) + 0.5) / 60
    first, second = (grid.ravel() for grid in np.meshgrid(middles, middles))
    weights = special.softmax(pair.logpdf(first, second, np.array(pair.rho)))
    inner = pair.cdf(first, second, np.array(pair.rho)).clip(min=1e-10)
    below = np.mean(
        [added.given_second(np.full(len(inner), u), inner, np.array(added.rho)) for u in middles],
        axis=0,
    )
    return float(-boxes[boxes < 0].sum()), float(1 - weights @ below)


def _fit_link(job: tuple[Link, Array, Array, int, FitOptions]) -> tuple[Piece, Solution]:
    link, u, v, window, settings = job
    symmetric = len(link[1]) == 1
    return fit_piece(
        u, v, window, symmetric, replace(settings, errors=settings.errors and symmetric)
    )


class SequentialDynamics(Dynamics):
    label = "Sequential"
    max_series = 20
    has_memory = True
    draws_scenarios = False

    def supports(self, family: Family) -> bool:
        return isinstance(family, StudentFamily)

    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        window = window_for(settings, 2)
        if window > len(scores) // 2:
            raise InputError(
                f"A memory of {window} is too long for {len(scores)} returns. Shorten it."
            )
        pieces: dict[Link, Piece] = {}
        solutions: dict[Link, Solution] = {}

        def level(tier: list[tuple[Link, Array, Array]]) -> list[Array]:
            fits = run_all(_fit_link, [(*arguments, window, settings) for arguments in tier], None)
            for (link, _, _), fit in zip(tier, fits, strict=True):
                pieces[link], solutions[link] = fit
            return [
                pieces[link].cdf(u, v, pieces[link].correlations(u, v)[:-1]) for link, u, v in tier
            ]

        size = scores.shape[1]
        _compound(links_for(size, settings.seed), special.ndtr(scores), level)
        process = Sequential(pieces, size, solutions)
        stuck = sum(not solution.converged for solution in solutions.values())
        bounded = sum(bool(solution.bounds) for solution in solutions.values())
        counts = {"stopped short": stuck, "ended with a parameter at a bound": bounded}
        return CopulaFit(
            process,
            float(process.logpdf(scores).sum()),
            not stuck,
            tuple(f"{n} of its {len(pieces)} problems {what}" for what, n in counts.items() if n),
            f"maximum likelihood in {len(pieces)} bivariate problems",
            "pseudo-likelihood, which cannot be compared with that of a copula",
        )

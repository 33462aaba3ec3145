"""Estimating a correlation recursion: by full or composite likelihood, in one step or two."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from engine.models.copulas.correlation import shrinkage_notes
from engine.models.copulas.dynamic.dynamics import Dynamics
from engine.models.copulas.dynamic.moving import Moving, Recursion
from engine.models.copulas.elliptical import Elliptical, EllipticalFamily, Shape
from engine.models.copulas.estimation import Problem, Solution
from engine.models.copulas.family import Family
from engine.models.copulas.fit import FULL_LIKELIHOOD, NONLINEARLY_SHRUNK, CopulaFit, FitOptions
from engine.models.copulas.gaussian import GaussianFamily
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices
from engine.numerics.coordinates import (
    INVERSE_NU,
    MAX_NU,
    MAX_PERSISTENCE,
    MIN_NU,
    PERSISTENCE_AT_BOUND,
    Coordinate,
)
from engine.numerics.inference import Scored

# Above this, the full likelihood is slow and biases a downwards (Engle, Shephard and Sheppard 2008).
MAX_SERIES_FULL_LIKELIHOOD = 48
LIKELIHOODS = {
    "full": FULL_LIKELIHOOD,
    "contiguous": "composite likelihood on contiguous pairs",
    "all-pairs": "composite likelihood on all pairs",
}
# A fit that beats constant correlations by less than this may be on the wrong peak.
CLEAR_EVIDENCE = 25.0
# Tighter than usual, since no cold climb will end on the same peak and improve on it.
_WARM_TOLERANCE = 1e-8

NEWS = Coordinate(0.0, 0.6, "a is 0 (the correlations do not move)", "a is at its upper bound")
MEMORY_SHARE = Coordinate(0.0, 1.0, "b is 0", PERSISTENCE_AT_BOUND)
"""b as a share of the room that the other parameters leave below persistence 1."""
STARTS = ((0.01, 0.985), (0.02, 0.6), (0.003, 0.998))


def memory(share: float, taken: float) -> float:
    return share * max(MAX_PERSISTENCE - taken, 0.0)


class StagedFamily(Family):
    """A family that takes its correlations from a Gaussian fit, and then estimates the rest."""

    @abstractmethod
    def on_top(self, gaussian: Moving, scores: Array, settings: FitOptions) -> CopulaFit: ...


class ExtendedFamily(Family):
    """A family that is not elliptical, and estimates its parameters along with a recursion's."""

    @abstractmethod
    def fit_moving(
        self,
        dynamics: "CorrelationDynamics",
        scores: Array,
        settings: FitOptions,
        warm: CopulaFit | None,
    ) -> CopulaFit: ...


def pairs_for(estimator: str, size: int) -> Indices:
    if estimator == "contiguous":
        return np.column_stack([np.arange(size - 1), np.arange(1, size)])
    return np.column_stack(np.triu_indices(size, 1))


def daily_likelihood(process: Moving, scores: Array, estimator: str) -> Array:
    # The optimiser backs off from NaN.
    with np.errstate(invalid="ignore", divide="ignore"):
        if estimator == "full":
            return process.logpdf(scores)
        return process.pair_logpdf(scores, pairs_for(estimator, scores.shape[1]))


class CorrelationDynamics(Dynamics):
    """Subclasses give the recursion and its coordinates; the first coordinate is the news."""

    coordinates: tuple[Coordinate, ...]
    fixed_notes: tuple[str, ...] = ()
    shrinks_target = False
    rests_without_news = False
    """Whether the correlations stay at their long-run values when the first coordinate is 0."""
    extends = False
    """Whether an `ExtendedFamily` can run on it: its recursion must be a `Dcc` of scalar weights."""

    @abstractmethod
    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion: ...

    @abstractmethod
    def starts(self, scores: Array) -> Sequence[Sequence[float]]: ...

    def coordinates_for(self, size: int) -> tuple[Coordinate, ...]:
        return self.coordinates

    def driver(self, shape: Shape) -> Shape:
        return shape

    def analytic(self, family: EllipticalFamily, scores: Array, estimator: str) -> Scored | None:
        return None

    def likelihoods(self, size: int) -> list[str]:
        """The first is the default."""
        return sorted(
            LIKELIHOODS, key=lambda name: name != "contiguous" and size > MAX_SERIES_FULL_LIKELIHOOD
        )

    def likelihood_for(self, settings: FitOptions, size: int) -> str:
        possible = self.likelihoods(size)
        return settings.estimator if settings.estimator in possible else possible[0]

    def supports(self, family: Family) -> bool:
        if isinstance(family, ExtendedFamily):
            return self.extends
        return isinstance(family, EllipticalFamily | StagedFamily)

    def takes_shrinkage(self, family: Family) -> bool:
        return self.shrinks_target and self.supports(family)

    def estimators(self, family: Family) -> dict[str, str]:
        menu = {"auto": "Automatic"} | {
            name: LIKELIHOODS[name].capitalize() for name in self.likelihoods(2)
        }
        has_nu = isinstance(family, EllipticalFamily) and family.coordinates
        return menu | ({"two-step": "Two steps: Gaussian correlations, then nu"} if has_nu else {})

    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        if isinstance(family, ExtendedFamily):
            return family.fit_moving(self, scores, settings, warm)
        if isinstance(family, EllipticalFamily) and settings.estimator != "two-step":
            return self.fit_jointly(family, scores, settings, warm)
        first = self.fit_jointly(GaussianFamily(), scores, settings, warm)
        assert isinstance(first.process, Moving)
        staged = family.on_top if isinstance(family, StagedFamily) else _t_on_top
        second = staged(first.process, scores, settings)
        return replace(
            second,
            converged=first.converged and second.converged,
            notes=first.notes + second.notes,
            estimator=f"two steps: a Gaussian copula by {first.estimator}, then {second.estimator}",
            point=first.point,
            errors=first.errors | second.errors,
        )

    def problem(
        self, family: EllipticalFamily, scores: Array, settings: FitOptions, estimator: str
    ) -> Problem:
        def daily(point: Array) -> Array:
            return daily_likelihood(
                self.process(family, point, scores, settings), scores, estimator
            )

        return Problem(
            daily,
            self.coordinates_for(scores.shape[1]) + family.coordinates,
            lambda point: self.process(family, point, scores, settings).params,
            len(scores),
            # The compiled likelihood works out its own, unshrunk, target.
            None if self._shrinks(settings) else self.analytic(family, scores, estimator),
        )

    def _shrinks(self, settings: FitOptions) -> bool:
        return self.shrinks_target and settings.shrinks

    def process(
        self, family: EllipticalFamily, point: Array, scores: Array, settings: FitOptions
    ) -> Moving:
        recursion_point, shape_point = np.split(point, [len(point) - len(family.coordinates)])
        shape = family.shape(shape_point.tolist())
        driver = self.driver(shape)
        recursion = self.recursion(recursion_point, driver.quantiles(scores), settings)
        return Moving(recursion, shape, driver)

    def loglik_without_news(
        self, family: EllipticalFamily, scores: Array, settings: FitOptions, point: Array
    ) -> float:
        point = np.r_[0.0, point[1:]]
        estimator = self.likelihood_for(settings, scores.shape[1])
        if estimator != "full" or not self.rests_without_news:
            return self.problem(family, scores, settings, estimator).loglik(point)
        process = self.process(family, point, scores, settings)
        # One factorisation serves every day.
        return float(Elliptical(process.recursion.long_run, process.shape).logpdf(scores).sum())

    def fit_jointly(
        self, family: EllipticalFamily, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        estimator = self.likelihood_for(settings, scores.shape[1])
        problem = self.problem(family, scores, settings, estimator)
        starts = [[*start, *family.start] for start in self.starts(scores)]
        without_news = partial(self.loglik_without_news, family, scores, settings)
        solution = _search(problem, starts, warm, len(family.start), settings, without_news)
        notes = shrinkage_notes(scores, self._shrinks(settings))
        fit = solution.as_fit(
            self.process(family, solution.point, scores, settings), notes + self.fixed_notes
        )
        how = LIKELIHOODS[estimator] + (NONLINEARLY_SHRUNK if self._shrinks(settings) else "")
        return replace(
            fit, estimator=how, likelihood=LIKELIHOODS[estimator], curvature=solution.curvature
        )


def _search(
    problem: Problem,
    starts: list[list[float]],
    warm: CopulaFit | None,
    shape_size: int,
    settings: FitOptions,
    without_news: Callable[[Array], float],
) -> Solution:
    if warm is not None and warm.point is not None and warm.point[0] > 0:
        first = known = problem.climb(warm.point, _WARM_TOLERANCE, warm.curvature)
    else:
        first = problem.climb(starts[0])
        starts = starts[1:]
        known = None
    optima = [first]
    if starts and not (
        first.converged and first.loglik > without_news(first.point) + CLEAR_EVIDENCE
    ):
        split = len(first.point) - shape_size
        optima += [
            problem.climb([*start[:split], *first.point[split:]], known=known) for start in starts
        ]
    return problem.solution(optima, settings)


class ByNu:
    """Numbers that vary smoothly with nu, from their values at a few Chebyshev nodes in ln nu."""

    def __init__(self, lowest: float = MIN_NU, highest: float = MAX_NU, count: int = 24) -> None:
        self._centre = math.log(lowest * highest) / 2
        self._half = math.log(highest / lowest) / 2
        nodes = chebyshev.chebpts1(count)
        self.shapes = [StudentShape(math.exp(self._centre + self._half * node)) for node in nodes]
        self._inverse = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))

    def weights(self, nu: Array) -> Array:
        """[nu, node]: what each node's value counts for."""
        position = (np.log(nu) - self._centre) / self._half
        weights: Array = chebyshev.chebvander(position, len(self.shapes) - 1) @ self._inverse
        return weights


def fit_nu(
    recursion: Recursion,
    scores: Array,
    columns: Sequence[int],
    settings: FitOptions,
    name: str = "nu",
) -> Solution:
    """The t likelihood of these columns with the correlations held. One factorisation of each
    day's matrix serves every nu."""
    nodes = ByNu()
    quantiles = np.array([shape.quantiles(scores[:, columns]) for shape in nodes.shapes])
    log_determinant, *squares = recursion.terms(scores, quantiles, columns)
    daily = np.array(
        [
            shape.logpdf(x, square, log_determinant)
            for shape, x, square in zip(nodes.shapes, quantiles, squares, strict=True)
        ]
    )
    problem = Problem(
        lambda point: nodes.weights(1 / point)[0] @ daily,
        (INVERSE_NU,),
        lambda point: {name: 1 / point[0]},
        len(scores),
    )
    return problem.solve([[1 / nodes.shapes[int(daily.sum(axis=1).argmax())].nu]], settings, 1e-8)


def _t_on_top(gaussian: Moving, scores: Array, settings: FitOptions) -> CopulaFit:
    solution = fit_nu(gaussian.recursion, scores, range(scores.shape[1]), settings)
    fit = solution.as_fit(replace(gaussian, shape=StudentShape(float(1 / solution.point[0]))))
    return replace(fit, estimator="nu by full likelihood")

"""Fitting Patton's and the score-driven dynamics, from the static copula that they nest."""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.archimedean import checked_for_sign
from engine.models.copulas.correlation import average_correlation
from engine.models.copulas.dynamic.dynamics import Dynamics
from engine.models.copulas.estimation import Problem, Solution
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.pair import kernels
from engine.models.copulas.pair.moving import MovingPair, carried_slopes, link_count, reach_of
from engine.models.copulas.rotation import RotatedFamily, rotation_signs
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array
from engine.numerics.coordinates import (
    INVERSE_NU,
    PERSISTENCE_AT_BOUND,
    Coordinate,
    bounds_reached,
    box,
)

_CODES = {
    "Gaussian": kernels.GAUSSIAN,
    "Student t": kernels.STUDENT,
    "Clayton": kernels.CLAYTON,
    "Gumbel": kernels.GUMBEL,
    "Joe": kernels.JOE,
    "Frank": kernels.FRANK,
    "Plackett": kernels.PLACKETT,
    "BB1": kernels.BB1,
    "BB7": kernels.BB7,
    "Symmetrised Joe-Clayton": kernels.SJC,
}
_EITHER_SIGN = (kernels.GAUSSIAN, kernels.STUDENT, kernels.FRANK, kernels.PLACKETT)
_NO_NEWS = "alpha is at its lower bound (the dependence does not move)"
_SWINGS = "beta is at its lower bound (each change is undone the next period)"
_TOLERANCE = 1e-4


def _base_and_signs(family: Family) -> tuple[Family, Array]:
    if isinstance(family, RotatedFamily):
        return family.base, rotation_signs(family.degrees, 2)
    return family, np.ones(2)


def _static(code: int, signs: Array, scores: Array) -> tuple[MovingPair, float]:
    """As a recursion that never moves; and its log-likelihood."""
    count, has_nu = link_count(code), code == kernels.STUDENT
    blank = MovingPair(code, False, np.zeros((count, 3)), np.zeros(count), 0.0, signs)

    def at(point: Array) -> MovingPair:
        return replace(
            blank.without_news(point[:count]), nu=float(1 / point[-1]) if has_nu else 0.0
        )

    coordinates = (*[Coordinate(*reach_of(code))] * count, *[INVERSE_NU] * has_nu)
    rho = np.clip(average_correlation(scores * signs), -0.98, 0.98)
    start = 2 * np.arctanh(rho) if code in _EITHER_SIGN else -0.5
    problem = Problem(
        lambda point: at(point).logpdf(scores), coordinates, lambda _: {}, len(scores)
    )
    solution = problem.solve([[*[start] * count, *[0.12] * has_nu]], PLAIN, _TOLERANCE)
    return at(solution.point), solution.loglik


def _usual_forcing(static: MovingPair, scores: Array) -> float:
    mirrored = scores * static.signs
    if static.code > kernels.STUDENT:
        return float(np.abs(np.diff(special.ndtr(mirrored))).mean())
    quantiles = StudentShape(static.nu).quantiles(mirrored) if static.nu else mirrored
    return float(quantiles.prod(axis=1).mean())


def _by_simplex(problem: Problem, start: Array, settings: FitOptions) -> Solution:
    """Patton's recursion can have several resting points, and its likelihood then has kinks."""
    result = scipy.optimize.minimize(
        lambda point: -problem.loglik(point),
        start,
        method="Nelder-Mead",
        bounds=np.transpose(box(problem.coordinates)),
        options={"fatol": 1e-3, "xatol": 0.02, "adaptive": True},
    )
    errors = problem.errors(result.x) if settings.errors else {}
    bounds = bounds_reached(problem.coordinates, result.x)
    return Solution(result.x, -float(result.fun), bool(result.success), bounds, errors)


@dataclass(frozen=True)
class PairDynamics(Dynamics):
    label: str
    by_score: bool
    max_series = 2

    def supports(self, family: Family) -> bool:
        return _base_and_signs(family)[0].label in _CODES

    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        """Each link's coordinates are its level, its persistence and alpha. Unlike omega and beta, those
        hardly depend on each other."""
        base, signs = _base_and_signs(family)
        code = _CODES[base.label]
        static, restricted = _static(code, signs, scores)
        count, has_nu = link_count(code), code == kernels.STUDENT
        forcing = _usual_forcing(static, scores)
        carried = np.array([kernels.carried(code, f) for f in static.level.tolist()])
        slopes = carried_slopes(code, static.level)

        def at(point: Array) -> MovingPair:
            level, persistence, alpha = point[: 3 * count].reshape(count, 3).T
            beta = persistence if self.by_score else persistence / slopes
            omega = level * (1 - persistence)
            if not self.by_score:
                omega = omega + persistence * static.level - beta * carried - alpha * forcing
            nu = float(1 / point[-1]) if has_nu else 0.0
            first = level if self.by_score else static.level
            return MovingPair(
                code, self.by_score, np.column_stack([omega, beta, alpha]), first, nu, signs
            )

        size = 5.0 if code == kernels.FRANK else 1.0
        if self.by_score:
            memory, news = (
                Coordinate(0, 0.9995, "", PERSISTENCE_AT_BOUND),
                Coordinate(0, 2 * size, _NO_NEWS),
            )
            tries = [(0.97, 0.05 * size)]
        else:
            memory, news = (
                Coordinate(-0.99, 0.998, _SWINGS, PERSISTENCE_AT_BOUND),
                Coordinate(-40 * size, 40 * size),
            )
            sign = 0.05 if code <= kernels.STUDENT else -size
            tries = [(0.9, 0.4 * sign), (0.0, 4 * sign)]
        of_nu = [1 / static.nu] if has_nu else []
        starts = [[*(x for f in static.level for x in (f, *each)), *of_nu] for each in tries]
        coordinates = (*(Coordinate(*reach_of(code)), memory, news) * count, *[INVERSE_NU] * has_nu)
        problem = Problem(
            lambda point: at(point).logpdf(scores),
            coordinates,
            lambda point: at(point).params,
            len(scores),
        )
        solution = problem.solve(starts, settings, _TOLERANCE)
        if solution.loglik < restricted:
            still = [*(x for f in static.level for x in (f, 0.5, 0.0)), *of_nu]
            solution = problem.solve([still], settings, _TOLERANCE)
        if not solution.converged:
            solution = _by_simplex(problem, solution.point, settings)
        fit = solution.as_fit(at(solution.point))
        return fit if code in _EITHER_SIGN else checked_for_sign(fit, scores * signs)

"""The skew-t copula (Demarta and McNeil 2005): the grades of

    X = gamma W + sqrt(W) Z,   W = nu / chi-square(nu)

Z is normal with correlations R. A large W widens all series, as in the Student t, and also shifts
them all by gamma W. With gamma below 0, falls come together more than rises; 0 gives the Student t.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from engine.models.copulas.copula import Copula
from engine.models.copulas.correlation import (
    Weighed,
    climb_correlation,
    likelihood_errors,
    shrinkage,
    shrinkage_notes,
    target_moments,
)
from engine.models.copulas.dynamic.fitting import (
    CorrelationDynamics,
    ExtendedFamily,
    daily_likelihood,
)
from engine.models.copulas.estimation import Problem, Solution
from engine.models.copulas.family import PairAtTau
from engine.models.copulas.fit import FULL_LIKELIHOOD, PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Process, Static
from engine.models.copulas.skewed.copula import SkewT
from engine.models.copulas.skewed.law import SkewLaw
from engine.models.copulas.skewed.moving import MovingSkewT
from engine.models.copulas.skewed.pairs import kendall_tau
from engine.models.copulas.skewed.residuals import Residuals
from engine.models.copulas.student import StudentFamily, StudentShape
from engine.numerics.compiling import Array
from engine.numerics.coordinates import INVERSE_NU, Coordinate
from engine.numerics.inference import differenced

MAX_GAMMA = 2.0
COORDINATES = (
    INVERSE_NU,
    Coordinate(
        -MAX_GAMMA,
        MAX_GAMMA,
        f"gamma is at its lower bound of {-MAX_GAMMA:g}",
        f"gamma is at its upper bound of {MAX_GAMMA:g}",
    ),
)
_CLASSROOM_GAMMA = -0.5
_STUDENT = StudentFamily()
# In log-likelihood, and far below sampling error. Each further step costs several likelihoods.
_TOLERANCE = 1e-4


def _law(point: Array) -> SkewLaw:
    return SkewLaw(float(1 / point[-2]), float(point[-1]))


def best_correlation(law: SkewLaw, scores: Array, start: Array) -> tuple[Array, bool]:
    """By maximum likelihood. The moments that guide each step are those of Z, given the day."""
    days, size = scores.shape
    quantiles = law.quantiles(scores)
    direction, length = law.direction(size)

    def evaluate(factor: Array) -> Weighed:
        whitener = scipy.linalg.lapack.dtrtri(factor, lower=True)[0]
        split = law.split(quantiles, whitener)

        def moments() -> Array:
            precisions, drifts = split.expected_mixing(law.nu, size)
            shift = drifts.mean() / (2 * np.square(whitener @ direction).sum()) * direction
            shift -= length * quantiles.mean(axis=0)
            weighted = (quantiles.T * precisions) @ quantiles / days
            return weighted + np.outer(shift, direction) + np.outer(direction, shift)

        log_root = np.log(np.diag(factor)).sum()
        return float(split.log_density(law.nu, size).sum() - days * log_root), moments

    return climb_correlation(evaluate, start)


class _Profile:
    """The static likelihood of nu and gamma, each step starting from the last correlations.

    Where the t copula's correlations were shrunk, they are kept, less what the skew explains.
    """

    def __init__(self, scores: Array, student: Array, held: bool) -> None:
        self.scores = scores
        self.student = student
        self.held = held
        self.correlation = student
        self.converged = True

    def _near(self, point: Array) -> SkewT:
        law = _law(point)
        if self.held:
            return SkewT(Residuals.of(law, self.student).correlation(self.student), law)
        return SkewT(self.correlation, law)

    def at(self, point: Array) -> SkewT:
        if not self.held:
            self.correlation, self.converged = best_correlation(
                _law(point), self.scores, self.correlation
            )
        return self._near(point)

    def daily(self, point: Array) -> Array:
        return self._near(point).logpdf(self.scores)

    def scored(self, point: Array, daily_scores: Array) -> float:
        """By the envelope theorem, the correlations can be held still."""
        self.at(point)
        return differenced(self.daily, COORDINATES)(point, daily_scores)


def _against_student(
    solution: Solution, process: Process, student: CopulaFit, notes: tuple[str, ...]
) -> CopulaFit:
    """The ratio of two composite likelihoods is not chi-square, so those give no test."""
    tested = student.likelihood == FULL_LIKELIHOOD
    hypothesis = "gamma is 0, which is the Student t copula"
    return replace(
        solution.as_fit(process, notes),
        estimator=student.estimator,
        likelihood=student.likelihood,
        restricted=(hypothesis, student.loglik, 1) if tested else None,
        restricted_on_bound=False,
    )


def _correlation_errors(copula: SkewT, days: int, settings: FitOptions) -> dict[str, float]:
    """The t copula's. They hold gamma still, and so are somewhat too small under a strong skew."""
    return settings.named_correlations(likelihood_errors(copula.correlation, copula.law.nu, days))


class SkewTFamily(ExtendedFamily, PairAtTau):
    """One gamma for all series. Each fit climbs from the t copula's, and so is at least as likely."""

    label = "Skew-t"
    summary = "It is a Student t that lets falls coincide more often than rises, or the reverse."
    takes_shrinkage = True
    has_nu = True

    def at_tau(self, tau: float, nu: float) -> Copula:
        law = SkewLaw(nu, _CLASSROOM_GAMMA)
        rho = scipy.optimize.brentq(
            lambda rho: kendall_tau(law, np.array([rho]))[0] - tau, -0.999, 0.9999
        )
        return SkewT(np.array([[1, rho], [rho, 1]]), law)

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        student = _STUDENT.fit(scores, replace(settings, estimator="auto", errors=False))
        held = settings.shrinks or shrinkage(scores) > 0
        profile = _Profile(scores, student.process.long_run.rho(), held)
        problem = Problem(profile.daily, COORDINATES, lambda at: _law(at).params, len(scores))
        solution = replace(problem, analytic=profile.scored).solve(
            [[1 / student.params["nu"], 0.0]], PLAIN, _TOLERANCE
        )
        copula = profile.at(solution.point)
        errors = {}
        if settings.errors:
            errors = problem.errors(solution.point) | _correlation_errors(
                copula, len(scores), settings
            )
        solution = replace(
            solution, converged=solution.converged and profile.converged, errors=errors
        )
        return _against_student(
            solution, Static(copula), student, shrinkage_notes(scores, settings.shrinks)
        )

    def fit_moving(
        self,
        dynamics: CorrelationDynamics,
        scores: Array,
        settings: FitOptions,
        warm: CopulaFit | None,
    ) -> CopulaFit:
        last = None if warm is None else warm.point
        student = dynamics.fit_jointly(
            _STUDENT,
            scores,
            replace(settings, errors=False),
            None if warm is None or last is None else replace(warm, point=last[:-1]),
        )
        assert student.point is not None
        process = _moving(dynamics, scores, settings)
        estimator = dynamics.likelihood_for(settings, scores.shape[1])
        problem = Problem(
            lambda point: daily_likelihood(process(point), scores, estimator),
            dynamics.coordinates_for(scores.shape[1]) + COORDINATES,
            lambda point: process(point).params,
            len(scores),
        )
        optima = [] if last is None else [problem.climb([*student.point, last[-1]], _TOLERANCE)]
        if not (optima and optima[0].converged and optima[0].loglik >= student.loglik):
            optima.append(problem.climb([*student.point, 0.0], _TOLERANCE))
        solution = problem.solution(optima, settings)
        return _against_student(
            solution, process(solution.point), student, shrinkage_notes(scores, settings.shrinks)
        )


def _moving(
    dynamics: CorrelationDynamics, scores: Array, settings: FitOptions
) -> Callable[[Array], MovingSkewT]:
    """A point -> its process."""

    @lru_cache(maxsize=1)
    def driven_by(law: SkewLaw) -> tuple[Residuals, Array]:
        moments = target_moments(StudentShape(law.nu).quantiles(scores), settings.shrinks)
        driver = Residuals.of(law, moments)
        return driver, driver.quantiles(scores)

    def process(point: Array) -> MovingSkewT:
        law = _law(point)
        driver, shocks = driven_by(law)
        recursion = dynamics.recursion(point[:-2], shocks, settings)
        return MovingSkewT(recursion, StudentShape(law.nu), driver, law)

    return process

"""Archimedean copulas in any dimension: C(u) = psi(sum of inverse-psi(u_i)).

The generator psi is the Laplace transform of a positive *frailty*, given which the grades are
independent (Marshall and Olkin 1988). Everything runs in logarithms, since the terms span
hundreds of orders of magnitude when dependence is strong.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.correlation import average_correlation, tau_of_correlation
from engine.models.copulas.estimation import Problem
from engine.models.copulas.family import Family, PairAtTau
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask
from engine.numerics.coordinates import Coordinate
from engine.numerics.inversion import inverted_draws

# Inclusion-exclusion has 2^n terms of alternating sign; beyond this, quadrature is faster.
MAX_ALTERNATING = 10
_MAX_QUICK_ALTERNATING = 6
# Of ln t. Strong dependence takes it to thousands, far out in a tail.
_REACH = 20_000.0
NEGATIVE_DEPENDENCE = -0.1


def log_sum(terms: Array) -> Array:
    """ln of the sum of exp(terms) along the last axis, at a fraction of scipy's overhead."""
    largest = terms.max(axis=-1)
    largest = np.where(np.isfinite(largest), largest, 0.0)
    with np.errstate(divide="ignore"):
        summed: Array = largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))
    return summed


def to_loglog(scores: Array) -> Array:
    """The log-log transform of a grade, ln(-ln u), which keeps its precision in both tails."""
    return np.where(
        scores > 9, special.log_ndtr(-scores), np.log(-special.log_ndtr(scores.clip(max=9)))
    )


def from_loglog(loglog: Array) -> Array:
    scores: Array = special.ndtri_exp(-np.exp(loglog))
    near_one = loglog < -40
    scores[near_one] = -special.ndtri_exp(loglog[near_one])
    return scores


@dataclass(frozen=True)
class Archimedean(Copula):
    theta: float
    dimension: int

    coordinate: ClassVar[Coordinate]
    """The range of theta, from independence upwards."""

    @abstractmethod
    def log_inverse(self, loglog: Array) -> Array:
        """ln t with psi(t) = u, from ln(-ln u)."""

    @abstractmethod
    def generator_loglog(self, log_t: Array) -> Array:
        """ln(-ln psi(t)) from ln t: the inverse of `log_inverse`."""

    @abstractmethod
    def log_derivative(self, order: int, log_t: Array) -> Array:
        """ln of the absolute derivative of psi at t, for an order of 1 or more."""

    @abstractmethod
    def log_frailty(self, count: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def frailty_quadrature(self) -> tuple[Array, Array]:
        """Logarithms of frailties, and their probabilities."""

    @abstractmethod
    def pair_tau(self) -> float: ...

    @abstractmethod
    def pair_tails(self) -> tuple[float, float]: ...

    @property
    def params(self) -> dict[str, float]:
        return {"theta": self.theta}

    def logpdf(self, scores: Array) -> Array:
        return self.logpdf_of_loglog(to_loglog(scores))

    def logpdf_of_loglog(self, loglog: Array) -> Array:
        log_t = self.log_inverse(loglog)
        margins: Array = self.log_derivative(1, log_t).sum(axis=1)
        return self.log_derivative(self.dimension, log_sum(log_t)) - margins

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        log_t = np.log(rng.standard_exponential((self.dimension, count)))
        return from_loglog(self.generator_loglog(log_t - self.log_frailty(count, rng))).T

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """With s the known series' sum of t, the sum T of the m others has the density
        T^(m - 1) |psi^(n)(s + T)|, and is split among them uniformly."""
        log_known = float(log_sum(self.log_inverse(to_loglog(scores))))
        others = self.dimension - len(scores)

        def log_density(log_total: Array) -> Array:
            log_all = np.logaddexp(log_known, log_total)
            return others * log_total + self.log_derivative(self.dimension, log_all)

        log_totals = inverted_draws(log_density, (-_REACH, _REACH), count, rng)
        log_t = log_totals[:, None] + np.log(rng.dirichlet(np.ones(others), count))
        drawn = np.empty((count, self.dimension))
        drawn[:, known] = scores
        drawn[:, ~known] = from_loglog(self.generator_loglog(log_t))
        return drawn

    def orthant(self, grades: Array, above: Mask) -> Probability:
        with np.errstate(divide="ignore", over="ignore"):
            log_t = self.log_inverse(np.log(-np.log(grades)))
            value = np.zeros(len(grades))
            error = np.full(len(grades), np.inf)
            if above.sum() <= MAX_ALTERNATING:
                value, error = self._inclusion_exclusion(log_t, above)
            cancelled = np.flatnonzero(error > 1e-5 * value)
            if cancelled.size:
                value[cancelled], error[cancelled] = self._over_frailty(log_t[cancelled], above)
        return Probability(value, error)

    def _inclusion_exclusion(self, log_t: Array, above: Mask) -> tuple[Array, Array]:
        included, signs = corners(above)
        log_sums = log_sum(np.where(included, log_t[:, None], -np.inf))
        terms = np.exp(-np.exp(self.generator_loglog(log_sums)))
        return terms @ signs, 1e-15 * terms.sum(axis=1)

    def _over_frailty(self, log_t: Array, above: Mask) -> tuple[Array, Array]:
        log_frailty, weights = self.frailty_quadrature()
        value = np.empty(len(log_t))
        for row, point in enumerate(log_t):
            hazards = np.exp(log_frailty + point[:, None])
            chances = -np.expm1(-hazards[above])
            value[row] = (chances.prod(axis=0) * np.exp(-hazards[~above].sum(axis=0))) @ weights
        return value, 1e-4 * value

    def tau(self) -> Array:
        return self._off_diagonal(self.pair_tau())

    def tail_dependence(self) -> tuple[Array, Array]:
        lower, upper = self.pair_tails()
        return self._off_diagonal(lower), self._off_diagonal(upper)

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        lower, upper = Copula.tail_rates(replace(self, dimension=2), quantile)
        return self._off_diagonal(lower[0, 1]), self._off_diagonal(upper[0, 1])

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        if above.sum() > _MAX_QUICK_ALTERNATING:
            return None
        return self._inclusion_exclusion(self.log_inverse(np.log(-np.log(grades))), above)[0]

    def rosenblatt(self, scores: Array) -> Array:
        sums = np.logaddexp.accumulate(self.log_inverse(to_loglog(scores)), axis=1)
        given = [
            np.exp(self.log_derivative(k, sums[:, k]) - self.log_derivative(k, sums[:, k - 1]))
            for k in range(1, self.dimension)
        ]
        return np.column_stack([special.ndtr(scores[:, 0]), *given])


def corners(above: Mask) -> tuple[Mask, Array]:
    """Inclusion-exclusion: which series each term of an orthant keeps, and the term's sign."""
    included = np.ones((2 ** above.sum(), len(above)), bool)
    included[:, above] = list(itertools.product((False, True), repeat=above.sum()))
    return included, (-1.0) ** included[:, above].sum(axis=1)


def log1m_exp(x: Array) -> Array:
    """ln(1 - exp(-x)) for x >= 0."""
    with np.errstate(divide="ignore"):
        return np.where(x < 0.7, np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def log_complement(loglog: Array) -> Array:
    """ln(1 - u) from ln(-ln u)."""
    return np.where(loglog < -40, loglog, log1m_exp(np.exp(loglog.clip(-40, 700))))


def loglog_of_complement(log_rest: Array) -> Array:
    """The inverse of `log_complement`."""
    return np.where(log_rest < -40, log_rest, np.log(-log1m_exp(-log_rest.clip(min=-40))))


def polynomial_logs(
    order: int, kept: Callable[[int, Array], Array], raised: Callable[[int, Array], Array]
) -> Array:
    """Log coefficients of x to x^order, built from x alone: at step n, the term in x^k is `kept`
    times itself plus `raised` times x^(k + 1). No factor is negative, so nothing cancels."""
    logs = np.zeros(1)
    with np.errstate(divide="ignore"):
        for n in range(1, order):
            k = np.arange(1.0, n + 1)
            logs = np.logaddexp(
                [*logs + np.log(kept(n, k)), -np.inf], [-np.inf, *logs + np.log(raised(n, k))]
            )
    return logs


def log_polynomial(log_coefficients: Array, log_x: Array) -> Array:
    if len(log_coefficients) == 1:
        return log_coefficients[0] + log_x
    powers = np.arange(1, len(log_coefficients) + 1)
    return log_sum(np.multiply.outer(powers, log_x).T + log_coefficients).T


def counting_quadrature(
    log_mass: Callable[[Array], Array], log_reach: float
) -> tuple[Array, Array]:
    """For a frailty on 1, 2, ...: the first values one by one, and the rest as an integral in
    ln k. `log_mass` takes ln k."""
    step = 0.02
    exact = np.log(np.arange(1.0, 1001))
    spread = np.arange(math.log(1000.5) + step / 2, max(log_reach, 8), step)
    log_weights = np.r_[log_mass(exact), log_mass(spread) + spread + math.log(step)]
    return np.r_[exact, spread], np.exp(log_weights)


def theta_range(independence: float, strongest: float) -> Coordinate:
    return Coordinate(
        independence,
        strongest,
        "theta is at its lower bound (independence)",
        "theta is at its upper bound (the series move as one)",
    )


@dataclass(frozen=True)
class ArchimedeanFamily(Family, PairAtTau):
    label: str
    summary: str
    copula: type[Archimedean]
    start: Callable[[float], float]
    """Roughly how far theta is from independence, given Kendall's tau."""

    def at_tau(self, tau: float, nu: float) -> Copula:
        weakest, strongest = self.copula.coordinate[:2]
        if tau <= self.copula(weakest, 2).pair_tau() + 1e-9:
            return self.copula(weakest, 2)
        return self.copula(
            scipy.optimize.brentq(
                lambda theta: self.copula(theta, 2).pair_tau() - tau, weakest, strongest
            ),
            2,
        )

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        # By column, since sums over a few series vectorise only along the days.
        loglog = np.asfortranarray(to_loglog(scores))
        size = scores.shape[1]
        coordinate = self.copula.coordinate

        def daily(point: Array) -> Array:
            return self.copula(float(point[0]), size).logpdf_of_loglog(loglog)

        problem = Problem(daily, (coordinate,), lambda point: {"theta": point[0]}, len(scores))
        correlation = max(average_correlation(scores), 0.05)
        start = coordinate.lower + self.start(float(tau_of_correlation(np.array(correlation))))
        solution = problem.solve([[min(start, coordinate.upper)]], settings, tolerance=1e-9)
        copula = self.copula(float(solution.point[0]), size)
        return checked_for_sign(solution.as_fit(Static(copula)), scores)


def checked_for_sign(fit: CopulaFit, scores: Array) -> CopulaFit:
    correlations = np.atleast_2d(np.corrcoef(scores.T))[np.triu_indices(scores.shape[1], 1)]
    opposed = int((correlations < NEGATIVE_DEPENDENCE).sum())
    if not opposed:
        return fit
    which = (
        "the two series" if len(correlations) == 1 else f"{opposed} of {len(correlations)} pairs"
    )
    note = (
        f"this family cannot hold the negative dependence of {which}; a Gaussian or Student t "
        "copula can, and for a single pair so can a copula rotated by 90° or 270°"
    )
    return replace(fit, notes=(*fit.notes, note), wrong_sign=True)

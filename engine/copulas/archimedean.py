"""Archimedean copulas in any dimension: C(u) = psi(sum of inverse-psi(u_i)).

The generator psi is the Laplace transform of a positive *frailty*, given which the grades are
independent (Marshall and Olkin 1988). Everything runs in logarithms, since the terms span
hundreds of orders of magnitude when dependence is strong.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import optimize, special

from engine.copulas.base import Copula, CopulaFit, Family, Mask, Probability, Static
from engine.numerics.compiling import Array
from engine.numerics.coordinates import Coordinate, bounds_reached

# Inclusion-exclusion has 2^n terms of alternating sign; beyond this, quadrature is faster.
MAX_ALTERNATING = 10
NEGATIVE_DEPENDENCE = -0.1


def log_sum(terms: Array) -> Array:
    """ln of the sum of exp(terms) along the last axis, at a fraction of scipy's overhead."""
    largest = np.nan_to_num(terms.max(axis=-1), posinf=0.0, neginf=0.0)
    with np.errstate(divide="ignore"):
        return largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))


def to_depths(scores: Array) -> Array:
    """ln(-ln u), which keeps its precision in both tails."""
    return np.where(
        scores > 9, special.log_ndtr(-scores), np.log(-special.log_ndtr(scores.clip(max=9)))
    )


def from_depths(depths: Array) -> Array:
    scores: Array = special.ndtri_exp(-np.exp(depths))
    near_one = depths < -40
    scores[near_one] = -special.ndtri_exp(depths[near_one])
    return scores


@dataclass(frozen=True)
class Archimedean(Copula):
    theta: float
    dimension: int

    coordinate: ClassVar[Coordinate]
    """The range of theta, from independence upwards."""

    @abstractmethod
    def log_inverse(self, depths: Array) -> Array:
        """ln t with psi(t) = u, from ln(-ln u)."""

    @abstractmethod
    def depths(self, log_t: Array) -> Array:
        """The inverse of `log_inverse`."""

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
        return self.logpdf_of_depths(to_depths(scores))

    def logpdf_of_depths(self, depths: Array) -> Array:
        log_t = self.log_inverse(depths)
        margins: Array = self.log_derivative(1, log_t).sum(axis=1)
        return self.log_derivative(self.dimension, log_sum(log_t)) - margins

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        log_t = np.log(rng.standard_exponential((self.dimension, count)))
        return from_depths(self.depths(log_t - self.log_frailty(count, rng))).T

    def orthant(self, grades: Array, above: Mask) -> Probability:
        with np.errstate(divide="ignore", over="ignore"):
            log_t = self.log_inverse(np.log(-np.log(grades)))
            value, error = np.zeros(len(grades)), np.full(len(grades), np.inf)
            if above.sum() <= MAX_ALTERNATING:
                value, error = self._inclusion_exclusion(log_t, above)
            cancelled = np.flatnonzero(error > 1e-5 * value)
            if cancelled.size:
                value[cancelled], error[cancelled] = self._over_frailty(log_t[cancelled], above)
        return Probability(value, error)

    def _inclusion_exclusion(self, log_t: Array, above: Mask) -> tuple[Array, Array]:
        included = np.ones((2 ** above.sum(), self.dimension), bool)
        included[:, above] = list(itertools.product((False, True), repeat=above.sum()))
        signs = (-1.0) ** included[:, above].sum(axis=1)
        terms = np.exp(-np.exp(self.depths(log_sum(np.where(included, log_t[:, None], -np.inf)))))
        return terms @ signs, 1e-15 * terms.sum(axis=1)

    def _over_frailty(self, log_t: Array, above: Mask) -> tuple[Array, Array]:
        log_frailty, weights = self.frailty_quadrature()
        value = np.empty(len(log_t))
        for row, own in enumerate(log_t):
            hazards = np.exp(log_frailty + own[:, None])
            chances = -np.expm1(-hazards[above])
            value[row] = (chances.prod(axis=0) * np.exp(-hazards[~above].sum(axis=0))) @ weights
        return value, 1e-4 * value

    def tau(self) -> Array:
        return self._same_for_all_pairs(self.pair_tau())

    def tail_dependence(self) -> tuple[Array, Array]:
        lower, upper = self.pair_tails()
        return self._same_for_all_pairs(lower), self._same_for_all_pairs(upper)

    def subset(self, columns: Sequence[int]) -> Copula:
        return replace(self, dimension=len(columns))


def theta_range(independence: float, strongest: float) -> Coordinate:
    return Coordinate(
        independence,
        strongest,
        "theta is at its lower bound (independence)",
        "theta is at its upper bound (the series move as one)",
    )


@dataclass(frozen=True)
class ArchimedeanFamily(Family):
    label: str
    summary: str
    copula: type[Archimedean]

    def fit(self, scores: Array) -> CopulaFit:
        depths, size, coordinate = to_depths(scores), scores.shape[1], self.copula.coordinate

        def loglik(theta: float) -> float:
            return float(self.copula(theta, size).logpdf_of_depths(depths).sum())

        found = optimize.minimize_scalar(
            lambda log_excess: -loglik(coordinate.lower + math.expm1(log_excess)),
            bounds=(0, math.log1p(coordinate.upper - coordinate.lower)),
            method="bounded",
            options={"xatol": 1e-8},
        )
        inside = coordinate.lower + math.expm1(found.x)
        value, theta = max((loglik(x), x) for x in (inside, coordinate.lower, coordinate.upper))
        notes = bounds_reached([coordinate], np.array([theta])) + _sign_notes(scores)
        converged = bool(found.success) and math.isfinite(value)
        return CopulaFit(Static(self.copula(theta, size)), value, converged, notes)


def _sign_notes(scores: Array) -> tuple[str, ...]:
    correlations = np.atleast_2d(np.corrcoef(scores.T))[np.triu_indices(scores.shape[1], 1)]
    opposed = int((correlations < NEGATIVE_DEPENDENCE).sum())
    if not opposed:
        return ()
    which = (
        "the two series" if len(correlations) == 1 else f"{opposed} of {len(correlations)} pairs"
    )
    return (
        f"this family cannot hold the negative dependence of {which}; a Gaussian or Student t "
        "copula can, and for a single pair so can a copula rotated by 90° or 270°",
    )

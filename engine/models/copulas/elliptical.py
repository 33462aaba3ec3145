"""What the Gaussian and t copulas share: a correlation matrix, and a shape for the rest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from engine.core.errors import InputError
from engine.models.copulas.conditioning import Partition
from engine.models.copulas.copula import Copula, Correlated, Probability
from engine.models.copulas.correlation import (
    fit_correlation,
    invert_tau,
    likelihood_errors,
    second_moments,
    shrinkage,
    shrinkage_notes,
    shrunk_correlation,
    target_moments,
    tau_inversion_errors,
    tau_of_correlation,
    to_correlation,
)
from engine.models.copulas.estimation import Problem
from engine.models.copulas.family import AUTOMATIC, Family, PairAtTau
from engine.models.copulas.fit import (
    FULL_LIKELIHOOD,
    NONLINEARLY_SHRUNK,
    PLAIN,
    CopulaFit,
    FitOptions,
)
from engine.models.copulas.interpolation import by_correlation
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask
from engine.numerics.coordinates import Coordinate, bounds_reached
from engine.numerics.orthants import POINTS_PER_SCRAMBLE, elliptical_orthant
from engine.numerics.plackett import pair_cdf, small_orthants
from engine.numerics.student import score_table


class Shape(ABC):
    """The radial law of an elliptical copula.

    Its *quantiles* x are the grades on its own scale. A day's log density is
    radial(x' inverse(R) x) - ln|R| / 2 - the sum over series of radial(x_i^2).
    """

    nu: float

    @property
    @abstractmethod
    def params(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def point(self) -> list[float]:
        """Where the shape stands in its family's coordinates."""

    @abstractmethod
    def quantiles(self, scores: Array) -> Array: ...

    @abstractmethod
    def scores(self, quantiles: Array) -> Array: ...

    @abstractmethod
    def terms(self, scores: Array) -> tuple[Array, Array, Array, Array]:
        """The quantiles and their derivative in the shape's coordinate; then the same for
        `margin_densities`."""

    @abstractmethod
    def radial(self, squares: Array, dimension: int) -> Array:
        """The log density of the uncorrelated law at a squared distance from the centre."""

    @abstractmethod
    def weights(self, squares: Array, dimension: int) -> Array:
        """-2 times the slope of `radial`: how much a day counts towards the correlation."""

    @abstractmethod
    def radial_slope(self, squares: Array, dimension: int) -> Array:
        """The derivative of `radial` in the shape's coordinate."""

    @abstractmethod
    def draw(self, dimension: int, count: int, rng: np.random.Generator) -> Array:
        """Uncorrelated quantiles, as [series, draw]."""

    @abstractmethod
    def tail_coefficient(self, correlation: Array) -> Array: ...

    def conditional_grades(self, white: Array) -> Array:
        """The Rosenblatt transform of uncorrelated quantiles."""
        if math.isinf(self.nu):
            return special.ndtr(white)
        freedom = self.nu + np.arange(white.shape[1])
        before = np.cumsum(white**2, axis=1) - white**2
        scaled = white * np.sqrt(freedom / (self.nu + before))
        return special.ndtr(
            [score_table(nu)(column) for nu, column in zip(freedom, scaled.T, strict=True)]
        ).T

    @abstractmethod
    def margin_densities(self, quantiles: Array) -> Array:
        """Each day's sum of marginal log densities."""

    def logpdf(self, quantiles: Array, squares: Array, log_determinant: Array | float) -> Array:
        margins = self.margin_densities(quantiles)
        return self.radial(squares, quantiles.shape[1]) - log_determinant / 2 - margins


@lru_cache(maxsize=64)
def _tail_rate(shape: Shape, quantile: float) -> Callable[[Array], Array]:
    limit = shape.quantiles(special.ndtri([quantile]))
    grade = np.array([quantile])
    return by_correlation(lambda rho: pair_cdf(grade, limit, limit, rho, shape.nu) / quantile)


@dataclass(frozen=True, eq=False)
class Elliptical(Correlated):
    correlation: Array
    shape: Shape
    effort: int = POINTS_PER_SCRAMBLE

    @property
    def params(self) -> dict[str, float]:
        return self.shape.params

    def whitened(self, quantiles: Array) -> Array:
        """inverse(L) x for each day, as [day, series]."""
        # From the right, since BLAS is slow on a few rows of many columns.
        solved: Array = scipy.linalg.blas.dtrsm(
            1.0, self.factor.T, np.asarray_chkfinite(quantiles), side=1
        )
        return solved

    def logpdf(self, scores: Array) -> Array:
        quantiles = self.shape.quantiles(scores)
        squares = (self.whitened(quantiles) ** 2).sum(axis=1)
        return self.shape.logpdf(quantiles, squares, 2 * np.log(np.diag(self.factor)).sum())

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        quantiles = self.factor @ self.shape.draw(self.dimension, count, rng)
        return self.shape.scores(quantiles).T

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """Given k series, the others are t with nu + k degrees of freedom."""
        parts = Partition.of(self.correlation, known)
        white = parts.whitened(self.shape.quantiles(scores))
        nu = self.shape.nu
        spreads = np.ones(count)
        if math.isfinite(nu):
            spreads = np.sqrt((nu + white @ white) / rng.chisquare(nu + parts.size, count))
        return self.shape.scores(parts.completed(white, spreads, rng))

    def orthant(self, grades: Array, above: Mask) -> Probability:
        signs = np.where(above, -1.0, 1.0)
        mirrored = self.correlation * np.outer(signs, signs)
        return Probability(
            *elliptical_orthant(
                np.where(above, 1 - grades, grades), mirrored, self.shape.nu, self.effort
            )
        )

    def tau(self) -> Array:
        return tau_of_correlation(self.correlation)

    def rho(self) -> Array:
        return self.correlation

    def tail_dependence(self) -> tuple[Array, Array]:
        coefficients = self.shape.tail_coefficient(self.correlation)
        np.fill_diagonal(coefficients, 1.0)
        return coefficients, coefficients

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        rates = self._off_diagonal(_tail_rate(self.shape, quantile)(self.correlation).clip(0, 1))
        return rates, rates

    def rough(self) -> Copula:
        return replace(self, effort=POINTS_PER_SCRAMBLE // 8)

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        if self.dimension > 3 or above.any():
            return None
        return small_orthants(grades, self.correlation, self.shape.nu)

    def rosenblatt(self, scores: Array) -> Array:
        return self.shape.conditional_grades(self.whitened(self.shape.quantiles(scores)))

    def radii(self, scores: Array) -> Array:
        squares = (self.whitened(self.shape.quantiles(scores)) ** 2).sum(axis=1)
        if math.isinf(self.shape.nu):
            return special.chdtr(self.dimension, squares)
        return special.fdtr(self.dimension, self.shape.nu, squares / self.dimension)


class EllipticalFamily(Family, PairAtTau):
    """Has at most one coordinate beside the correlations."""

    coordinates: tuple[Coordinate, ...]
    start: tuple[float, ...]
    takes_shrinkage = True

    @abstractmethod
    def shape(self, point: Sequence[float]) -> Shape: ...

    def at_tau(self, tau: float, nu: float) -> Copula:
        rho = math.sin(math.pi * tau / 2)
        return Elliptical(np.array([[1, rho], [rho, 1]]), self.shape([1 / nu]))

    def held_at(self, shape: Shape) -> "EllipticalFamily":
        return _HeldShape(shape)

    @property
    def estimators(self) -> dict[str, str]:
        return AUTOMATIC | {"tau": "Inverting Kendall's tau"}

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        """The correlations for each shape, then the best shape."""
        profile = Profile(self, scores, settings)
        point = [profile.peak(coordinate) for coordinate in self.coordinates]
        copula = profile.at(point)
        return CopulaFit(
            Static(copula),
            float(copula.logpdf(scores).sum()),
            profile.converged,
            bounds_reached(self.coordinates, np.array(point)) + profile.notes,
            profile.estimator,
            errors=profile.errors(copula, settings) if settings.errors else {},
        )


class _HeldShape(EllipticalFamily):
    coordinates = start = ()

    def __init__(self, shape: Shape) -> None:
        self._shape = shape

    def shape(self, point: Sequence[float]) -> Shape:
        return self._shape


def _shrunk(family: EllipticalFamily, scores: Array) -> tuple[Array, bool]:
    """The maximum-likelihood correlations with their eigenvalues shrunk, and whether that maximum
    was reached. A sample too short to have one gives its own correlations instead."""
    if shrinkage(scores):
        return to_correlation(target_moments(scores, True)), True
    plain = family.fit(scores)
    return shrunk_correlation(plain.process.long_run.rho(), len(scores)), plain.converged


class Profile:
    """The likelihood as a function of the shape, each step starting from the last correlations."""

    def __init__(self, family: EllipticalFamily, scores: Array, settings: FitOptions) -> None:
        self.family = family
        self.scores = scores
        self.inverted = settings.estimator == "tau"
        self.held = self.inverted or settings.shrinks
        self.estimator = FULL_LIKELIHOOD
        self.converged = True
        self.notes: tuple[str, ...] = ()
        if self.inverted and settings.shrinks:
            raise InputError(
                "Nonlinear shrinkage does not apply to correlations from Kendall's tau. Choose "
                "maximum likelihood, or no shrinkage."
            )
        if self.inverted:
            self.correlation, self.notes = invert_tau(scores)
            self.estimator = "inverting Kendall's tau"
        elif settings.shrinks:
            self.correlation, self.converged = _shrunk(family, scores)
            self.estimator += NONLINEARLY_SHRUNK
            self.notes = shrinkage_notes(scores, True)
        else:
            self.correlation = to_correlation(second_moments(scores))
            self.notes = shrinkage_notes(scores)
        self._slopes: dict[float, float] = {}

    def at(self, point: Sequence[float]) -> Elliptical:
        shape = self.family.shape(point)
        if not self.held:
            self.correlation, self.converged = fit_correlation(
                shape.quantiles(self.scores), shape.radial, shape.weights, self.correlation
            )
        return Elliptical(self.correlation, shape)

    def errors(self, copula: Elliptical, settings: FitOptions) -> dict[str, float]:
        """Of the shape with the correlations held, and of each correlation with the shape held."""
        problem = Problem(
            lambda point: Elliptical(copula.correlation, self.family.shape(point.tolist())).logpdf(
                self.scores
            ),
            self.family.coordinates,
            lambda point: self.family.shape(point.tolist()).params,
            len(self.scores),
        )
        if self.inverted:
            spread = tau_inversion_errors(self.scores, copula.correlation)
        else:
            spread = likelihood_errors(copula.correlation, copula.shape.nu, len(self.scores))
        return problem.errors(np.array(copula.shape.point)) | settings.named_correlations(spread)

    def slope(self, position: float) -> float:
        """By the envelope theorem, the correlations can be held still."""
        if position not in self._slopes:
            copula = self.at([position])
            shape = copula.shape
            size = copula.dimension
            quantiles, slopes, _, margins_by_shape = shape.terms(self.scores)
            white = copula.whitened(quantiles)
            squares = np.einsum("ti,ti->t", white, white)
            along = np.einsum("ti,ti->t", white, copula.whitened(slopes))
            joint = shape.radial_slope(squares, size) - shape.weights(squares, size) * along
            self._slopes[position] = float((joint - margins_by_shape).sum())
        return self._slopes[position]

    def peak(self, coordinate: Coordinate) -> float:
        near = self.family.start[0]
        rising = self.slope(near) > 0
        edge = coordinate.upper if rising else coordinate.lower
        for far in (near + (edge - near) * 0.4, edge):
            if (self.slope(far) > 0) != rising:
                return float(scipy.optimize.brentq(self.slope, near, far, xtol=1e-8))
            near = far
        return edge

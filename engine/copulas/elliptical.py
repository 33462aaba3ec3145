"""What the Gaussian and t copulas share: a correlation matrix, and a shape for the rest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from engine.copulas.base import Copula, CopulaFit, Family, Mask, Probability, Static
from engine.copulas.correlation import (
    fit_correlation,
    second_moments,
    shrinkage_notes,
    to_correlation,
)
from engine.numerics.compiling import Array, dense
from engine.numerics.coordinates import Coordinate, bounds_reached
from engine.numerics.orthants import elliptical_orthant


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
    def quantile_slopes(self, scores: Array) -> Array:
        """The derivative of the quantiles in the shape's coordinate."""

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

    @abstractmethod
    def margin_terms(self, quantiles: Array, slopes: Array) -> tuple[Array, Array]:
        """Each day's sum of marginal log densities, and its derivative in the coordinate."""

    def logpdf(self, quantiles: Array, squares: Array, log_determinant: Array | float) -> Array:
        margins, _ = self.margin_terms(quantiles, quantiles)
        return self.radial(squares, quantiles.shape[1]) - log_determinant / 2 - margins


def tau_of_correlation(correlation: Array) -> Array:
    return 2 / math.pi * np.arcsin(np.clip(correlation, -1, 1))


@dataclass(frozen=True, eq=False)
class Elliptical(Copula):
    correlation: Array
    shape: Shape

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return len(self.correlation)

    @property
    def params(self) -> dict[str, float]:
        return self.shape.params

    @property
    def parameter_count(self) -> int:
        return math.comb(self.dimension, 2) + len(self.params)

    @cached_property
    def factor(self) -> Array:
        return dense(np.linalg.cholesky(self.correlation))

    def whitened(self, quantiles: Array) -> Array:
        """inverse(L) x for each day, as [day, series]."""
        solved: Array = linalg.solve_triangular(self.factor, quantiles.T, lower=True)
        return solved.T

    def logpdf(self, scores: Array) -> Array:
        quantiles = self.shape.quantiles(scores)
        squares = (self.whitened(quantiles) ** 2).sum(axis=1)
        return self.shape.logpdf(quantiles, squares, 2 * np.log(np.diag(self.factor)).sum())

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self.shape.scores(self.factor @ self.shape.draw(self.dimension, count, rng)).T

    def orthant(self, grades: Array, above: Mask) -> Probability:
        signs = np.where(above, -1.0, 1.0)
        mirrored = self.correlation * np.outer(signs, signs)
        return Probability(
            *elliptical_orthant(np.where(above, 1 - grades, grades), mirrored, self.shape.nu)
        )

    def tau(self) -> Array:
        return tau_of_correlation(self.correlation)

    def tail_dependence(self) -> tuple[Array, Array]:
        coefficients = self.shape.tail_coefficient(self.correlation)
        np.fill_diagonal(coefficients, 1.0)
        return coefficients, coefficients

    def subset(self, columns: Sequence[int]) -> Copula:
        return Elliptical(self.correlation[np.ix_(columns, columns)], self.shape)


class EllipticalFamily(Family):
    """Has at most one coordinate beside the correlations."""

    coordinates: tuple[Coordinate, ...]
    start: tuple[float, ...]

    @abstractmethod
    def shape(self, point: Sequence[float]) -> Shape: ...

    def fit(self, scores: Array) -> CopulaFit:
        """Full maximum likelihood: the correlations for each shape, then the best shape."""
        profile = _Profile(self, scores)
        point = [profile.peak(coordinate) for coordinate in self.coordinates]
        copula = profile.at(point)
        notes = bounds_reached(self.coordinates, np.array(point)) + shrinkage_notes(scores)
        return CopulaFit(
            Static(copula), float(copula.logpdf(scores).sum()), profile.converged, notes
        )


class _Profile:
    """The likelihood as a function of the shape, each step starting from the last correlations."""

    def __init__(self, family: EllipticalFamily, scores: Array) -> None:
        self.family, self.scores = family, scores
        self.correlation = to_correlation(second_moments(scores))
        self.converged = True
        self._slopes: dict[float, float] = {}

    def at(self, point: Sequence[float]) -> Elliptical:
        shape = self.family.shape(point)
        self.correlation, self.converged = fit_correlation(
            shape.quantiles(self.scores), shape.radial, shape.weights, self.correlation
        )
        return Elliptical(self.correlation, shape)

    def slope(self, position: float) -> float:
        """By the envelope theorem, the correlations can be held still."""
        if position not in self._slopes:
            copula = self.at([position])
            shape, size = copula.shape, copula.dimension
            quantiles, slopes = shape.quantiles(self.scores), shape.quantile_slopes(self.scores)
            white = copula.whitened(quantiles)
            squares = np.einsum("ti,ti->t", white, white)
            along = np.einsum("ti,ti->t", white, copula.whitened(slopes))
            joint = shape.radial_slope(squares, size) - shape.weights(squares, size) * along
            self._slopes[position] = float((joint - shape.margin_terms(quantiles, slopes)[1]).sum())
        return self._slopes[position]

    def peak(self, coordinate: Coordinate) -> float:
        near = self.family.start[0]
        rising = self.slope(near) > 0
        edge = coordinate.upper if rising else coordinate.lower
        for far in (near + (edge - near) * 0.4, edge):
            if (self.slope(far) > 0) != rising:
                return float(optimize.brentq(self.slope, near, far, xtol=1e-8))
            near = far
        return edge

"""What a copula with fixed parameters provides.

Observations come and go as normal scores, [day, series]; see `engine.numerics.student`.
Thresholds, which people choose, are plain grades between 0 and 1.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from engine.models.copulas.correlation import cholesky
from engine.numerics.compiling import Array, Mask


class Probability(NamedTuple):
    value: Array
    error: Array
    """A bound on the numerical error: three standard errors where the value is sampled."""


class Copula(ABC):
    """One joint distribution of grades, with fixed parameters."""

    dimension: int
    simulated: ClassVar[bool] = False
    """Whether probabilities and most pair measures come from draws, and so are rough."""
    tail_depth: ClassVar[float] = 0.0
    """The q at which `tail_dependence` gives C(q, q) / q: 0 for the limit, unless that says nothing."""

    @property
    @abstractmethod
    def params(self) -> dict[str, float]:
        """The scalar parameters; a correlation matrix is not among them."""

    @property
    def parameter_count(self) -> int:
        return len(self.params)

    @abstractmethod
    def logpdf(self, scores: Array) -> Array: ...

    @abstractmethod
    def simulate(self, count: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def orthant(self, grades: Array, above: Mask) -> Probability:
        """For each row, the chance that all series are below their grades, or `above` if marked."""

    def at_least(self, grades: Array, above: Mask, count: int) -> Probability | None:
        """As `orthant`, for so many of the series; if the copula has a way of its own."""
        return None

    @abstractmethod
    def tau(self) -> Array:
        """Kendall's tau of each pair."""

    @abstractmethod
    def tail_dependence(self) -> tuple[Array, Array]:
        """Each pair's lower and upper tail coefficients, at `tail_depth`."""

    @abstractmethod
    def rosenblatt(self, scores: Array) -> Array:
        """Each series' grade given those before it. Under the copula, these are independent."""

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array | None:
        """Draws of all series, given the `scores` of those `known`, which are not all. None where
        the family has no exact law for that."""
        return None

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        """Lower and upper, for each pair: given that one is in its tail of this size, the chance
        that the other is too."""
        first, second = np.triu_indices(self.dimension, 1)
        columns = np.arange(self.dimension)
        in_pair = (columns == first[:, None]) | (columns == second[:, None])
        lower = self.cdf(np.where(in_pair, quantile, 1.0))
        upper = 2 * quantile - 1 + self.cdf(np.where(in_pair, 1 - quantile, 1.0))
        return self._of_pairs(lower / quantile), self._of_pairs(upper / quantile)

    def rho(self) -> Array:
        """The correlation parameters; without any, those of a Gaussian copula with the same tau."""
        return np.sin(np.pi / 2 * self.tau())

    def rough(self) -> "Copula":
        """The same copula, for orthants that need a percent's precision and no more."""
        return self

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        """`orthant` for thousands of rows, to about 1e-5; None where only simulation will do."""
        return None

    def radii(self, scores: Array) -> Array | None:
        """For an elliptical copula, the grade of each day's distance from the centre."""
        return None

    def cdf(self, grades: Array) -> Array:
        return self.orthant(np.atleast_2d(grades), np.zeros(self.dimension, bool)).value

    def _of_pairs(self, values: Array) -> Array:
        """From a value for each pair, in the order of the upper triangle."""
        above = np.triu_indices(self.dimension, 1)
        matrix = np.eye(self.dimension)
        matrix[above] = matrix.T[above] = values
        return matrix

    def _off_diagonal(self, value: Array | float) -> Array:
        return np.where(np.eye(self.dimension, dtype=bool), 1.0, value)


class Correlated(Copula):
    """A copula that has a correlation for each pair, beside its `params`."""

    correlation: Array

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return len(self.correlation)

    @property
    def parameter_count(self) -> int:
        return math.comb(self.dimension, 2) + len(self.params)

    @cached_property
    def factor(self) -> Array:
        return cholesky(self.correlation)

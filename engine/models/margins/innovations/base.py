"""What an innovation law provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numba
import numpy as np

from engine.numerics.compiling import MATRIX, VECTOR, Array, dense
from engine.numerics.coordinates import Coordinate
from engine.numerics.pointers import KernelType
from engine.numerics.tables import Table

DENSITY_KERNEL = KernelType(numba.void(VECTOR, VECTOR, VECTOR, VECTOR, MATRIX))
DensityKernel = Callable[[Array, Array, Array, Array, Array], None]
"""(point, innovations[T], log densities[T], their slopes in z[T], their slopes in point[k, T]).

Fills the last three.
"""


@dataclass(frozen=True)
class Likelihood:
    """The density under which a margin's parameters are estimated."""

    kernel: DensityKernel
    coordinates: tuple[Coordinate, ...] = ()
    start: tuple[float, ...] = ()

    def evaluate(self, point: Array, innovations: Array) -> tuple[Array, Array]:
        """The log density, and its slope in the innovation."""
        log_density, slope = np.empty((2, len(innovations)))
        by_point = np.empty((len(point), len(innovations)))
        self.kernel(dense(point), dense(innovations), log_density, slope, by_point)
        return log_density, slope


def fill_beyond_tables(
    values: Array, points: Array, converters: Sequence[Callable[[Array], Array]]
) -> None:
    """Where a table left NaN in `values`, each row's own function converts its `points`."""
    for row in np.flatnonzero(np.isnan(values).any(axis=1)).tolist():
        far = np.isnan(values[row])
        values[row, far] = converters[row](points[row, far])


class Law(ABC):
    """A fitted distribution of innovations. Grades come and go as normal scores."""

    smooth = False
    """Whether its quantiles have neither steps nor corners."""

    @property
    def params(self) -> dict[str, float]:
        return {}

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @abstractmethod
    def to_scores(self, innovations: Array) -> Array: ...

    @abstractmethod
    def from_scores(self, scores: Array) -> Array: ...

    def from_simulated_scores(self, scores: Array) -> Array:
        """`from_scores` for millions of draws, where an error of 1e-5 is worth the speed."""
        return self.from_scores(scores)

    @classmethod
    def each_to_scores(cls, laws: Sequence[Self], by_series: Array) -> Array:
        """Each row under its own law."""
        return np.array([law.to_scores(row) for law, row in zip(laws, by_series, strict=True)])

    @classmethod
    def each_from_simulated_scores(cls, laws: Sequence[Self], scores: Array) -> Array:
        """A row for each law, from the same scores."""
        return np.array([law.from_simulated_scores(scores) for law in laws])


class TabulatedLaw(Law):
    """A law with a smooth density and a slow quantile function, which simulation tabulates."""

    smooth = True

    @abstractmethod
    def log_density_and_slope(self, innovations: Array) -> tuple[Array, Array]: ...

    @cached_property
    def _table(self) -> Table:
        reach = 6.0
        scores = np.linspace(-reach, reach, 289)
        values = self.from_scores(scores)
        log_density, density_slope = self.log_density_and_slope(values)
        slopes = np.exp(-(scores**2) / 2 - log_density) / np.sqrt(2 * np.pi)
        bends = -slopes * (scores + slopes * density_slope)
        return Table.through(reach, values, slopes, bends, self.from_scores)

    def from_simulated_scores(self, scores: Array) -> Array:
        return self._table(scores)


@dataclass(frozen=True)
class Innovations:
    """A menu entry: how a law is estimated."""

    label: str
    likelihood: Likelihood
    law: Callable[[Array, Array], Law]
    """(the likelihood's fitted point, standardised residuals) -> the law."""
    parametric: bool = True
    """False when the likelihood is only a quasi-likelihood, not comparable with true ones."""
    searched: bool = True
    """Whether `auto` tries it, if it is parametric."""
    holds_ties: bool = False
    """Whether equal residuals keep their joint weight, at their own value."""

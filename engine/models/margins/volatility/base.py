"""What a volatility model provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numba
import numpy as np

from engine.numerics.compiling import MATRIX, VECTOR, Array, Mask
from engine.numerics.coordinates import Coordinate
from engine.numerics.pointers import KernelType

VARIANCE_KERNEL = KernelType(numba.void(VECTOR, VECTOR, MATRIX, VECTOR, MATRIX))
VarianceKernel = Callable[[Array, Array, Array, Array, Array], None]
"""(point, residuals[T], residual slopes[m, T], variances[T + 1], slopes[m + k, T]).

Fills the last two. The slopes are derivatives in the mean's m coordinates, then the model's own k.
"""


class Volatility(ABC):
    """Works on returns scaled to variance 1, which is also the pre-sample variance."""

    label: str
    coordinates: tuple[Coordinate, ...]
    starts: tuple[tuple[float, ...], ...]
    """One starting point in each region where the likelihood tends to have a peak."""
    outlier_starts: tuple[tuple[float, ...], ...] = ()
    """Further peaks that one crash can raise when the likelihood has no heavy tails to absorb it."""
    responds = True
    """Whether returns move the variance."""
    smooth = True
    """Whether the likelihood has no kinks."""

    @property
    @abstractmethod
    def kernel(self) -> VarianceKernel: ...

    @abstractmethod
    def params(self, point: Array, scale: float) -> dict[str, float]:
        """The named parameters, for returns in their own unit."""

    @abstractmethod
    def persistence(self, point: Array) -> float:
        """The share of a shock to the variance that is expected to remain a period later."""

    @abstractmethod
    def following(self, point: Array, variances: Array, residuals: Array) -> Array:
        """The next variance, path by path."""

    def guarded(self, point: Array, innovations: Array) -> Mask:
        """The innovations whose effect on the variance departs markedly from the model's formula."""
        return np.zeros(len(innovations), bool)

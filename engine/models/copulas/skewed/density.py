"""The skew-t density, in terms that keep their digits far out in the heavy tail.

There, s and x' inverse(R) gamma are huge and nearly equal. Their difference follows without
cancellation once the whitened day is split into its parts along the skew and across it.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.models.copulas.skewed.mixing import bessel_ratio, bessel_term
from engine.numerics.compiling import Array


class Split(NamedTuple):
    """Days, once the correlations are taken out of them and of gamma."""

    along: Array
    """The day's component in the direction of gamma."""
    across: Array | float
    """The squared length of the rest."""
    skew: Array | float
    """The length of gamma."""

    def log_density(self, nu: float, dimension: int) -> Array:
        """Without the determinant of the correlations."""
        order = (nu + dimension) / 2
        rest = nu + self.across
        distance = rest + self.along**2
        root = np.sqrt(distance)
        size = np.abs(self.along)
        shortfall = rest / (root + size) + (size - self.along)
        constant = math.lgamma(order) - math.lgamma(nu / 2) - dimension / 2 * math.log(math.pi * nu)
        symmetric = constant - order * np.log(distance / nu)
        return symmetric + bessel_term(order, self.skew * root) - self.skew * shortfall

    def expected_mixing(self, nu: float, dimension: int) -> tuple[Array, Array]:
        """Given the day, the means of 1 / W and of W skew^2."""
        order = (nu + dimension) / 2
        distance = nu + self.across + self.along**2
        ratio = bessel_ratio(order, self.skew * np.sqrt(distance))
        return (2 * order + ratio) / distance, ratio

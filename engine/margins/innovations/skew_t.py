"""The skewed t of Fernandez and Steel (1998), shifted and scaled to mean 0 and variance 1.

Before that, its density is 2 / (xi + 1 / xi) times g(y / xi) to the right of zero and g(y xi) to
the left, with g the unit-variance t. A skew xi below 1 makes falls larger than rises.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.margins.innovations.base import Innovations, Likelihood, TabulatedLaw
from engine.numerics.compiling import Array, Mask, kernel
from engine.numerics.coordinates import INVERSE_NU, Coordinate
from engine.numerics.special import unit_t_constant, vector_log
from engine.numerics.student import quantile_table, score_table

_SKEW = Coordinate(0.1, 10.0, "skew is at its lower bound", "skew is at its upper bound")


@kernel
def _moments(nu: float, xi: float) -> tuple[float, float, float]:
    """E|t| of the unit-variance t, then the mean and standard deviation of the skewed one."""
    absolute = 2 * (nu - 2) / (nu - 1) * math.exp(unit_t_constant(nu)[0])
    mean = absolute * (xi - 1 / xi)
    return absolute, mean, math.sqrt(xi * xi + 1 / (xi * xi) - 1 - mean * mean)


@kernel
def _density(point: Array, z: Array, log_density: Array, by_z: Array, by_point: Array) -> None:
    nu = 1 / point[0]
    xi = point[1]
    constant, constant_by_nu = unit_t_constant(nu)
    absolute, mean, spread = _moments(nu, xi)
    mean_by_nu = mean * (constant_by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    mean_by_xi = absolute * (1 + 1 / (xi * xi))
    spread_by_nu = -mean * mean_by_nu / spread
    spread_by_xi = (xi - 1 / (xi * xi * xi) - mean * mean_by_xi) / spread
    constant += math.log(2 * spread / (xi + 1 / xi))
    constant_by_nu += spread_by_nu / spread
    constant_by_xi = spread_by_xi / spread - (1 - 1 / (xi * xi)) / (xi + 1 / xi)
    precision = 1 / (nu - 2)
    inverse_xi = 1 / xi
    for t in range(z.size):
        y = mean + spread * z[t]
        squeeze = xi if y < 0 else inverse_xi
        x = y * squeeze
        base = 1 + x * x * precision
        log_base = vector_log(base)
        pull = (nu + 1) * precision * x / base
        log_density[t] = constant - 0.5 * (nu + 1) * log_base
        by_z[t] = -pull * squeeze * spread
        by_nu = constant_by_nu + 0.5 * (pull * x * precision - log_base)
        by_point[0, t] = -nu * nu * (by_nu - pull * squeeze * (mean_by_nu + spread_by_nu * z[t]))
        x_by_xi = squeeze * (mean_by_xi + spread_by_xi * z[t]) - abs(x) * inverse_xi
        by_point[1, t] = constant_by_xi - pull * x_by_xi


_LIKELIHOOD = Likelihood(_density, (INVERSE_NU, _SKEW), (1 / 7, 1.0))


@dataclass(frozen=True)
class SkewT(TabulatedLaw):
    nu: float
    skew: float

    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu, "skew": self.skew}

    def log_density_and_slope(self, innovations: Array) -> tuple[Array, Array]:
        return _LIKELIHOOD.evaluate(np.array([1 / self.nu, self.skew]), innovations)

    def _half(self, left: Mask) -> tuple[Array, Array, Array]:
        """Of the half that each value is in: its sign, its width in t units, and ln(twice its mass)."""
        stretches = np.array([self.skew, 1 / self.skew])
        halves = [1, -1], stretches * math.sqrt(1 - 2 / self.nu), np.log(2 / (1 + stretches**-2))
        side, width, log_mass = np.array(halves)[:, left.astype(int)]
        return side, width, log_mass

    def to_scores(self, innovations: Array) -> Array:
        _, mean, spread = _moments(self.nu, self.skew)
        y = mean + spread * innovations
        side, width, log_mass = self._half(y < 0)
        log_tail = special.log_ndtr(score_table(self.nu)(-np.abs(y) / width))
        return -side * special.ndtri_exp(log_mass + log_tail)

    def from_scores(self, scores: Array) -> Array:
        _, mean, spread = _moments(self.nu, self.skew)
        side, width, log_mass = self._half(scores < special.ndtri(1 / (1 + self.skew**2)))
        log_tail = special.log_ndtr(-side * scores) - log_mass
        size = -quantile_table(self.nu)(special.ndtri_exp(log_tail))
        return (side * size * width - mean) / spread


SKEW_T = Innovations(
    "Skewed t", _LIKELIHOOD, lambda point, residuals: SkewT(float(1 / point[0]), float(point[1]))
)

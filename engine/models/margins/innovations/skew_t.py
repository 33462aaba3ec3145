"""The skewed t of Fernandez and Steel (1998), shifted and scaled to mean 0 and variance 1.

Before that, its density is 2 / (xi + 1 / xi) times g(y / xi) to the right of zero and g(y xi) to
the left, with g the unit-variance t. A skew xi below 1 makes falls larger than rises.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from engine.models.margins.innovations.base import (
    Innovations,
    Likelihood,
    TabulatedLaw,
    fill_beyond_tables,
)
from engine.numerics.compiling import Array, Mask, dense, kernel
from engine.numerics.coordinates import INVERSE_NU, Coordinate
from engine.numerics.special import unit_t_constant, vector_log
from engine.numerics.student import quantile_table, score_table, unit_t_by_row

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


@kernel
def _folded(by_series: Array, nus: Array, skews: Array) -> tuple[Array, Array, Array]:
    """Each innovation's place in the left half of the unit-variance t, twice the mass of the half
    that it was in, and -1 where that was the right one."""
    falling = np.empty(by_series.shape)
    masses = np.empty(by_series.shape)
    sides = np.empty(by_series.shape)
    for row in range(nus.size):
        xi = skews[row]
        _, mean, spread = _moments(nus[row], xi)
        left_mass = 2 / (1 + xi * xi)
        for t in range(by_series.shape[1]):
            y = mean + spread * by_series[row, t]
            falling[row, t] = y * xi if y < 0 else -y / xi
            masses[row, t] = left_mass if y < 0 else 2 - left_mass
            sides[row, t] = 1.0 if y < 0 else -1.0
    return falling, masses, sides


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

    @classmethod
    def each_to_scores(cls, laws: Sequence[Self], by_series: Array) -> Array:
        """Inside the t's tables no chance is small enough to need logarithms."""
        if len(laws) != len(by_series):
            raise ValueError("Each row needs its own law.")
        nus = np.array([law.nu for law in laws])
        skews = np.array([law.skew for law in laws])
        falling, twice_the_masses, sides = _folded(dense(by_series), nus, skews)
        beyond, scores = unit_t_by_row(falling, nus, to_scores=True)
        scores = sides * special.ndtri(twice_the_masses * special.ndtr(scores))
        if beyond:
            fill_beyond_tables(scores, by_series, [law.to_scores for law in laws])
        return scores

    def from_scores(self, scores: Array) -> Array:
        _, mean, spread = _moments(self.nu, self.skew)
        side, width, log_mass = self._half(scores < special.ndtri(1 / (1 + self.skew**2)))
        log_tail = special.log_ndtr(-side * scores) - log_mass
        size = -quantile_table(self.nu)(special.ndtri_exp(log_tail))
        return (side * size * width - mean) / spread


SKEW_T = Innovations(
    "Skewed t", _LIKELIHOOD, lambda point, residuals: SkewT(float(1 / point[0]), float(point[1]))
)

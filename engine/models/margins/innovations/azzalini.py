"""The skewed t of Azzalini and Capitanio (2003), shifted and scaled to mean 0 and variance 1.

Before that, its density is 2 t_nu(x) T_{nu + 1}(slant x sqrt((nu + 1) / (nu + x^2))), with t the
density and T the cdf of a Student t. A negative slant makes falls larger than rises.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from engine.models.margins.innovations.base import Innovations, Likelihood, TabulatedLaw
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import INVERSE_NU, Coordinate
from engine.numerics.special import digamma, log_t_cdf, log_t_constant, vector_log
from engine.numerics.student import quantile_table, score_table, t_log_tail
from engine.numerics.tables import Table, hermite_coefficients, interpolate

_SLANT = Coordinate(-8.0, 8.0, "slant is at its lower bound", "slant is at its upper bound")
_REACH = 6.0
_NODES = 97
_SCORE_REACH = 16.0
_SCORE_CELLS = 512


@kernel
def _moments(nu: float, slant: float) -> tuple[float, float, float]:
    """The mean at infinite slant, then the mean and standard deviation."""
    folded = math.sqrt(nu / math.pi) * math.exp(math.lgamma((nu - 1) / 2) - math.lgamma(nu / 2))
    mean = folded * slant / math.sqrt(1 + slant * slant)
    return folded, mean, math.sqrt(nu / (nu - 2) - mean * mean)


@kernel
def _log_cdfs(w: Array, nu: float) -> Array:
    """ln T_nu(w), from a small table where that reaches."""
    nodes = np.empty((3, _NODES))
    constant = log_t_constant(nu)
    for k in range(_NODES):
        x = _REACH * (2 * k / (_NODES - 1) - 1)
        nodes[0, k] = log_t_cdf(x, nu)
        nodes[1, k] = math.exp(constant - (nu + 1) / 2 * math.log1p(x * x / nu) - nodes[0, k])
        nodes[2, k] = -nodes[1, k] * (nodes[1, k] + (nu + 1) * x / (nu + x * x))
    table = hermite_coefficients(2 * _REACH / (_NODES - 1), nodes[0], nodes[1], nodes[2])
    out = np.empty(w.size)
    if interpolate(table, _REACH, w, out):
        for t in range(w.size):
            if math.isnan(out[t]):
                out[t] = log_t_cdf(w[t], nu)
    return out


@kernel
def _density(point: Array, z: Array, log_density: Array, by_z: Array, by_point: Array) -> None:
    nu = 1 / point[0]
    slant = point[1]
    folded, mean, spread = _moments(nu, slant)
    mean_by_nu = mean * 0.5 * (1 / nu + digamma((nu - 1) / 2) - digamma(nu / 2))
    mean_by_slant = folded / (1 + slant * slant) ** 1.5
    spread_by_nu = -(1 / (nu - 2) ** 2 + mean * mean_by_nu) / spread
    spread_by_slant = -mean * mean_by_slant / spread
    constant = math.log(2 * spread) + log_t_constant(nu)
    next_constant = log_t_constant(nu + 1)
    constant_by_nu = spread_by_nu / spread + 0.5 * (
        digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / nu
    )
    w = np.empty(z.size)
    for t in range(z.size):
        x = mean + spread * z[t]
        w[t] = slant * x * math.sqrt((nu + 1) / (nu + x * x))
    # The cdf has no closed derivative in its degrees of freedom.
    step = 1e-4 * nu
    log_cdf = _log_cdfs(w, nu + 1)
    above = _log_cdfs(w, nu + 1 + step)
    below = _log_cdfs(w, nu + 1 - step)
    for t in range(z.size):
        x = mean + spread * z[t]
        width = nu + x * x
        root = math.sqrt((nu + 1) / width)
        log_base = vector_log(width / nu)
        hazard = math.exp(
            next_constant - (nu + 2) / 2 * vector_log(1 + w[t] * w[t] / (nu + 1)) - log_cdf[t]
        )
        by_x = (hazard * slant * root * nu - (nu + 1) * x) / width
        log_density[t] = constant - 0.5 * (nu + 1) * log_base + log_cdf[t]
        by_z[t] = by_x * spread
        by_nu = constant_by_nu + 0.5 * ((nu + 1) * x * x / (nu * width) - log_base)
        by_nu += (above[t] - below[t]) / (2 * step) + 0.5 * hazard * w[t] * (
            1 / (nu + 1) - 1 / width
        )
        by_point[0, t] = -nu * nu * (by_nu + by_x * (mean_by_nu + spread_by_nu * z[t]))
        by_point[1, t] = spread_by_slant / spread + hazard * x * root
        by_point[1, t] += by_x * (mean_by_slant + spread_by_slant * z[t])


_LIKELIHOOD = Likelihood(_density, (INVERSE_NU, _SLANT), (1 / 7, -0.1))


@dataclass(frozen=True)
class Azzalini(TabulatedLaw):
    """Its cdf has no closed form. In y, the normal score of x under the plain t, the density is
    the normal's times a smooth bounded factor, which is integrated once into a table."""

    nu: float
    slant: float

    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu, "slant": self.slant}

    def log_density_and_slope(self, innovations: Array) -> tuple[Array, Array]:
        return _LIKELIHOOD.evaluate(np.array([1 / self.nu, self.slant]), innovations)

    def _log_factor(self, y: Array) -> Array:
        x = quantile_table(self.nu)(y)
        w = self.slant * x * np.sqrt((self.nu + 1) / (self.nu + x * x))
        tail = t_log_tail(np.abs(w), self.nu + 1)
        return math.log(2) + np.where(w < 0, tail, np.log1p(-np.exp(tail)))

    def _log_mass_beyond(self, y: Array) -> Array:
        """Far out, where the factor is all but constant."""
        return special.log_ndtr(-np.abs(y)) + self._log_factor(y)

    @cached_property
    def _score_nodes(self) -> tuple[Array, Array]:
        y = np.linspace(-_SCORE_REACH, _SCORE_REACH, _SCORE_CELLS + 1)
        half = _SCORE_REACH / _SCORE_CELLS
        offsets, weights = special.roots_legendre(5)
        inside = y[:-1, None] + half * (1 + offsets)
        logs = (
            self._log_factor(inside)
            - inside**2 / 2
            + np.log(half * weights / math.sqrt(2 * math.pi))
        )
        cells = np.logaddexp.reduce(logs, axis=1)
        left, right = self._log_mass_beyond(y[[0, -1]])
        below = np.logaddexp.accumulate(np.r_[left, cells])
        above = np.logaddexp.accumulate(np.r_[right, cells[::-1]])[::-1]
        return y, np.sign(above - below + 1e-300) * special.ndtri_exp(np.minimum(below, above))

    def _slope(self, y: Array, scores: Array) -> Array:
        return np.exp(self._log_factor(y) + (scores**2 - y**2) / 2)

    @cached_property
    def _score_of(self) -> Table:
        y, scores = self._score_nodes
        slopes = self._slope(y, scores)
        factor_slope = (self._log_factor(y + 1e-4) - self._log_factor(y - 1e-4)) / 2e-4
        return Table.through(
            _SCORE_REACH,
            scores,
            slopes,
            slopes * (factor_slope + scores * slopes - y),
            lambda far: -np.sign(far) * special.ndtri_exp(self._log_mass_beyond(far)),
        )

    def to_scores(self, innovations: Array) -> Array:
        _, mean, spread = _moments(self.nu, self.slant)
        return self._score_of(score_table(self.nu)(mean + spread * innovations))

    def from_scores(self, scores: Array) -> Array:
        y = np.interp(scores, *self._score_nodes[::-1])
        for _ in range(4):
            reached = self._score_of(y)
            y += (scores - reached) / self._slope(y, reached)
        _, mean, spread = _moments(self.nu, self.slant)
        return (quantile_table(self.nu)(y) - mean) / spread


AZZALINI = Innovations(
    "Azzalini skewed t",
    _LIKELIHOOD,
    lambda point, residuals: Azzalini(float(1 / point[0]), float(point[1])),
    searched=False,
)

"""The Student t copula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.copulas.elliptical import EllipticalFamily, Shape
from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.coordinates import INVERSE_NU
from engine.numerics.special import vector_log
from engine.numerics.student import quantile_sensitivity_table, quantile_table, score_table


@kernel
def _margin_sums(quantiles: Array, slopes: Array, nu: float) -> tuple[Array, Array]:
    """What the marginal log densities, and their slopes in 1 / nu, add to their values at zero."""
    days, size = quantiles.shape
    x, dx = quantiles.ravel(), slopes.ravel()
    logs, pulls = np.empty(x.size), np.empty(x.size)
    for k in range(x.size):
        logs[k] = vector_log(1 + x[k] * x[k] * (1 / nu))
        pulls[k] = x[k] * (dx[k] + 0.5 * nu * x[k]) / (nu + x[k] * x[k])
    values, by_shape = np.empty(days), np.empty(days)
    for t in range(days):
        own_logs, own_pulls = logs[t * size :], pulls[t * size :]
        log_total = pull_total = 0.0
        for i in range(size):
            log_total += own_logs[i]
            pull_total += own_pulls[i]
        values[t] = -0.5 * (nu + 1) * log_total
        by_shape[t] = 0.5 * nu * nu * log_total - (nu + 1) * pull_total
    return values, by_shape


@dataclass(frozen=True)
class StudentShape(Shape):
    nu: float

    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu}

    @property
    def point(self) -> list[float]:
        return [1 / self.nu]

    def quantiles(self, scores: Array) -> Array:
        return quantile_table(self.nu)(scores)

    def scores(self, quantiles: Array) -> Array:
        return score_table(self.nu)(quantiles)

    def quantile_slopes(self, scores: Array) -> Array:
        return quantile_sensitivity_table(self.nu)(scores)

    def radial(self, squares: Array, dimension: int) -> Array:
        nu, half = self.nu, dimension / 2
        constant = math.lgamma(nu / 2 + half) - math.lgamma(nu / 2) - half * math.log(math.pi * nu)
        return constant - (nu / 2 + half) * np.log1p(squares / nu)

    def weights(self, squares: Array, dimension: int) -> Array:
        return (self.nu + dimension) / (self.nu + squares)

    def radial_slope(self, squares: Array, dimension: int) -> Array:
        nu = self.nu
        constant = special.digamma((nu + dimension) / 2) - special.digamma(nu / 2)
        twice_by_nu = constant - np.log1p(squares / nu) + (squares - dimension) / (nu + squares)
        return -nu * nu / 2 * twice_by_nu

    def margin_terms(self, quantiles: Array, slopes: Array) -> tuple[Array, Array]:
        if quantiles.shape != slopes.shape:
            raise ValueError("Each quantile needs one slope.")
        values, by_shape = _margin_sums(dense(quantiles), dense(slopes), float(self.nu))
        size, zero = quantiles.shape[1], np.zeros(1)
        return values + size * self.radial(zero, 1), by_shape + size * self.radial_slope(zero, 1)

    def draw(self, dimension: int, count: int, rng: np.random.Generator) -> Array:
        draws = rng.standard_normal((dimension, count))
        draws *= np.sqrt(self.nu / rng.chisquare(self.nu, count))
        return draws

    def tail_coefficient(self, correlation: Array) -> Array:
        distance = np.sqrt((self.nu + 1) * (1 - correlation) / (1 + correlation))
        return 2 * special.stdtr(self.nu + 1, -distance)


class StudentFamily(EllipticalFamily):
    label = "Student t"
    summary = "Extremes come together in both tails, the more so the lower nu is."
    coordinates = (INVERSE_NU,)
    start = (1 / 10,)

    def shape(self, point: Sequence[float]) -> Shape:
        return StudentShape(float(1 / point[0]))

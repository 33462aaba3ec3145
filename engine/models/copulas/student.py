"""The Student t copula.

    C(u) = T_{R, nu}(x_1, ..., x_n),   x_i = inverse-T_nu(u_i)

T_{R, nu} is the t cdf with correlations R. All series share one random scale, so extremes come
together. Both tail coefficients are 2 T_{nu + 1}(-sqrt((nu + 1) (1 - rho) / (1 + rho))), which
falls to the Gaussian's 0 as nu grows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.copulas.elliptical import EllipticalFamily, Shape
from engine.numerics.compiling import Array, dense
from engine.numerics.coordinates import INVERSE_NU
from engine.numerics.normals import spherical_draws
from engine.numerics.student import margin_sums, quantile_table, quantile_terms, score_table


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

    def terms(self, scores: Array) -> tuple[Array, Array, Array, Array]:
        return quantile_terms(scores, self.nu)

    def radial(self, squares: Array, dimension: int) -> Array:
        nu = self.nu
        half = dimension / 2
        constant = math.lgamma(nu / 2 + half) - math.lgamma(nu / 2) - half * math.log(math.pi * nu)
        return constant - (nu / 2 + half) * np.log1p(squares / nu)

    def weights(self, squares: Array, dimension: int) -> Array:
        return (self.nu + dimension) / (self.nu + squares)

    def radial_slope(self, squares: Array, dimension: int) -> Array:
        nu = self.nu
        constant = special.digamma((nu + dimension) / 2) - special.digamma(nu / 2)
        twice_by_nu = constant - np.log1p(squares / nu) + (squares - dimension) / (nu + squares)
        return -nu * nu / 2 * twice_by_nu

    def margin_densities(self, quantiles: Array) -> Array:
        return margin_sums(dense(quantiles), dense(quantiles), float(self.nu))[0]

    def draw(self, dimension: int, count: int, rng: np.random.Generator) -> Array:
        return spherical_draws(rng, dimension, count, self.nu)

    def tail_coefficient(self, correlation: Array) -> Array:
        distance = np.sqrt((self.nu + 1) * (1 - correlation) / (1 + correlation))
        return 2 * special.stdtr(self.nu + 1, -distance)


class StudentFamily(EllipticalFamily):
    label = "Student t"
    summary = "It treats falls and rises alike, and lets extremes coincide more often than the Gaussian does."
    coordinates = (INVERSE_NU,)
    start = (1 / 10,)
    has_nu = True

    def shape(self, point: Sequence[float]) -> Shape:
        return StudentShape(float(1 / point[0]))

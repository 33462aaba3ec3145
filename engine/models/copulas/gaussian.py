"""The Gaussian copula.

    C(u) = Phi_R(x_1, ..., x_n),   x_i = inverse-Phi(u_i)

Phi_R is the normal cdf with correlations R. Kendall's tau is 2 arcsin(rho) / pi. Both tail
coefficients are 0: far enough out, extremes come alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.elliptical import EllipticalFamily, Shape
from engine.numerics.compiling import Array
from engine.numerics.normals import spherical_draws


@dataclass(frozen=True)
class GaussianShape(Shape):
    nu = math.inf

    @property
    def params(self) -> dict[str, float]:
        return {}

    @property
    def point(self) -> list[float]:
        return []

    def quantiles(self, scores: Array) -> Array:
        return scores

    def scores(self, quantiles: Array) -> Array:
        return quantiles

    def terms(self, scores: Array) -> tuple[Array, Array, Array, Array]:
        return scores, np.zeros(scores.shape), self.margin_densities(scores), np.zeros(len(scores))

    def radial(self, squares: Array, dimension: int) -> Array:
        return -0.5 * (squares + dimension * math.log(2 * math.pi))

    def weights(self, squares: Array, dimension: int) -> Array:
        return np.ones(squares.shape)

    def radial_slope(self, squares: Array, dimension: int) -> Array:
        return np.zeros(squares.shape)

    def margin_densities(self, quantiles: Array) -> Array:
        return self.radial(np.einsum("ti,ti->t", quantiles, quantiles), quantiles.shape[1])

    def draw(self, dimension: int, count: int, rng: np.random.Generator) -> Array:
        return spherical_draws(rng, dimension, count)

    def tail_coefficient(self, correlation: Array) -> Array:
        return np.zeros(correlation.shape)


class GaussianFamily(EllipticalFamily):
    label = "Gaussian"
    summary = "It knows only correlation, and assumes that the rarest extremes do not coincide."
    coordinates = ()
    start = ()

    def shape(self, point: Sequence[float]) -> Shape:
        return GaussianShape()

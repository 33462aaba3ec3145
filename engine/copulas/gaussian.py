"""The Gaussian copula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.copulas.elliptical import EllipticalFamily, Shape
from engine.numerics.compiling import Array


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

    def quantile_slopes(self, scores: Array) -> Array:
        return np.zeros(scores.shape)

    def radial(self, squares: Array, dimension: int) -> Array:
        return -0.5 * (squares + dimension * math.log(2 * math.pi))

    def weights(self, squares: Array, dimension: int) -> Array:
        return np.ones(squares.shape)

    def radial_slope(self, squares: Array, dimension: int) -> Array:
        return np.zeros(squares.shape)

    def margin_terms(self, quantiles: Array, slopes: Array) -> tuple[Array, Array]:
        squares = np.einsum("ti,ti->t", quantiles, quantiles)
        return self.radial(squares, quantiles.shape[1]), np.zeros(len(squares))

    def draw(self, dimension: int, count: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((dimension, count))

    def tail_coefficient(self, correlation: Array) -> Array:
        return np.zeros(correlation.shape)


class GaussianFamily(EllipticalFamily):
    label = "Gaussian"
    summary = "Correlation and nothing more: far enough out, extremes no longer come together."
    coordinates = ()
    start = ()

    def shape(self, point: Sequence[float]) -> Shape:
        return GaussianShape()

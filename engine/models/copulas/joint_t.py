"""Multivariate t innovations: a benchmark, and no copula.

    ln c(z) = ln t_{R, nu}(s z) + n ln s - sum of ln phi(z_i),   s = sqrt(nu / (nu - 2))

It takes the standardised residuals z of Gaussian quasi-likelihood margins, and replaces their
normal density phi by one unit-variance t for all. ln c is what that adds to the margins' likelihood.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.elliptical import Shape
from engine.models.copulas.gaussian import GaussianShape
from engine.models.copulas.student import StudentFamily, StudentShape
from engine.numerics.compiling import Array


@dataclass(frozen=True)
class JointTShape(StudentShape):
    @property
    def _stretch(self) -> float:
        return math.sqrt(self.nu / (self.nu - 2))

    def quantiles(self, scores: Array) -> Array:
        return scores * self._stretch

    def scores(self, quantiles: Array) -> Array:
        return quantiles / self._stretch

    def terms(self, scores: Array) -> tuple[Array, Array, Array, Array]:
        days, size = scores.shape
        quantiles = self.quantiles(scores)
        by_shape = np.full(days, -size * self._stretch**2)
        return quantiles, scores * self._stretch**3, self.margin_densities(quantiles), by_shape

    def margin_densities(self, quantiles: Array) -> Array:
        normal = GaussianShape().margin_densities(self.scores(quantiles))
        return normal - quantiles.shape[1] * math.log(self._stretch)


class JointTFamily(StudentFamily):
    label = "multivariate t"

    def shape(self, point: Sequence[float]) -> Shape:
        return JointTShape(float(1 / point[0]))

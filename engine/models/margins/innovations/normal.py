"""Standard normal innovations.

    f(z) = exp(-z^2 / 2) / sqrt(2 pi)

Symmetric and thin-tailed: any fat tails in the returns come from the moving volatility alone.
"""

import math
from dataclasses import dataclass

from engine.models.margins.innovations.base import Innovations, Law, Likelihood
from engine.numerics.compiling import Array, kernel


@kernel
def _density(point: Array, z: Array, log_density: Array, by_z: Array, by_point: Array) -> None:
    for t in range(z.size):
        log_density[t] = -0.5 * (math.log(2 * math.pi) + z[t] * z[t])
        by_z[t] = -z[t]


@dataclass(frozen=True)
class Normal(Law):
    smooth = True

    def to_scores(self, innovations: Array) -> Array:
        return innovations

    def from_scores(self, scores: Array) -> Array:
        return scores


NORMAL = Innovations("Normal", Likelihood(_density), lambda point, residuals: Normal())

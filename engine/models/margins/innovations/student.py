"""Student t innovations, scaled to variance 1.

    f(z) = k (1 + z^2 / (nu - 2))^(-(nu + 1) / 2)
    k = Gamma((nu + 1) / 2) / (Gamma(nu / 2) sqrt(pi (nu - 2)))

Both tails fall off as a power: the lower nu, the fatter they are. A large nu gives the normal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.models.margins.innovations.base import Innovations, Law, Likelihood, fill_beyond_tables
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import INVERSE_NU
from engine.numerics.special import unit_t_constant, vector_log
from engine.numerics.student import quantile_table, score_table, unit_t_by_row


@kernel
def _density(point: Array, z: Array, log_density: Array, by_z: Array, by_point: Array) -> None:
    nu = 1 / point[0]
    constant, constant_by_nu = unit_t_constant(nu)
    precision = 1 / (nu - 2)
    for t in range(z.size):
        base = 1 + z[t] * z[t] * precision
        log_base = vector_log(base)
        pull = (nu + 1) * precision * z[t] / base
        log_density[t] = constant - 0.5 * (nu + 1) * log_base
        by_z[t] = -pull
        by_point[0, t] = -nu * nu * (constant_by_nu + 0.5 * (pull * z[t] * precision - log_base))


@dataclass(frozen=True)
class Student(Law):
    nu: float
    smooth = True

    @property
    def params(self) -> dict[str, float]:
        return {"nu": self.nu}

    def to_scores(self, innovations: Array) -> Array:
        return score_table(self.nu)(innovations, before=math.sqrt(self.nu / (self.nu - 2)))

    def from_scores(self, scores: Array) -> Array:
        return quantile_table(self.nu)(scores, after=math.sqrt((self.nu - 2) / self.nu))

    @classmethod
    def _each(cls, laws: Sequence[Self], points: Array, to_scores: bool) -> Array:
        beyond, values = unit_t_by_row(points, np.array([law.nu for law in laws]), to_scores)
        if beyond:
            converters = [law.to_scores if to_scores else law.from_scores for law in laws]
            fill_beyond_tables(values, points, converters)
        return values

    @classmethod
    def each_to_scores(cls, laws: Sequence[Self], by_series: Array) -> Array:
        return cls._each(laws, by_series, to_scores=True)

    @classmethod
    def each_from_simulated_scores(cls, laws: Sequence[Self], scores: Array) -> Array:
        return cls._each(laws, np.array([scores] * len(laws)), to_scores=False)


STUDENT = Innovations(
    "Student t",
    Likelihood(_density, (INVERSE_NU,), (1 / 7,)),
    lambda point, residuals: Student(float(1 / point[0])),
)

"""A centre taken from the residuals, with a Pareto law in each tail.

    P(more than x beyond the edge) = mass (1 + shape x / scale)^(-1 / shape)

The larger the shape, the fatter that tail. Around a kernel centre, each tail has a mass of 10%
and is fitted by maximum likelihood. Around an empirical centre it has 1%, Hill's estimate as
its shape, and scale = shape times edge, which makes it a pure power law.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.errors import InputError
from engine.models.margins.innovations.base import Innovations, Law
from engine.models.margins.innovations.empirical import Empirical
from engine.models.margins.innovations.normal import NORMAL
from engine.models.margins.innovations.smoothed import Smoothed
from engine.numerics.compiling import Array
from engine.numerics.pareto import MAX_SHAPE, Pareto, fit_pareto, inverse_tail_index

_SIDES = (-1, 1)
# In a thin-tailed or short sample the Hill estimate can be 0 or less, which no Pareto law has.
_MIN_HILL_SHAPE = 0.02


@dataclass(frozen=True, eq=False)
class Spliced(Law):
    centre: Law
    mass: float
    """In each tail."""
    edges: tuple[float, ...]
    """The joins, as distances below and above zero."""
    tails: tuple[Pareto, ...]

    @classmethod
    def of(
        cls, centre: Law, mass: float, residuals: Array, fit: Callable[[Array, float], Pareto]
    ) -> "Spliced":
        edges = (centre.from_scores(special.ndtri([mass, 1 - mass])) * _SIDES).tolist()
        tails = (fit(side * residuals, edge) for side, edge in zip(_SIDES, edges, strict=True))
        return cls(centre, mass, tuple(edges), tuple(tails))

    @property
    def params(self) -> dict[str, float]:
        lower, upper = self.tails
        return {**self.centre.params, "lower_shape": lower.shape, "upper_shape": upper.shape}

    def to_scores(self, innovations: Array) -> Array:
        scores = self.centre.to_scores(innovations)
        for side, edge, tail in zip(_SIDES, self.edges, self.tails, strict=True):
            beyond = side * innovations > edge
            log_tail = math.log(self.mass) + tail.log_survival(side * innovations[beyond] - edge)
            scores[beyond] = -side * special.ndtri_exp(log_tail)
        return scores

    def from_scores(self, scores: Array) -> Array:
        innovations = self.centre.from_scores(scores)
        for side, edge, tail in zip(_SIDES, self.edges, self.tails, strict=True):
            beyond = -side * scores < special.ndtri(self.mass)
            log_survival = special.log_ndtr(-side * scores[beyond]) - math.log(self.mass)
            innovations[beyond] = side * (edge + tail.excess(log_survival))
        return innovations


def _too_flat() -> InputError:
    return InputError(
        "A tail has too few distinct values for a Pareto law. Choose other innovations."
    )


def _peaks_over_threshold(values: Array, edge: float) -> Pareto:
    excesses = values[values > edge] - edge
    if len(excesses) < 2:
        raise _too_flat()
    return fit_pareto(excesses)


def _hill(values: Array, edge: float) -> Pareto:
    shape = inverse_tail_index(values)
    if math.isnan(shape) or edge <= 0:
        raise _too_flat()
    shape = min(max(shape, _MIN_HILL_SHAPE), MAX_SHAPE)
    return Pareto(shape, shape * edge)


KERNEL_GPD = Innovations(
    "Kernel with Pareto tails",
    NORMAL.likelihood,
    lambda point, z: Spliced.of(Smoothed.of(z), 0.10, z, _peaks_over_threshold),
    parametric=False,
)
HILL_PARETO = Innovations(
    "Empirical with Hill tails",
    NORMAL.likelihood,
    lambda point, z: Spliced.of(Empirical(np.sort(z)), max(0.01, 1 / (len(z) + 1)), z, _hill),
    parametric=False,
)

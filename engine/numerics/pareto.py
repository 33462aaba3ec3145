"""Estimators for the far tail of a sample."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from engine.numerics.compiling import Array

# Below -0.5 the likelihood has no regular maximum, and from 1 the tail has no mean.
MIN_SHAPE, MAX_SHAPE = -0.5, 0.95


@dataclass(frozen=True)
class Pareto:
    """The generalised Pareto law of an excess: P(X > x) = (1 + shape x / scale)^(-1 / shape).

    With a negative shape that law ends, and a later record would be impossible. Beyond `largest`
    it therefore continues as an exponential with the same hazard.
    """

    shape: float
    scale: float
    largest: float = math.inf

    def _within(self, excess: Array | float) -> Array:
        return -np.log1p(self.shape * excess / self.scale) / self.shape

    def log_survival(self, excess: Array) -> Array:
        within = np.minimum(excess, self.largest)
        return self._within(within) - (excess - within) / (self.scale + self.shape * within)

    def excess(self, log_survival: Array) -> Array:
        reached = np.maximum(log_survival, self._within(self.largest))
        within = self.scale * np.expm1(-self.shape * reached) / self.shape
        return within + (reached - log_survival) * (self.scale + self.shape * within)


def fit_pareto(excesses: Array) -> Pareto:
    """Maximum likelihood. Given shape / scale, the shape has a closed form (Grimshaw 1993)."""
    largest = float(excesses.max())

    def law(log_base: float) -> tuple[float, Pareto]:
        ratio = math.expm1(log_base or 1e-12) / largest
        mean_log = float(np.log1p(ratio * excesses).mean())
        shape = min(max(mean_log, MIN_SHAPE), MAX_SHAPE)
        tail = Pareto(shape, shape / ratio, largest if shape < 0 else math.inf)
        return math.log(tail.scale) + (1 + 1 / shape) * mean_log, tail

    best = scipy.optimize.minimize_scalar(
        lambda x: law(x)[0], bounds=(-8, 14), method="bounded", options={"xatol": 1e-7}
    )
    return law(best.x)[1]


def inverse_tail_index(values: Array) -> float:
    """1 / alpha of the upper tail, by the modified Hill estimator of Huisman et al. (2001)."""
    logs = np.log(np.sort(values[values > 0])[::-1][: max(len(values) // 10, 3) + 1])
    if len(logs) < 4:
        return math.nan
    k = np.arange(1, len(logs))
    hill = np.cumsum(logs[:-1]) / k - logs[1:]
    return float(np.polyfit(k, hill, 1, w=np.sqrt(k))[1])

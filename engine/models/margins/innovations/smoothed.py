"""The residuals' distribution under a Gaussian kernel, with Silverman's bandwidth.

    F(z) = average over t of Phi((z - z_t) / w),   w = 0.9 min(sd, IQR / 1.34) T^(-1 / 5)

It follows the sample's shape smoothly. Beyond the extremes, its tails are as thin as a normal's.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.margins.innovations.base import Innovations, Law
from engine.models.margins.innovations.normal import NORMAL
from engine.numerics.compiling import Array

_POINTS_PER_BANDWIDTH = 16
_KERNEL_REACH = 7
_MAX_POINTS = 100_000


def _extended(x: Array, knots: Array, values: Array, slope: float) -> Array:
    return np.interp(x, knots, values) + slope * (x - x.clip(knots[0], knots[-1]))


@dataclass(frozen=True, eq=False)
class Smoothed(Law):
    """Scores on a fine grid, joined by straight lines, so that the inverse is exact."""

    knots: Array
    scores: Array
    bandwidth: float

    @classmethod
    def of(cls, residuals: Array) -> "Smoothed":
        quartiles = np.quantile(residuals, [0.25, 0.75])
        spread = min(residuals.std(ddof=1), np.ptp(quartiles) / 1.34 or math.inf)
        bandwidth = 0.9 * spread * len(residuals) ** -0.2
        bandwidth = max(bandwidth, np.ptp(residuals) * _POINTS_PER_BANDWIDTH / _MAX_POINTS)
        step = bandwidth / _POINTS_PER_BANDWIDTH
        taps = _KERNEL_REACH * _POINTS_PER_BANDWIDTH
        cell, part = np.divmod((residuals - residuals.min()) / step, 1)
        binned = np.bincount(np.r_[cell, cell + 1].astype(int), np.r_[1 - part, part])
        edges = special.ndtr(
            (np.arange(-taps, taps + 2) - 0.5).clip(-taps, taps) / _POINTS_PER_BANDWIDTH
        )
        masses = np.convolve(
            binned / len(residuals), np.minimum(np.diff(edges), np.diff(edges)[::-1])
        )
        below = np.cumsum(masses)[:-1]
        above = np.cumsum(masses[::-1])[-2::-1]
        scores = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))
        knots = residuals.min() + step * (np.arange(len(scores)) - taps + 0.5)
        # The outermost bandwidths feel the kernel's cut-off, and a wide gap does not rise at all.
        usable = np.r_[True, np.diff(scores) > 1e-9]
        usable[: 2 * _POINTS_PER_BANDWIDTH] = usable[-2 * _POINTS_PER_BANDWIDTH :] = False
        return cls(knots[usable], scores[usable], float(bandwidth))

    @property
    def params(self) -> dict[str, float]:
        return {"bandwidth": self.bandwidth}

    def to_scores(self, innovations: Array) -> Array:
        return _extended(innovations, self.knots, self.scores, 1 / self.bandwidth)

    def from_scores(self, scores: Array) -> Array:
        return _extended(scores, self.scores, self.knots, self.bandwidth)


KERNEL = Innovations(
    "Kernel", NORMAL.likelihood, lambda point, residuals: Smoothed.of(residuals), parametric=False
)

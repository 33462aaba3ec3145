"""What a series would have done where it has no history, from the series that have (Stambaugh 1997).

These are expected moves, for replaying a stretch of time. They lack the series' own noise, so no
measure of dependence may be taken from them.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.limits import MIN_OBSERVATIONS
from engine.numerics.compiling import Array, Mask

# Of the eigenvalues' mean. The best is chosen by generalised cross-validation.
_PENALTIES = np.logspace(-6, 2, 33)
_LEAST_BLOCKS = 50
# A predictor is left out if it would cost more than a fifth of the overlap.
_COVERAGE = 0.8
# Slopes drift over the years: an inferred move is off by about this share of itself.
_DRIFT = 0.25


@dataclass(frozen=True, eq=False)
class Backfill:
    returns: Array
    """As [date, series]; NaN where no other series can speak for one."""
    variances: Array
    """Of what each inferred return leaves unexplained; 0 for a real one."""

    def spread(self, rows: slice) -> Array:
        """The standard error of each series' sum over these rows."""
        variances = self.variances[rows]
        inferred = np.where(variances > 0, self.returns[rows], 0.0).sum(axis=0)
        return np.sqrt(variances.sum(axis=0) + (_DRIFT * inferred) ** 2)


def runs(marked: Mask) -> list[slice]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(first, last) for first, last in edges.reshape(-1, 2).tolist()]


def _ridge(predictors: Array, target: Array) -> tuple[Array, float]:
    """The slopes, and the variance that they leave out of sample."""
    scales = np.maximum(np.sqrt((predictors**2).mean(axis=0)), 1e-300)
    left, singular, right = np.linalg.svd(predictors / scales, full_matrices=False)
    along = left.T @ target
    penalties = len(target) * _PENALTIES[:, None]
    kept = singular**2 / (singular**2 + penalties)
    unexplained = target @ target - (kept * (2 - kept)) @ along**2
    variances = len(target) * unexplained / (len(target) - kept.sum(axis=1)) ** 2
    best = int(variances.argmin())
    slopes = right.T @ (singular / (singular**2 + penalties[best]) * along)
    return slopes / scales, max(float(variances[best]), 0.0)


def _regression(predictors: Array, target: Array, block: int) -> tuple[Array, float]:
    """On sums of `block` periods, in which markets that close at different hours have caught up."""
    if len(target) < _LEAST_BLOCKS * block:
        block = 1
    starts = np.arange(len(target) % block, len(target), block)
    slopes, variance = _ridge(np.add.reduceat(predictors, starts), np.add.reduceat(target, starts))
    return slopes, variance / block


def backfilled(returns: Array, block: int) -> Backfill:
    """The shortest gaps come first, so that each series is inferred from those with more history."""
    real = ~np.isnan(returns)
    filled = returns.copy()
    variances = np.zeros(returns.shape)
    gaps = [(gap, column) for column, is_real in enumerate(real.T) for gap in runs(~is_real)]
    for gap, column in sorted(gaps, key=lambda entry: entry[0].stop - entry[0].start):
        beside = real[real[:, column]]
        overlaps = beside.sum(axis=0) * ~np.isnan(filled[gap]).any(axis=0)
        speaking = overlaps >= max(_COVERAGE * overlaps.max(), MIN_OBSERVATIONS)
        rows = np.flatnonzero(real[:, column])[beside[:, speaking].all(axis=1)]
        if speaking.any() and len(rows) >= MIN_OBSERVATIONS:
            predictors = returns[np.ix_(rows, speaking)]
            slopes, variance = _regression(predictors, returns[rows, column], block)
            filled[gap, column] = filled[gap, speaking] @ slopes
            # A series' own noise grows with the others' turbulence.
            usual = np.maximum((predictors**2).mean(axis=0), 1e-300)
            turbulence = (1 + (filled[gap, speaking] ** 2 / usual).mean(axis=1)) / 2
            variances[gap, column] = turbulence * variance + variances[gap, speaking] @ slopes**2
    return Backfill(filled, variances)

"""A pair's quantile dependence: its bootstrap range, and Patton's (2013) test of asymmetry."""

import math

import numpy as np
from scipy import special

from engine.numerics.compiling import Array, Indices

_REPLICATES = 400
_DEPTHS = np.array([0.025, 0.05, 0.1])
_FEWEST = 200


def _rates(orders: Indices, rows: Indices, grades: Array) -> Array:
    """Of the resampled `rows`, ranked anew. `orders` has each row's place in each series."""
    count = len(rows)
    copies = np.bincount(rows, minlength=count)
    ranks = []
    for places in orders:
        in_order = np.bincount(places, copies, count)
        ranks.append((np.cumsum(in_order) - (in_order - 1) / 2)[places[rows]] / (count + 1))
    below = np.searchsorted(np.sort(np.maximum(*ranks)), grades, "right") / grades
    above = (count - np.searchsorted(np.sort(np.minimum(*ranks)), grades)) / (1 - grades)
    return np.where(grades <= 0.5, below, above) / count


def bootstrap(
    pair: Array, grades: Array, block: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """The 90% range at `grades`, as [end, grade]; and the test's p-value, NaN for a short sample."""
    count = len(pair)
    orders = pair.argsort(axis=0).argsort(axis=0).T
    every = np.r_[_DEPTHS, 1 - _DEPTHS, grades]
    starts = rng.integers(count, size=(_REPLICATES, math.ceil(count / block), 1))
    resamples = ((each + np.arange(block)).ravel()[:count] % count for each in starts)
    rates = np.array([_rates(orders, rows, every) for rows in (np.arange(count), *resamples)])
    lower, upper, curves = np.split(rates, [len(_DEPTHS), 2 * len(_DEPTHS)], axis=1)
    seen, *resampled = lower - upper
    statistic = seen @ np.linalg.pinv(np.cov(np.transpose(resampled))) @ seen
    p_value = float(special.chdtrc(len(_DEPTHS), statistic)) if count >= _FEWEST else math.nan
    return np.quantile(curves[1:], [0.05, 0.95], axis=0).clip(0, 1), p_value

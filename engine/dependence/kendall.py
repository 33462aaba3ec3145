"""Kendall's tau through time: the model's, and the data's in a rolling window."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.core.limits import require_between
from engine.models.copulas.dynamic.moving import in_batches
from engine.models.copulas.process import Process
from engine.numerics.compiling import Array, Indices, Mask, dense, kernel

FAN = {"Minimum": 0.0, "10%": 0.1, "Median": 0.5, "90%": 0.9, "Maximum": 1.0}
BETWEEN = "Between groups"
# Summaries over all pairs are computed on evenly spaced days: fewer, the more pairs there are.
_MOST_DAYS = 1500
_FEWEST_DAYS = 250
_MOST_NUMBERS = 12_000_000
Paths = Callable[[Array, Indices, Indices], Array]


@kernel
def _concordance(x: Array, y: Array, x0: float, y0: float) -> tuple[float, float, float]:
    """Against one point: concordant less discordant pairs, and the pairs untied in x and in y."""
    agreement = untied_x = untied_y = 0.0
    for k in range(x.size):
        across = (1.0 if x[k] > x0 else 0.0) - (1.0 if x[k] < x0 else 0.0)
        along = (1.0 if y[k] > y0 else 0.0) - (1.0 if y[k] < y0 else 0.0)
        agreement += across * along
        untied_x += across * across
        untied_y += along * along
    return agreement, untied_x, untied_y


@kernel
def _rolling(x: Array, y: Array, window: int) -> Array:
    out = np.empty(x.size)
    agreement = untied_x = untied_y = 0.0
    for t in range(x.size):
        first = max(0, t - window + 1)
        for day, sign in ((t, 1.0), (first - 1, -1.0)):
            if day >= 0:
                counts = _concordance(x[first:t], y[first:t], x[day], y[day])
                agreement += sign * counts[0]
                untied_x += sign * counts[1]
                untied_y += sign * counts[2]
        out[t] = agreement / math.sqrt(untied_x * untied_y) if t >= window - 1 else np.nan
    return out


def rolling_tau(x: Array, y: Array, window: int) -> Array:
    """Tau-b of the `window` days that end on each day."""
    if x.shape != y.shape:
        raise ValueError("Both series must cover the same days.")
    require_between(window, 2, len(x), "The rolling window")
    return _rolling(dense(x), dense(y), int(window))


def all_pairs(size: int) -> Indices:
    return np.column_stack(np.triu_indices(size, 1))


def _summarised(
    paths: Paths,
    scores: Array,
    index: pd.Index,
    present: Mask | None,
    summary: Callable[[Array], Array],
    most_days: int = _MOST_DAYS,
) -> pd.DataFrame:
    """A pair is NaN on the days when one of its series is not `present`."""
    pairs = all_pairs(scores.shape[1])
    present = np.ones(scores.shape, bool) if present is None else present
    paired = np.flatnonzero(present.sum(axis=1) > 1)
    count = min(max(_MOST_NUMBERS // len(pairs), _FEWEST_DAYS), most_days)
    days = paired[np.unique(np.linspace(0, len(paired) - 1, count).round().astype(np.int64))]
    parts = []
    for some in in_batches(days, len(pairs)):
        both = present[some][:, pairs[:, 0]] & present[some][:, pairs[:, 1]]
        parts.append(summary(np.where(both, paths(scores, pairs, some), np.nan)))
    return pd.DataFrame(np.vstack(parts), index[days])


def fan(
    paths: Paths,
    scores: Array,
    index: pd.Index,
    present: Mask | None = None,
    most_days: int = _MOST_DAYS,
) -> pd.DataFrame:
    """The average and the spread over all pairs of a process's tau or tail paths."""

    def summary(values: Array) -> Array:
        quantile = np.nanquantile if np.isnan(values).any() else np.quantile
        spread = quantile(np.sort(values, axis=1), list(FAN.values()), axis=1)
        return np.column_stack([np.nanmean(values, axis=1), *spread])

    return _summarised(paths, scores, index, present, summary, most_days).set_axis(
        ["Average", *FAN], axis=1
    )


def group_averages(
    process: Process, scores: Array, index: pd.Index, groups: list[str], present: Mask | None = None
) -> pd.DataFrame:
    """Tau within each group that has a pair, and between groups."""
    first, second = np.array(groups, object)[all_pairs(len(groups)).T]
    members = pd.get_dummies(np.where(first == second, first, BETWEEN), dtype=float)

    def summary(taus: Array) -> Array:
        counts = np.isfinite(taus) @ members.to_numpy()
        averages: Array = (
            np.nan_to_num(taus) @ members.to_numpy() / np.where(counts, counts, np.nan)
        )
        return averages

    return _summarised(process.tau_paths, scores, index, present, summary).set_axis(
        list(members), axis=1
    )


def ranked_pairs(matrix: pd.DataFrame) -> pd.Series:
    """Each pair's value, highest first."""
    first, second = all_pairs(len(matrix)).T
    index = pd.MultiIndex.from_arrays([matrix.index[first], matrix.index[second]])
    return pd.Series(matrix.to_numpy()[first, second], index).sort_values(
        ascending=False, kind="stable"
    )

"""Kendall's tau through time: the model's, and the data's in a rolling window."""

import math

import numpy as np
import pandas as pd

from engine.copulas.base import Process
from engine.limits import require_between
from engine.numerics.compiling import Array, Indices, dense, kernel

FAN = {"Minimum": 0.0, "10%": 0.1, "Median": 0.5, "90%": 0.9, "Maximum": 1.0}
# The fan is drawn on at most this many days, and holds at most this many taus at a time.
_FAN_DAYS = 1500
_FAN_NUMBERS = 20_000_000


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


def fan_days(count: int) -> Indices:
    return np.unique(np.linspace(0, count - 1, _FAN_DAYS).round().astype(np.int64))


def tau_fan(process: Process, scores: Array, index: pd.Index) -> pd.DataFrame:
    """The average and the spread of the model's tau over all pairs, on evenly spaced days."""
    pairs, days = all_pairs(scores.shape[1]), fan_days(len(scores))
    parts = []
    for some_days in np.array_split(days, math.ceil(len(days) * len(pairs) / _FAN_NUMBERS)):
        taus = np.sort(process.tau_paths(scores, pairs, some_days), axis=1)
        spread = np.quantile(taus, list(FAN.values()), axis=1)
        parts.append(np.column_stack([taus.mean(axis=1), *spread]))
    return pd.DataFrame(np.vstack(parts), index[days], ["Average", *FAN])


def ranked_pairs(matrix: pd.DataFrame) -> pd.Series:
    """Each pair's value, highest first."""
    first, second = all_pairs(len(matrix)).T
    index = pd.MultiIndex.from_arrays([matrix.index[first], matrix.index[second]])
    return pd.Series(matrix.to_numpy()[first, second], index).sort_values(
        ascending=False, kind="stable"
    )

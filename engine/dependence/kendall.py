"""Kendall's tau through time: the model's, and the data's in a rolling window."""

import math
from collections.abc import Callable
from dataclasses import dataclass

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
_TAIL_RATE_DAYS = 400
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


def rolling_tau_of_overlap(pair: Array, window: int) -> Array:
    """For [day, 2] with gaps: over the days that both have, and NaN on the others."""
    shared = ~np.isnan(pair).any(axis=1)
    taus = np.full(len(pair), np.nan)
    if shared.sum() >= window:
        taus[shared] = rolling_tau(pair[shared, 0], pair[shared, 1], window)
    return taus


def all_pairs(size: int) -> Indices:
    return np.column_stack(np.triu_indices(size, 1))


def symmetric(values: Array, cells: Indices, size: int, blank: object) -> Array:
    """From [..., cell] to [..., size, size], with `blank` elsewhere. `cells` is [cell, 2]."""
    matrices = np.full((*values.shape[:-1], size, size), blank)
    matrices[..., cells[:, 0], cells[:, 1]] = values
    matrices[..., cells[:, 1], cells[:, 0]] = values
    return matrices


def pair_taus(process: Process, scores: Array, days: Indices) -> Array:
    """As [day, pair]."""
    pairs = all_pairs(scores.shape[1])
    batches = in_batches(days, len(pairs))
    return np.vstack([process.tau_paths(scores, pairs, batch) for batch in batches])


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


def _average_and_spread(values: Array) -> Array:
    quantile = np.nanquantile if np.isnan(values).any() else np.quantile
    spread = quantile(np.sort(values, axis=1), list(FAN.values()), axis=1)
    return np.column_stack([np.nanmean(values, axis=1), *spread])


def fan(paths: Paths, scores: Array, index: pd.Index, present: Mask | None = None) -> pd.DataFrame:
    """The average and the spread over all pairs of a process's tau or tail paths."""
    table = _summarised(paths, scores, index, present, _average_and_spread)
    return table.set_axis(["Average", *FAN], axis=1)


def tail_fans(
    process: Process, scores: Array, index: pd.Index, present: Mask, quantile: float | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `fan`, of the lower and the upper tail: at a quantile, or without one in the limit."""
    if not quantile:
        limit = fan(process.tail_paths, scores, index, present)
        if process.has_even_tail_paths:
            return limit, limit
        return limit, fan(process.upper_tail_paths, scores, index, present)

    def rates(scores: Array, pairs: Indices, days: Indices) -> Array:
        """As [tail, day, pair]."""
        daily = (np.array(copula.tail_rates(quantile)) for copula in process.copulas(scores, days))
        return np.stack([tails[:, pairs[:, 0], pairs[:, 1]] for tails in daily], axis=1)

    def side_by_side(tails: Array) -> Array:
        return np.hstack([_average_and_spread(tail) for tail in tails])

    table = _summarised(rates, scores, index, present, side_by_side, _TAIL_RATE_DAYS)
    columns = pd.MultiIndex.from_product([["lower", "upper"], ["Average", *FAN]])
    table = table.set_axis(columns, axis=1)
    return table["lower"], table["upper"]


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


@dataclass(frozen=True)
class Standing:
    """The latest average tau against its own history."""

    latest: float
    moves: bool
    share_below: float
    peak: float
    peak_on: object
    trough: float
    share_negative: float

    @classmethod
    def of(cls, average: pd.Series, present: pd.DataFrame) -> "Standing":
        """`present` says by date which series have a return."""
        # An average over other pairs is no earlier level of this one.
        present = present.loc[average.index]
        average = average[(present == present.iloc[-1]).all(axis=1)]
        return cls(
            latest=float(average.iloc[-1]),
            moves=bool(average.max() - average.min() >= 1e-9),
            share_below=float((average < average.iloc[-1]).mean()),
            peak=float(average.max()),
            peak_on=average.idxmax(),
            trough=float(average.min()),
            share_negative=float((average < 0).mean()),
        )

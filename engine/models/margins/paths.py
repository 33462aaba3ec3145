"""A margin's path through its returns, passing over those that are stale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.data.staleness import NEVER
from engine.models.margins.innovations.base import Law
from engine.models.margins.intermittent import idle_chances, recorded_scores
from engine.numerics.compiling import Array, Indices, Mask

Recursions = Callable[[Array], tuple[Array, Array, Array]]
"""returns[T] -> means[T + 1], volatilities[T + 1], innovations[T]."""


@dataclass(frozen=True, eq=False)
class MarginPath:
    """`means` and `sigmas` have one entry more than there are returns: the forecast."""

    means: Array
    sigmas: Array
    innovations: Array
    scores: Array
    traded: "MarginPath | None" = None
    """Where some returns are stale or missing, the path through the others."""


def plain_path(recursions: Recursions, law: Law, returns: Array) -> MarginPath:
    means, sigmas, innovations = recursions(returns)
    return MarginPath(means, sigmas, innovations, law.to_scores(innovations))


def path_over_stale(recursions: Recursions, law: Law, returns: Array, known: Indices) -> MarginPath:
    """The recursions stand still on a stale return. `known` holds the row by which each is known
    to be stale: until then it counts as an observation, so that no forecast sees ahead."""
    count = len(returns)
    means, sigmas, idle = np.empty((3, count + 1))
    revisions = np.unique(known[(known > np.arange(count)) & (known < NEVER)]).tolist()
    first = 0
    for last in [*revisions, count]:
        traded = known[:last] >= last
        # One more return than is used, since the recursions take no empty series.
        traded_means, traded_sigmas, _ = recursions(np.r_[returns[:last][traded], 0.0])
        trades_before = np.r_[0, np.cumsum(traded)][first:]
        means[first : last + 1] = traded_means[trades_before]
        sigmas[first : last + 1] = traded_sigmas[trades_before]
        idle[first : last + 1] = idle_chances(traded)[first:]
        first = last + 1
    among_trades = law.to_scores((returns - means[:-1]) / sigmas[:-1])
    means *= 1 - idle
    sigmas *= np.sqrt(1 - idle)
    return MarginPath(
        means,
        sigmas,
        (returns - means[:-1]) / sigmas[:-1],
        recorded_scores(among_trades, np.sign(returns), idle[:-1]),
        plain_path(recursions, law, returns[known == NEVER]),
    )


def path_among_dates(path: MarginPath, present: Mask) -> MarginPath:
    """With NaN on the dates without a return. The forecast is that after the last return."""

    def placed(values: Array, rows: Mask) -> Array:
        spread_out = np.full(len(rows), np.nan)
        spread_out[rows] = values
        return spread_out

    with_forecast = np.r_[present, True]
    return MarginPath(
        placed(path.means, with_forecast),
        placed(path.sigmas, with_forecast),
        placed(path.innovations, present),
        placed(path.scores, present),
        path.traded or path,
    )

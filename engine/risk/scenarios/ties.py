"""Thresholds that meet a tie: one return that many periods share, as under a peg.

The data can count a tie only whole or not at all, while a grade runs through the middle of it.
Such a threshold is therefore put on one side of the tie, and takes the chance of that side.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.models.fitting import Fit
from engine.models.margins.innovations import INNOVATIONS
from engine.numerics.compiling import Array

HEAVY_SHARE = 0.10
"""Of all periods. Holidays and rounding stay below it; a peg or a stale price does not."""
# A tie of fewer periods, or a smaller part of the tail, is an accident of rounding.
_FEWEST_TIED = 4
_LEAST_PART_OF_TAIL = 0.05


@dataclass(frozen=True)
class TiedReturn:
    name: str
    value: float
    share: float
    """Of the series' periods."""


@dataclass(frozen=True)
class Tie(TiedReturn):
    """A series' tied return, and the threshold beside it."""

    counted: bool
    """Whether the tied periods pass the threshold."""
    threshold: float
    chance: float


def commonest(returns: Array) -> tuple[float, float]:
    """The most frequent return, and its share of the periods; 0 if it is too rare to be a tie."""
    values, counts = np.unique(returns, return_counts=True)
    most = counts.argmax()
    share = counts[most] / len(returns) if counts[most] >= _FEWEST_TIED else 0.0
    return float(values[most]), float(share)


def heavy_ties(returns: pd.DataFrame) -> tuple[TiedReturn, ...]:
    """Those large enough to distort a copula's fit."""
    largest = (TiedReturn(name, *commonest(returns[name].dropna().to_numpy())) for name in returns)
    return tuple(tie for tie in largest if tie.share >= HEAVY_SHARE)


def chance_beyond(fit: Fit, name: str, cut: float, rises: bool) -> float:
    """Of a return beyond `cut`, which is not itself a tied one."""
    margin = fit.margins[name]
    path = fit.paths[list(fit.margins).index(name)]
    innovation = (cut - path.means[-1]) / path.sigmas[-1]
    side = -1 if rises else 1
    if INNOVATIONS[margin.spec.innovations].parametric:
        return float(special.ndtr(side * margin.law.to_scores(np.array([innovation]))[0]))
    # A law drawn through the ranks would spread half of the tie over the gap beside it.
    passed = np.count_nonzero(side * path.innovations <= side * innovation)
    return max(int(passed), 1) / (int(fit.returns[name].count()) + 1)


def tie_at(
    fit: Fit, name: str, threshold: float, rises: bool, tail: float | None = None
) -> Tie | None:
    """The tie on the threshold or next to it, if there is one.

    A threshold that stands for a `tail` moves to the side of the tie that comes nearer to that
    share of the periods. Any other stays.
    """
    side = -1 if rises else 1
    returns = fit.returns[name].dropna().to_numpy()
    days = len(returns)
    # Mirrored for a rise, so that the event is always "at or below".
    values, counts = np.unique(side * returns, return_counts=True)
    limit = side * threshold
    rounding = 1e-10 * np.ptp(values)
    inside = int(np.searchsorted(values, limit + rounding, "right"))
    if not inside:
        return None
    observed = values[inside - 1] >= limit - rounding
    neighbours = counts[inside - 1 : inside if observed else inside + 1]
    tied = inside - 1 + int(neighbours.argmax())
    before = counts[:tied].sum()
    after = days - before - counts[tied]
    if counts[tied] < max(_FEWEST_TIED, _LEAST_PART_OF_TAIL * min(before, after)):
        return None
    if tail is not None:
        nearer_without = tail * days <= before + counts[tied] / 2
        inside = tied if before and nearer_without else tied + 1
        limit = values[inside - 1]
        observed = True
    # Half-way to the next return, a continuous law also counts the last one whole.
    cut = values[inside - 1 : inside + 1].mean() + rounding if observed else limit
    return Tie(
        name,
        value=float(side * values[tied]),
        share=float(counts[tied] / days),
        counted=inside > tied,
        threshold=float(side * limit),
        chance=chance_beyond(fit, name, side * cut, rises),
    )


def chance_of_loss(fit: Fit, name: str) -> float | None:
    """Of a return strictly below 0, for a series that is often unchanged; None for any other."""
    returns = fit.returns[name].dropna().to_numpy()
    value, share = commonest(returns)
    if value or share < HEAVY_SHARE:
        return None
    return chance_beyond(fit, name, -np.abs(returns[returns != 0]).min() / 2, rises=False)

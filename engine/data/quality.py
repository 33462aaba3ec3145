"""Signs that data is not what it seems. Nothing is repaired: the user is told where to look."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.periods import DAY
from engine.errors import listing, when
from engine.numerics.compiling import Array, Indices
from engine.numerics.ranks import rank_grades

STALE_RUN = 10
# In robust standard deviations, of the whole series and of the days around: a crisis is no error.
JUMP = 12
_SPLIT_RATIOS = np.array([2, 3, 4, 5, 7, 8, 10, 15, 20, 25, 50, 100, 1000])
_MIN_LEAD = 0.15


def _stale(name: str, moves: Array, dates: pd.Index) -> Iterator[str]:
    edges = np.flatnonzero(np.diff(np.r_[False, moves == 0, False]))
    lengths = edges[1::2] - edges[::2]
    if lengths.size and lengths.max() >= STALE_RUN:
        yield f"{name} ({lengths.max()} rows from {when(dates[edges[::2][lengths.argmax()]])})"


def _jumps(moves: Array) -> tuple[Indices, Indices]:
    """The rows of jumps that the next row undoes, and of those that stay."""
    spread = 1.4826 * np.median(np.abs(moves[moves != 0]))
    nearby = 1.4826 * ndimage.median_filter(np.abs(moves), 21)
    large = np.abs(moves) > JUMP * np.maximum(spread, nearby)
    undone = large[:-1] & (np.abs(moves[:-1] + moves[1:]) < 0.15 * np.abs(moves[:-1]))
    lasting = large & ~np.r_[undone, False] & ~np.r_[False, undone]
    return np.flatnonzero(undone), np.flatnonzero(lasting)


def value_warnings(values: pd.DataFrame, kind: str) -> list[str]:
    found: dict[str, list[str]] = {
        k: [] for k in ("zero", "constant", "copy", "stale", "spike", "split")
    }
    seen: dict[bytes, str] = {}
    for name, column in values.items():
        series = column.dropna()
        numbers = series.to_numpy()
        dates = series.index
        if (twin := seen.setdefault(column.to_numpy().tobytes(), name)) != name:
            found["copy"].append(f"{name} (of {twin})")
        if len(numbers) < 3:
            continue
        if np.ptp(numbers) == 0:
            found["constant"].append(name)
            continue
        if kind == "prices" and numbers.min() <= 0:
            row = np.flatnonzero(numbers <= 0)[0]
            found["zero"].append(f"{name} ({numbers[row]:g} on {when(dates[row])})")
            continue
        moves = numbers
        if KINDS[kind].cumulative:
            moves = np.diff(np.log(numbers) if kind == "prices" else numbers)
            dates = dates[1:]
        found["stale"] += _stale(name, moves, dates)
        undone, lasting = _jumps(moves)
        found["spike"] += [f"{name} on {when(dates[row])}" for row in undone]
        for row in lasting if kind == "prices" else ():
            misses = np.abs(abs(moves[row]) - np.log(_SPLIT_RATIOS))
            if misses.min() < 0.04:
                found["split"].append(
                    f"{name} on {when(dates[row])} (a factor of {_SPLIT_RATIOS[misses.argmin()]})"
                )
    wording = {
        "zero": "Prices at or below zero, which have no return: {}.",
        "constant": "Constant, and so left out of models: {}.",
        "copy": "Exact copies of another series: {}.",
        "stale": "Stale values, which understate risk and dependence: {}.",
        "spike": "A jump that reverses on the next row, often a bad value: {}.",
        "split": "A likely split or change of unit that was not adjusted for: {}.",
    }
    return [wording[problem].format(listing(cases, 8)) for problem, cases in found.items() if cases]


@dataclass(frozen=True)
class Lead:
    """The pair in which one day's move says most about the other's next day."""

    leader: str
    follower: str
    next_day: float
    same_day: float

    def __str__(self) -> str:
        return (
            f"Some markets lag others, as when they close at different hours: {self.leader} has "
            f"a rank correlation of "
            f"{self.next_day:.2f} with the next day's {self.follower}, against {self.same_day:.2f} on the "
            "same day. Daily returns understate such dependence; weekly returns capture it."
        )


def strongest_lead(panel: Panel) -> Lead | None:
    days, count = panel.returns.shape
    if panel.period != DAY or count < 2 or days < 100:
        return None
    ranks = rank_grades(panel.returns.to_numpy()) - 0.5
    ranks /= np.maximum(np.sqrt((ranks**2).sum(axis=0)), 1e-12)
    lagged = ranks[:-1].T @ ranks[1:]
    # A lead runs one way. What runs both ways is autocorrelation, and says nothing of hours.
    lead = lagged - np.abs(lagged.T)
    leader, follower = np.unravel_index(lead.argmax(), lead.shape)
    if lead[leader, follower] < max(_MIN_LEAD, 5.5 / np.sqrt(days)):
        return None
    same_day = float(ranks[:, leader] @ ranks[:, follower])
    return Lead(
        panel.names[leader], panel.names[follower], float(lagged[leader, follower]), same_day
    )


def all_warnings(panel: Panel) -> list[str]:
    lead = strongest_lead(panel)
    values = value_warnings(panel.observed, panel.dataset.kind)
    return [*panel.dataset.warnings, *panel.warnings, *values, *([str(lead)] if lead else [])]

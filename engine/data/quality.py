"""Signs that data is not what it seems. Nothing is repaired: the user is told where to look."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data import recent_flaws, staleness
from engine.data.alignment.corrections import place_of
from engine.data.alignment.holes import holes_in
from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.periods import DAY
from engine.data.statistics import rank_correlations
from engine.data.warnings import AS_HOLIDAYS, WEEKLY, LeftOut, Unusable, leaving_out
from engine.numerics.compiling import Array, Indices, Mask
from engine.runtime.claims import once_while_alive

# In robust standard deviations, of the whole series and of the days around: a crisis is no error.
JUMP = 12
_AROUND = 10
_SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_MIN_LEAD = 0.15


@dataclass(frozen=True)
class StaleRows:
    series: str
    rows: int
    share: float
    first: Any
    last: Any
    consecutive: bool

    @classmethod
    def of(cls, series: str, stale: Mask, dates: pd.Index) -> "StaleRows":
        rows = np.flatnonzero(stale)
        consecutive = bool(rows[-1] - rows[0] < len(rows))
        return cls(
            series, len(rows), float(stale.mean()), dates[rows[0]], dates[rows[-1]], consecutive
        )

    def __str__(self) -> str:
        first = when(self.first)
        if self.consecutive:
            return f"{self.series} ({self.rows:,} rows from {first})"
        return f"{self.series} ({self.share:.1%} of rows, between {first} and {when(self.last)})"


@warning
class StaleValues(StudyWarning):
    cases: tuple[StaleRows, ...]

    topic = "stale prices"
    minor = True
    remedies = (AS_HOLIDAYS,)

    @property
    def sentence(self) -> str:
        return f"Stale values, which understate risk and dependence: {listing(self.cases, 8)}."


class Flaw(Enum):
    """What it is, and how to name a case of it."""

    NOT_POSITIVE = "Prices at or below zero, which have no return", "{series} ({value:g} on {date})"
    COPY = "Exact copies of another series", "{series} (of {value})"
    SPIKE = "A jump that reverses on the next row, often a bad value", "{series} on {date}"
    SPLIT = (
        "A likely split or change of unit that was not adjusted for",
        "{series} on {date} (a factor of {value:g})",
    )


@dataclass(frozen=True)
class Case:
    series: str
    date: Any = None
    value: float | str | None = None
    """The price, the split's factor, or the series that is copied."""


@warning
class SuspectValues(StudyWarning):
    flaw: Flaw
    cases: tuple[Case, ...]
    all_series: tuple[str, ...]

    topic = "suspect values"

    @property
    def sentence(self) -> str:
        what, template = self.flaw.value
        cases = (
            template.format(series=case.series, date=when(case.date), value=case.value)
            for case in self.cases
        )
        return f"{what}: {listing(cases, 8)}."

    @property
    def remedies(self) -> list[Remedy]:
        flawed = list(dict.fromkeys(case.series for case in self.cases))
        remedies = leaving_out(flawed, self.all_series)
        if self.flaw in (Flaw.SPIKE, Flaw.SPLIT):
            remedies.append(Remedy("Correct the data, or say what the jump is", setting="jumps"))
        return remedies


def _jumps(moves: Array) -> tuple[Indices, Indices]:
    """The rows of jumps that the next row undoes, and of those that stay."""
    sizes = np.abs(moves)
    large = sizes > JUMP * 1.4826 * np.median(sizes[moves != 0])
    padded = np.pad(sizes, _AROUND, "symmetric")
    for row in np.flatnonzero(large):
        large[row] = sizes[row] > JUMP * 1.4826 * np.median(padded[row : row + 2 * _AROUND + 1])
    undone = large[:-1] & (np.abs(moves[:-1] + moves[1:]) < 0.15 * sizes[:-1])
    lasting = large & ~np.r_[undone, False] & ~np.r_[False, undone]
    return np.flatnonzero(undone), np.flatnonzero(lasting)


def value_warnings(
    values: pd.DataFrame,
    usual: str,
    names: Sequence[str] = (),
    kinds: Mapping[str, str] | None = None,
    known_jumps: Iterable[str] = (),
) -> list[StudyWarning]:
    """About the series in `names`; by default all. Those in `kinds` are not of the `usual` kind."""
    cases: dict[Flaw, list[Case]] = {flaw: [] for flaw in Flaw}
    constant = []
    stale_rows = []
    seen: dict[bytes, str] = {}
    after_holes = {place_of(hole.series, hole.before) for hole in holes_in(values)}
    explained = after_holes.union(known_jumps)
    for name in names or values.columns:
        kind = (kinds or {}).get(name, usual)
        column = values[name]
        series = column.dropna()
        numbers = series.to_numpy()
        dates = series.index
        if (twin := seen.setdefault(column.to_numpy().tobytes(), name)) != name:
            cases[Flaw.COPY].append(Case(name, value=twin))
        if len(numbers) < 3:
            continue
        if np.ptp(numbers) == 0:
            constant.append(name)
            continue
        if kind == "prices" and numbers.min() <= 0:
            row = np.flatnonzero(numbers <= 0)[0]
            cases[Flaw.NOT_POSITIVE].append(Case(name, dates[row], numbers[row]))
            continue
        moves = numbers
        if KINDS[kind].cumulative:
            moves = np.diff(np.log(numbers) if kind == "prices" else numbers)
            dates = dates[1:]
        if (stale := staleness.stale(moves)).any():
            stale_rows.append(StaleRows.of(name, stale, dates))
        undone, lasting = (
            [row for row in rows if place_of(name, dates[row]) not in explained]
            for rows in _jumps(moves)
        )
        cases[Flaw.SPIKE] += [Case(name, dates[row]) for row in undone]
        for row in lasting if kind == "prices" else ():
            misses = np.abs(abs(moves[row]) - np.log(_SPLIT_RATIOS))
            if misses.min() < 0.04:
                cases[Flaw.SPLIT].append(Case(name, dates[row], _SPLIT_RATIOS[misses.argmin()]))
    return [
        *([LeftOut(tuple(constant), Unusable.CONSTANT)] if constant else []),
        *([StaleValues(tuple(stale_rows))] if stale_rows else []),
        *(SuspectValues(flaw, tuple(cases[flaw]), tuple(values)) for flaw in Flaw if cases[flaw]),
    ]


@warning
class LaggingMarkets(StudyWarning):
    """The pair in which one day's move says most about the other's next day."""

    leader: str
    follower: str
    next_day: float
    same_day: float

    topic = "closing hours"
    minor = True
    remedies = (Remedy("Synchronise the returns", {"synchronise": True}), WEEKLY)

    @property
    def sentence(self) -> str:
        return (
            f"Some markets lag others, as when they close at different hours: {self.leader} has a "
            f"rank correlation of {self.next_day:.2f} with the next day's {self.follower}, against "
            f"{self.same_day:.2f} on the same day. Daily returns understate such dependence. "
            "Synchronised returns estimate it, and weekly returns capture most of it."
        )


def strongest_lead(panel: Panel) -> LaggingMarkets | None:
    days, count = panel.returns.shape
    if panel.synchronised or panel.period != DAY or count < 2 or days < 100:
        return None
    same_day, lagged, shared = rank_correlations(panel.returns.to_numpy())
    # A lead runs one way. What runs both ways is autocorrelation, and says nothing of hours.
    lead = lagged - np.abs(lagged.T)
    clear = lead >= np.maximum(_MIN_LEAD, 5.5 / np.sqrt(np.maximum(shared, 1)))
    if not clear.any():
        return None
    pair = np.unravel_index((lead * clear).argmax(), lead.shape)
    leader, follower = (panel.names[column] for column in pair)
    return LaggingMarkets(leader, follower, float(lagged[pair]), float(same_day[pair]))


def all_warnings(panel: Panel, names: Sequence[str] = ()) -> list[StudyWarning]:
    """Those that bear on a number about the series in `names`; by default all of the panel's."""
    return list(_warnings_for(panel, tuple(names or panel.names)))


@once_while_alive
def _warnings_for(panel: Panel, series: tuple[str, ...]) -> list[StudyWarning]:
    names = list(series)
    lead = strongest_lead(replace(panel, returns=panel.returns[names]))
    dataset = panel.dataset
    recent = [place_of(jump.series, jump.date) for jump in recent_flaws.jumps(panel, names)]
    known = {*recent, *panel.selection.jumps}
    return [
        *dataset.warnings,
        *recent_flaws.warnings_for(panel, names),
        *panel.warnings,
        *value_warnings(panel.observed, dataset.kind, names, dataset.kinds, known),
        *([lead] if lead else []),
    ]

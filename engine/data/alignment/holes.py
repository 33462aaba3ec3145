"""Stretches without a value that are too long for holidays. No return runs across one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import StudyWarning, warning
from engine.data.alignment.matching import own_period
from engine.data.periods import MONTH, QUARTER, WEEK, YEAR

# In calendar days. A market that closes for long every year, as at the lunar New Year, gets more.
_LONGEST_CLOSURE = 14
_LONGEST_YEARLY_CLOSURE = 31
_USUAL_GAPS = 10
_MOST_PERIODS_APART = {WEEK: ("W", 3), MONTH: ("M", 1), QUARTER: ("Q", 1), YEAR: ("Y", 1)}


@dataclass(frozen=True)
class Hole:
    series: str
    after: Any
    """The last date with a value."""
    before: Any
    """The next one."""


def _too_far_apart(dates: pd.DatetimeIndex) -> np.ndarray:
    gaps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    if gaps.max() <= _LONGEST_CLOSURE:
        return np.zeros(len(gaps), bool)
    if (period := own_period(dates)) in _MOST_PERIODS_APART:
        code, most = _MOST_PERIODS_APART[period]
        # Week or month ends that slip by a day can skip a period without any value missing.
        is_long = gaps > (most + 0.5) * np.median(gaps)
        return np.asarray(is_long & (np.diff(dates.to_period(code).asi8) > most))
    years = max(3, int(gaps.sum() / 365))
    yearly = min(2 * np.sort(gaps)[::-1][:years][-1], _LONGEST_YEARLY_CLOSURE)
    return np.asarray(gaps > max(_LONGEST_CLOSURE, yearly, _USUAL_GAPS * np.median(gaps)))


def holes_in(values: pd.DataFrame) -> list[Hole]:
    if not isinstance(values.index, pd.DatetimeIndex):
        return []
    holes = []
    for name, present in zip(values.columns, values.notna().to_numpy().T, strict=True):
        if len(dates := values.index[present]) > 2:
            rows = np.flatnonzero(_too_far_apart(dates))
            holes += [Hole(name, dates[row], dates[row + 1]) for row in rows]
    return holes


def without(alive: pd.DataFrame, holes: list[Hole]) -> pd.DataFrame:
    alive = alive.copy()
    for hole in holes:
        alive.loc[(alive.index > hole.after) & (alive.index < hole.before), hole.series] = False
    return alive


def not_across(
    returns: pd.DataFrame, holes: list[Hole], cumulative: pd.Series, are_summed: bool
) -> pd.DataFrame:
    """A return that was read as one is still good after a hole, unless it is summed with others."""
    returns = returns.copy()
    dates = returns.index
    for hole in holes:
        if cumulative[hole.series] or are_summed:
            first = dates.searchsorted(hole.after, "right")
            last = dates.searchsorted(hole.before)
            returns.loc[dates[first : last + 1], hole.series] = np.nan
    return returns


@warning
class HolesInData(StudyWarning):
    holes: tuple[Hole, ...]

    topic = "holes in the data"

    @property
    def sentence(self) -> str:
        by_dates: dict[str, list[str]] = {}
        for hole in self.holes:
            dates = f"{when(hole.after)} and {when(hole.before)}"
            by_dates.setdefault(dates, []).append(hole.series)
        cases = [f"{listing(names, 3)} between {dates}" for dates, names in by_dates.items()]
        return f"There are no values of {listing(cases, 4)}. No return is taken across such a hole."

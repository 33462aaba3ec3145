"""The length of one row of data, for saying how long things take."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Period:
    name: str
    adjective: str
    per_year: int | None = field(compare=False)
    """A day is a day, however many of them the data has in a year."""
    upcoming: str

    @property
    def plural(self) -> str:
        return f"{self.name}s"


DAY = Period("day", "daily", 252, "tomorrow")
WEEK = Period("week", "weekly", 52, "next week")
MONTH = Period("month", "monthly", 12, "next month")
QUARTER = Period("quarter", "quarterly", 4, "next quarter")
YEAR = Period("year", "yearly", 1, "next year")
UNKNOWN = Period("period", "period", None, "next period")

_LONGEST_GAP_IN_DAYS = ((0.9, UNKNOWN), (4, DAY), (10, WEEK), (45, MONTH), (135, QUARTER))
# A gap of this many usual ones is a hole in the data, and says nothing of its calendar.
_HOLE = 30
# Exchanges open on 240 to 261 days a year, and all count 252.
_ORDINARY_DAYS = 239
_WEEKDAYS = 265
_NEARLY_EVERY_DAY = 350
# Fewer gaps cannot tell a holiday from a calendar.
_FEWEST_GAPS = 60


def _days_per_year(rate: float, gaps: int, weekends: bool) -> int | None:
    if weekends and rate >= _NEARLY_EVERY_DAY:
        return 365
    ordinary = rate >= _ORDINARY_DAYS and (rate <= _WEEKDAYS or not weekends)
    return DAY.per_year if ordinary or gaps < _FEWEST_GAPS else round(rate)


def _gaps_in_days(index: pd.Index) -> np.ndarray:
    return np.asarray(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))


def spacing_of(index: pd.Index) -> Period:
    """With the usual number of periods a year, which is quicker than counting them."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return UNKNOWN
    usual = np.median(_gaps_in_days(index))
    return next((period for longest, period in _LONGEST_GAP_IN_DAYS if usual <= longest), YEAR)


def period_of(index: pd.Index) -> Period:
    """With as many periods a year as the dates have, unless that is about the usual number."""
    period = spacing_of(index)
    if period.per_year is None:
        return period
    gaps = _gaps_in_days(index)
    rate = 365.25 / gaps[gaps <= _HOLE * np.median(gaps)].mean()
    if period == DAY:
        weekends = bool((index.day_of_week > 4).any())
        return replace(DAY, per_year=_days_per_year(rate, len(gaps), weekends))
    if abs(rate / period.per_year - 1) < 0.1 or len(gaps) < _FEWEST_GAPS:
        return period
    return replace(period, per_year=max(round(rate), 1))

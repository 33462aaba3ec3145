"""The length of one row of data, for saying how long things take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Period:
    name: str
    adjective: str
    per_year: int | None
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


def period_of(index: pd.Index) -> Period:
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return UNKNOWN
    gap = np.median(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))
    return next((period for longest, period in _LONGEST_GAP_IN_DAYS if gap <= longest), YEAR)

"""What holidays on different days do to daily returns, and which calendar suits them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.warnings import WEEKLY

CARRY = Remedy("Carry the last price", {"calendar": "carry"})
COMMON = Remedy("Use common trading days", {"calendar": "common"})
# Shares of the returns that span several days. Their variance is too high by at least as much.
_NOTICEABLE = 0.04
_LARGE = 0.10
# No exchange is closed on more of its weekdays. Beyond it, carried prices are stale ones.
_MOST_CLOSED = 0.12


def trading_days(dates: pd.Index, kept: pd.Index) -> pd.Series:
    """For each kept date, the trading days since the one before. Where the kept dates have no
    weekends, a weekend is no trading day, even if some series has a value on it."""
    counted = np.ones(len(dates), bool)
    if isinstance(dates, pd.DatetimeIndex) and not (kept.day_of_week > 4).any():
        counted = dates.day_of_week <= 4
    passed = pd.Series(np.cumsum(counted), dates).loc[kept]
    return passed.diff().fillna(1).astype(int)


@dataclass(frozen=True)
class Holidays:
    spanning: float
    """The share of the returns on common days that span several trading days."""
    longest: int
    closed: float
    """The share of all dates on which the series that is closed most often has no value."""

    @classmethod
    def of(cls, present: pd.DataFrame, common: pd.Index) -> "Holidays":
        """`present` is false where a series that has started, and not ended, has no value."""
        if len(common) < 2:
            return cls(0.0, 1, 0.0)
        spans = trading_days(present.index, common).iloc[1:]
        closed = ~present.loc[common[0] : common[-1]]
        return cls(float((spans > 1).mean()), int(spans.max()), float(closed.mean().max()))

    @property
    def suited_calendar(self) -> str:
        return "carry" if self.spanning >= _LARGE else "common"

    def warnings(self, calendar: str) -> list[StudyWarning]:
        if calendar == "carry":
            return [CarriedPrices(self.spanning)] if self.suited_calendar == "carry" else []
        return [ReturnsSpanDays(self)] if self.spanning >= _NOTICEABLE else []


@warning
class CarriedPrices(StudyWarning):
    spanning: float

    topic = "holidays"
    minor = True
    remedies = (COMMON,)

    @property
    def sentence(self) -> str:
        return (
            "The last price is carried over each market's holidays, so that every return is of one "
            f"day: on common trading days, {self.spanning:.0%} would span several. Carried prices "
            "weaken the dependence somewhat."
        )


@warning
class ReturnsSpanDays(StudyWarning):
    holidays: Holidays

    topic = "holidays"

    @property
    def sentence(self) -> str:
        return (
            f"{self.holidays.spanning:.0%} of the daily returns span several trading days, up to "
            f"{self.holidays.longest:,}, because not every series has a value on each. A one-day "
            "figure, such as the VaR, is then about more than a day, and too large for one."
        )

    @property
    def remedies(self) -> list[Remedy]:
        return [CARRY if self.holidays.closed <= _MOST_CLOSED else WEEKLY]

    @property
    def minor(self) -> bool:
        return self.holidays.spanning < _LARGE

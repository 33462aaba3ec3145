"""The dates between which a panel's returns run."""

import pandas as pd

from engine.data.panel import Panel
from engine.data.periods import DAY, MONTH, QUARTER, YEAR, period_of

_MONTHS = {MONTH: 1, QUARTER: 3, YEAR: 12}


def _period_before(day: pd.Timestamp, dates: pd.DatetimeIndex) -> pd.Timestamp:
    """A table of returns does not say when its first one began."""
    period = period_of(dates)
    if period == DAY and (dates.day_of_week < 5).all():
        return day - pd.offsets.BDay()
    if period not in _MONTHS:
        return day - dates.to_series().diff().median()
    earlier = day - pd.DateOffset(months=_MONTHS[period])
    ends_month = day.days_in_month - day.day < 4
    return earlier + pd.offsets.MonthEnd(0) if ends_month else earlier


def _first_start(panel: Panel) -> pd.Timestamp:
    first = panel.missing.index.difference(panel.lost)[0]
    dates = panel.dataset.values[panel.names].dropna(how="all").index
    earlier = dates[dates < first]
    return earlier[-1] if len(earlier) else _period_before(first, dates)


def boundaries(panel: Panel) -> pd.DatetimeIndex:
    """From the start of the first return to the end of the last, with every close between."""
    first, last = panel.closes.get_indexer(panel.returns.index[[0, -1]])
    start = panel.closes[first - 1] if first else _first_start(panel)
    return panel.closes[first : last + 1].insert(0, start)

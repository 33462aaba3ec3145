"""The dates between which a panel's returns run."""

import pandas as pd

from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.periods import DAY, MONTH, QUARTER, YEAR, period_of

_PANDAS_PERIODS = {"weekly": "W-SUN", "monthly": "M"}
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
    first_end = panel.returns.index[0]
    kept = panel.observed.index.difference(panel.lost)
    if any(KINDS[panel.dataset.kind_of(name)].cumulative for name in panel.names):
        if period := _PANDAS_PERIODS.get(panel.selection.frequency):
            return kept[kept < first_end.to_period(period).start_time][-1]
        return kept[kept < first_end][-1]
    dates = panel.dataset.values[panel.names].dropna(how="all").index
    earlier = dates[dates < kept[0]]
    return earlier[-1] if len(earlier) else _period_before(kept[0], dates)


def boundaries(panel: Panel) -> pd.DatetimeIndex:
    """One more than there are returns: each return runs from one of these to the next."""
    return panel.returns.index.insert(0, _first_start(panel))

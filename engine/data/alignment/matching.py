"""Series of different frequencies meet on the coarsest, by period and not by day.

A month may be dated on any of its days. Its value is that of its end, or its whole return.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.data.periods import DAY, MONTH, QUARTER, WEEK, YEAR, Period, spacing_of

_FINEST_FIRST = (DAY, WEEK, MONTH, QUARTER, YEAR)
_CODES = {WEEK: "W-SUN", MONTH: "M", QUARTER: "Q", YEAR: "Y"}
_STEPS = {
    WEEK: pd.DateOffset(weeks=1),
    MONTH: pd.DateOffset(months=1),
    QUARTER: pd.DateOffset(months=3),
}
# A Monday names the week that it opens. These days are those on which the week was cut.
_WEEK_ENDS = {1: "W-TUE", 2: "W-WED", 3: "W-THU", 4: "W-FRI", 5: "W-SAT"}
_FEWEST_VALUES = 4
# The share of its values that a series may have in a period with another, as a latest quote.
_DOUBLED = 0.1


def own_period(dates: pd.DatetimeIndex) -> Period:
    """The period of which the dates hold one each; a day for anything finer, or irregular."""
    spacing = spacing_of(dates)
    if len(dates) < _FEWEST_VALUES or spacing not in _CODES:
        return DAY
    for period in reversed(_FINEST_FIRST[1 : _FINEST_FIRST.index(spacing) + 1]):
        if dates.to_period(_CODES[period]).duplicated().sum() <= max(_DOUBLED * len(dates), 1):
            return period
    return DAY


def coarser_than(values: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The series with a longer period than any of these has."""
    if not isinstance(values.index, pd.DatetimeIndex):
        return []
    ranks = {
        name: _FINEST_FIRST.index(own_period(values.index[present]))
        for name, present in values.notna().items()
    }
    coarsest = max(ranks[name] for name in names)
    return [name for name, rank in ranks.items() if rank > coarsest]


def _code(period: Period, coarse: list[pd.DatetimeIndex]) -> str:
    usual_days = {int(np.bincount(dates.day_of_week).argmax()) for dates in coarse}
    if period == WEEK and len(usual_days) == 1:
        return _WEEK_ENDS.get(usual_days.pop(), _CODES[WEEK])
    return _CODES[period]


def _covers_edge(dates: pd.DatetimeIndex, period: Period, code: str, last: bool) -> bool:
    """Whether the row after the last, or before the first, would fall in another period."""
    trades_at_weekends = (dates.day_of_week > 4).mean() > 0.2
    step = _STEPS.get(period, pd.offsets.Day() if trades_at_weekends else pd.offsets.BDay())
    edge = dates[-1] if last else dates[0]
    beyond = edge + step if last else edge - step
    if period == DAY and not trades_at_weekends and (beyond.month, beyond.day) == (1, 1):
        beyond = beyond + step if last else beyond - step
    return bool(beyond.to_period(code) != edge.to_period(code))


@warning
class MatchedPeriods(StudyWarning):
    period: Period
    by_series: dict[str, Period]
    incomplete: tuple[str, ...]
    """The series whose first or last period is left out."""

    topic = "frequencies"
    minor = True

    @property
    def sentence(self) -> str:
        name = self.period.name
        finer = [series for series, period in self.by_series.items() if period != self.period]
        text = f"The series are matched by {name}, whichever of its days they are dated on."
        if finer:
            coarser = [series for series in self.by_series if series not in finer]
            reason = f", to meet {listing(coarser, 3)}" if coarser else ""
            text += f" The returns of {listing(finer, 3)} are made {self.period.adjective}{reason}."
        if any(self.by_series[series] == WEEK for series in finer):
            text += f" A week counts in the {name} of its date, so the match is a few days off."
        if self.incomplete:
            text += (
                f" An incomplete first or last {name} of {listing(self.incomplete, 3)} is left out."
            )
        return text


@dataclass(frozen=True)
class Matching:
    period: Period
    code: str
    """The period as pandas names it."""
    by_series: dict[str, Period]

    @classmethod
    def of(cls, values: pd.DataFrame, at_least: Period) -> "Matching | None":
        """None where the series' own dates already meet."""
        if not isinstance(values.index, pd.DatetimeIndex):
            return None
        dates = {name: values.index[present] for name, present in values.notna().items()}
        by_series = {name: own_period(days) for name, days in dates.items()}
        coarsest = max(by_series.values(), key=_FINEST_FIRST.index)
        if coarsest == DAY:
            return None
        coarse = [dates[name] for name in by_series if by_series[name] == coarsest]
        one_date_each = values.index.to_period(_code(coarsest, coarse)).is_unique
        if len(coarse) == len(by_series) and (one_date_each or values.notna().all(axis=None)):
            return None
        period = max(coarsest, at_least, key=_FINEST_FIRST.index)
        return cls(period, _code(period, coarse), by_series)

    def _incomplete(self, name: str, dates: pd.DatetimeIndex, cumulative: bool) -> list[pd.Period]:
        """A level needs only the end of its period; a return needs all of it."""
        if self.by_series[name] == self.period or dates.empty:
            return []
        return [
            dates[-1 if last else 0].to_period(self.code)
            for last in ((True,) if cumulative else (False, True))
            if not _covers_edge(dates, self.by_series[name], self.code, last)
        ]

    def applied_to(
        self, logs: pd.DataFrame, cumulative: pd.Series
    ) -> tuple[pd.DataFrame, MatchedPeriods]:
        """A row for each period, on the last of its dates; and what was done."""
        periods = logs.index.to_period(self.code)
        grouped = logs.groupby(periods)
        matched = grouped.sum(min_count=1)
        levels = cumulative.index[cumulative]
        matched[levels] = grouped.last()[levels]
        partial = []
        for name, present in logs.notna().items():
            if incomplete := self._incomplete(name, logs.index[present], cumulative[name]):
                matched.loc[incomplete, name] = np.nan
                partial.append(name)
        dated = matched.set_axis(logs.index[~periods.duplicated(keep="last")])
        return dated, MatchedPeriods(self.period, self.by_series, tuple(partial))


def with_bases(matched: pd.DataFrame, cumulative: pd.Series) -> pd.DataFrame:
    """A return runs from the end of the period before. A zero there keeps that period among the
    shared ones, as the base of the prices' first return, and never becomes a return itself."""
    before = matched.bfill(limit=1).notna() & matched.ffill().isna()
    return matched.mask(before & ~cumulative, 0.0) if cumulative.any() else matched

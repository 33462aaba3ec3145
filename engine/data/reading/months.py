"""Months and quarters that are written without a day, beside series that have days."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from engine.data.reading.series import SeriesTable

# A last trading day, or a last weekly value, lies this near the end of its month.
_NEAR_THE_END = pd.Timedelta(days=6)


def _closing_days(parts: Sequence[SeriesTable], span: str) -> pd.Series:
    """By month or quarter, the day that stands for it in the series that have days."""
    closings = []
    for part in parts:
        days = part.values.index
        periods = days.to_period(span)
        closing = periods.is_unique | (periods.end_time.normalize() - days <= _NEAR_THE_END)
        closings.append(pd.Series(days, periods)[closing])
    return pd.concat(closings).groupby(level=0).max()


def on_shared_days(parts: Sequence[SeriesTable]) -> list[SeriesTable]:
    """Each such month moves from its last day to the day on which the others close it."""
    with_days = [p for p in parts if not p.span and isinstance(p.values.index, pd.DatetimeIndex)]
    if not with_days:
        return list(parts)
    closing = {span: _closing_days(with_days, span) for span in {p.span for p in parts} if span}

    def moved(part: SeriesTable) -> SeriesTable:
        ends = part.values.index
        days = pd.DatetimeIndex(closing[part.span].reindex(ends.to_period(part.span)))
        index = days.where(days.notna(), ends).rename(ends.name)
        return replace(part, values=part.values.set_axis(index))

    return [moved(part) if part.span else part for part in parts]

"""What a result says of itself where the series' histories differ."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.alignment import histories
from engine.data.panel import Panel
from engine.data.periods import Period
from engine.data.warnings import leaving_out
from engine.numerics.compiling import Mask
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.spells import enough_past
from engine.risk.forecast.plan import Plan


@warning
class OnSharedDates(StudyWarning):
    subject: str
    """Opens the sentence, as in "The tests use"."""
    names: tuple[str, ...]
    period: Period
    shared: int
    dates: int
    first: Any
    last: Any

    topic = "shared dates"

    @property
    def sentence(self) -> str:
        return (
            f"{self.subject} only the {self.shared:,} of {self.dates:,} {self.period.plural} that "
            f"{listing(self.names, 4)} share, from {when(self.first)} to {when(self.last)}."
        )

    @property
    def minor(self) -> bool:
        return 2 * self.shared > self.dates


@warning
class EndedSeries(StudyWarning):
    last_returns: dict[str, Any]
    """By series, the date."""
    all_series: tuple[str, ...]
    only_closed: bool
    """Whether each lacks no more days than a holiday explains."""

    topic = "series that have ended"

    @property
    def sentence(self) -> str:
        cases = (f"{name} after {when(last)}" for name, last in self.last_returns.items())
        return (
            f"There are no returns of {listing(cases)}. A figure for today takes such a series to "
            "trade again, as volatile as it was then."
        )

    @property
    def remedies(self) -> list[Remedy]:
        return [] if self.only_closed else leaving_out(list(self.last_returns), self.all_series)

    @property
    def minor(self) -> bool:
        return self.only_closed


@warning
class AbsentOnDate(StudyWarning):
    names: tuple[str, ...]
    date: Any

    topic = "the chosen date"

    @property
    def sentence(self) -> str:
        return (
            f"On {when(self.date)} there is no return of {listing(self.names)}, so the figures of "
            "those pairs come from other dates."
        )


@warning
class ChangingPairs(StudyWarning):
    topic = "pairs through time"
    minor = True
    sentence = (
        "A path over all pairs is over those with returns on each date, so it steps when a series "
        "starts or ends. The latest level is compared only with dates that have the same pairs."
    )


@warning
class ChangingMembers(StudyWarning):
    past_needed: int
    joins: dict[str, Any]
    """By series, the date; None for one that never does."""
    leaves: dict[str, Any]
    untested: int

    topic = histories.UnequalHistories.topic

    @property
    def sentence(self) -> str:
        sentences = []
        if self.joins:
            cases = (
                f"{name} is never in it" if date is None else f"{name} joins on {when(date)}"
                for name, date in self.joins.items()
            )
            sentences.append(
                f"A series is in the backtest once it has {self.past_needed:,} past returns: "
                f"{listing(cases, 8)}. Until then its weight is cash, in forecasts and outcomes alike."
            )
        if self.leaves:
            cases = (f"{name} on {when(date)}" for name, date in self.leaves.items())
            sentences.append(
                "A series that ends is sold at its last price, and its weight is cash from then on: "
                f"{listing(cases, 8)}."
            )
        if self.untested:
            sentences.append(
                f"On {self.untested:,} dates no holding is in it, and those are not tested."
            )
        return " ".join(sentences)


def on_shared_dates(panel: Panel, names: Sequence[str], subject: str) -> list[StudyWarning]:
    """For a statistic that needs a return of each series on each date."""
    returns = panel.returns[list(names)].dropna(how="all")
    shared = returns.dropna().index
    if len(shared) in (0, len(returns)):
        return []
    counts = len(shared), len(returns)
    return [OnSharedDates(subject, tuple(names), panel.period, *counts, shared[0], shared[-1])]


def of_ended(panel: Panel, names: Sequence[str]) -> list[StudyWarning]:
    ended = [name for name in names if pd.isna(panel.returns[name].iloc[-1])]
    if not ended:
        return []
    last_returns = {name: panel.returns[name].last_valid_index() for name in ended}
    only_closed = panel.returns[ended].iloc[-histories.LATE - 1 :].notna().any().all()
    return [EndedSeries(last_returns, tuple(panel.observed), bool(only_closed))]


def on_date(panel: Panel, date: object) -> list[StudyWarning]:
    """For the model's figures on one date."""
    absent = tuple(panel.returns.columns[panel.returns.loc[date].isna()])
    return [AbsentOnDate(absent, date)] if absent else []


def of_pairs_through_time(panel: Panel) -> list[StudyWarning]:
    return [ChangingPairs()] if panel.ragged and len(panel.names) > 2 else []


def of_backtest(panel: Panel, record: Backtest, plan: Plan, held: Mask) -> list[StudyWarning]:
    """`held` says of each series whether the portfolio asks for it."""
    if not panel.ragged or record.members is None:
        return []
    joins = {}
    leaves = {}
    for name, is_member in record.members.loc[:, held].items():
        dates = is_member.index[is_member]
        if not is_member.iloc[0]:
            joins[name] = dates[0] if len(dates) else None
        last = panel.returns[name].last_valid_index()
        if len(dates) and last < record.forecasts.index[-1]:
            leaves[name] = last
    expected = (len(panel.returns) - plan.first_day(len(panel.returns))) // plan.horizon
    untested = expected - len(record.forecasts)
    if not (joins or leaves or untested):
        return []
    return [ChangingMembers(enough_past(plan, len(panel.returns)), joins, leaves, untested)]

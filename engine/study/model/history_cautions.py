"""What a result says of itself where the series' histories differ."""

from collections.abc import Sequence

import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Caveat
from engine.data import quality
from engine.data.alignment import histories
from engine.data.panel import Panel
from engine.numerics.compiling import Mask
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.spells import enough_past
from engine.risk.forecast.plan import Plan


def on_shared_dates(panel: Panel, names: Sequence[str], subject: str) -> list[str]:
    """For a statistic that needs a return of each series on each date."""
    own = panel.returns[list(names)].dropna(how="all")
    shared = own.dropna().index
    if len(shared) in (0, len(own)):
        return []
    text = (
        f"{subject} only the {len(shared):,} of {len(own):,} {panel.period.plural} that "
        f"{listing(names, 4)} share, from {when(shared[0])} to {when(shared[-1])}."
    )
    return [Caveat(text, topic="shared dates", minor=2 * len(shared) > len(own))]


def of_ended(panel: Panel, names: Sequence[str]) -> list[str]:
    ended = [name for name in names if pd.isna(panel.returns[name].iloc[-1])]
    if not ended:
        return []
    cases = (f"{name} after {when(panel.returns[name].last_valid_index())}" for name in ended)
    text = (
        f"There are no returns of {listing(cases)}. A figure for today takes such a series to "
        "trade again, as volatile as it was then."
    )
    if panel.returns[ended].iloc[-histories.LATE - 1 :].notna().any().all():
        return [Caveat(text, topic="last dates", minor=True)]
    return [quality.with_leaving_out(text, ended, list(panel.observed.columns))]


def on_date(panel: Panel, date: object) -> list[str]:
    """For the model's figures on one date."""
    absent = panel.returns.columns[panel.returns.loc[date].isna()]
    text = (
        f"On {when(date)} there is no return of {listing(absent)}, so the figures of those pairs "
        "come from other dates."
    )
    return [text] if len(absent) else []


def of_pairs_through_time(panel: Panel) -> list[str]:
    text = (
        "A path over all pairs is over those with returns on each date, so it steps when a series "
        "starts or ends. The latest level is compared only with dates that have the same pairs."
    )
    steps = panel.ragged and len(panel.names) > 2
    return [Caveat(text, topic="pairs through time", minor=True)] if steps else []


def of_backtest(panel: Panel, record: Backtest, plan: Plan, held: Mask) -> list[str]:
    """`held` says of each series whether the portfolio asks for it."""
    if not panel.ragged or record.members is None:
        return []
    members = record.members.loc[:, held]
    joins = []
    leaves = []
    for name, own in members.items():
        dates = own.index[own]
        if dates.empty:
            joins.append(f"{name} is never in it")
        elif not own.iloc[0]:
            joins.append(f"{name} joins on {when(dates[0])}")
        if panel.returns[name].last_valid_index() < record.forecasts.index[-1] and len(dates):
            leaves.append(f"{name} on {when(panel.returns[name].last_valid_index())}")
    found = []
    if joins:
        found.append(
            f"A series is in the backtest once it has {enough_past(plan):,} past returns: "
            f"{listing(joins, 8)}. Until then its weight is cash, in forecasts and outcomes alike."
        )
    if leaves:
        found.append(
            f"A series that ends is sold at its last price, and its weight is cash from then on: "
            f"{listing(leaves, 8)}."
        )
    expected = (len(panel.returns) - plan.first_day(len(panel.returns))) // plan.horizon
    if untested := expected - len(record.forecasts):
        found.append(f"On {untested:,} dates no holding is in it, and those are not tested.")
    return [Caveat(" ".join(found), topic=histories.TOPIC)] if found else []

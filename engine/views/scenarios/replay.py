"""A stretch of history on today's holdings."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import scenarios
from engine.study.scenarios.replay import Replay
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table
from engine.views.portfolio import book
from engine.views.scenarios import outcome


def _inferred(result: Replay) -> str:
    held = [name for name in result.inferred.index if name in result.series_used]
    if not held:
        return ""
    return (
        f" {listing(held, 3)} ({words.share(result.inferred_share)} of the exposure) "
        f"{'has' if len(held) == 1 else 'have'} no full history then, and "
        f"{'is' if len(held) == 1 else 'are'} inferred from the other series."
    )


def finding(result: Replay) -> Finding:
    span = words.dates(result.start, result.end)
    what = f"{result.name} ({span})" if result.name else span
    text = (
        f"{words.capital(what)}: if that happened again, {outcome.whose(result.book)} would "
        f"{outcome.lose_or_gain(result.book, result.gain)}."
    )
    lead = text
    if result.worst_date != result.end and result.worst < 0:
        text += (
            f" At its worst, on {words.day(result.worst_date)}, it would be down "
            f"{book.with_money(result.book, -result.worst)}."
        )
    return Finding(text + outcome.causes(result) + _inferred(result), lead)


def _table(result: Replay) -> Table:
    if result.inferred.empty:
        return outcome.table(result, {})
    known = result.moves.dropna().index
    sources = pd.Series("Recorded", known).mask(known.isin(result.inferred.index), "Inferred")
    ends = {"90% range: low": result.inferred["low"], "High": result.inferred["high"]}
    return outcome.table(result, {"Source": sources, **ends})


def describe(result: Replay) -> list[Block]:
    unit = result.unit
    series = result.book.positions["series"]
    y_title = f"Gain since {words.day(result.start)} ({unit})"
    inferred = (
        {"Inferred": f"{words.share(result.inferred_share)} of the exposure"}
        if result.inferred_share
        else {}
    )
    hatched = " Hatched bars are inferred." if result.inferred_share else ""
    return [
        finding(result),
        outcome.metrics(
            result, "At the end", {"Worst point": outcome.signed(result.worst, unit)} | inferred
        ),
        Row(
            Chart(
                "The portfolio's path",
                lambda: scenarios.path(result.path, result.worst_date, y_title),
            ),
            outcome.cause_chart(result, series.index[series.isin(result.inferred.index)]),
        ),
        Note(
            "Today's weights are bought at the first close and held to the last, with no trading in "
            f"between.{hatched}"
        ),
        _table(result),
        Table("The portfolio's path", result.path.to_frame(y_title), folded=True),
    ]

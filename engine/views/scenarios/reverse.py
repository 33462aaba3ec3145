"""The moves behind a loss, the wait for it, and the real dates most like it."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import scenarios
from engine.study.scenarios.reverse import Reverse
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table
from engine.views.portfolio import book, risk
from engine.views.scenarios import outcome

_NAMED = 3


def _wait(result: Reverse) -> str:
    wait = result.wait
    period = result.panel.period
    if wait.expected is None:
        return f"less often than once in {words.duration(wait.shortest, period)}"
    return f"about once in {words.duration(wait.expected, period)}"


def _seen(result: Reverse) -> str:
    seen = result.seen
    if not seen.periods:
        return "These holdings have too little history in common to compare that with."
    span = words.duration(seen.periods, result.panel.period)
    if not seen.count:
        worst = outcome.loss_or_gain(result.book, seen.worst)
        return f"In their {span} of history these holdings never lost that much; their worst was {worst}."
    times = {1: "once", 2: "twice"}.get(seen.count, f"{seen.count:,} times")
    return f"In their {span} of history, calm and crisis together, these holdings lost at least that {times}."


def finding(result: Reverse) -> Finding:
    panel = result.panel
    loss = book.with_money(result.book, result.loss)
    moves = (
        f"{name} {outcome.signed(result.moves[name], panel.unit_of(name))}"
        for name in outcome.series_by_gain(result)[:_NAMED]
    )
    among = " in the positions that cost most" if len(result.contributions) > _NAMED else ""
    return Finding(
        f"For {outcome.whose(result.book)} to lose {loss} in {outcome.length(panel, result.horizon)}, "
        f"the typical moves{among} are {listing(moves)}. If conditions stayed as today, the model "
        f"expects at least that loss {_wait(result)}. {_seen(result)}"
    )


def _similar(result: Reverse) -> Table:
    similar = result.similar
    columns = {
        "From": similar["start"].map(words.day),
        "To": similar["end"].map(words.day),
        f"Gain ({result.unit})": similar["return"],
    }
    frame = pd.DataFrame(columns).set_axis(similar.index + 1).rename_axis("Rank")
    return Table("The real dates most like it", frame, 2)


def _basis(result: Reverse) -> Note:
    wait = result.wait
    period = result.panel.period
    text = (
        f"The moves are the average over simulated outcomes with this loss. Of {wait.simulated:,} "
        f"outcomes, {wait.hits:,} lost at least as much"
    )
    if wait.expected is None:
        return Note(f"{text}.")
    ends = (words.duration(end, period) for end in (wait.shortest, wait.longest))
    return Note(f"{text}, which puts the wait between {listing(ends)}.")


def describe(result: Reverse) -> list[Block]:
    shown, title = outcome.largest(result.moves, "The typical moves")
    x_title = outcome.move_heading(result)
    return [
        finding(result),
        *([outcome.metrics(result, "Portfolio", {})] if result.against_benchmark else []),
        Row(Chart(title, lambda: scenarios.gain_bars(shown, x_title)), outcome.cause_chart(result)),
        _basis(result),
        *risk.unadjusted(result.model),
        _similar(result),
        outcome.table(result, {}),
    ]

"""The portfolio's risk over several horizons."""

import pandas as pd

from engine.core.errors import listing
from engine.study.portfolio.horizons import Horizons
from engine.views import words
from engine.views.blocks import Block, Finding, Note, Table
from engine.views.portfolio import book


def _length(result: Horizons, horizon: int) -> str:
    return words.count(horizon, result.panel.period.name)


def finding(result: Horizons) -> Finding:
    amounts = (
        f"{book.with_money(result.book, risk.var)} over {_length(result, horizon)}"
        for horizon, risk in result.risks.items()
    )
    longest = result.horizons[-1]
    return Finding(
        f"The {words.percent(result.level)} VaR is {listing(amounts)}. Beyond the VaR over "
        f"{_length(result, longest)}, the portfolio would lose "
        f"{book.with_money(result.book, result.risks[longest].es)} on average."
    )


def table(result: Horizons) -> Table:
    headings = book.headings(result.book)
    frame = result.table.rename(
        columns=headings | {"root_of_time_var": f"VaR by the root of time ({result.unit})"}
    )
    lengths = pd.Index([_length(result, horizon) for horizon in frame.index], name="Horizon")
    title = f"{words.percent(result.level)} VaR and ES by horizon"
    return Table(title, frame.set_axis(lengths), 2, book.whole_money(result.book))


def describe(result: Horizons) -> list[Block]:
    note = Note(
        f"Losses from the close of {words.day(result.panel.returns.index[-1])}, with the positions "
        "left as they are. Each horizon is simulated period by period; the root-of-time rule only "
        f"scales the first. {words.adjustments(result.model)}".strip()
    )
    return [finding(result), table(result), note]

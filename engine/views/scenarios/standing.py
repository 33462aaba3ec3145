"""The standing scenarios, in one table."""

from engine.core.errors import listing
from engine.figures import scenarios
from engine.study.scenarios.shockable import without_unit
from engine.study.scenarios.standing import Standing
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book
from engine.views.scenarios import outcome


def finding(result: Standing) -> Finding:
    count = len(result.shocks)
    name = result.table["return"].idxmin()
    which = f"the worst of {count} standing scenarios" if count > 1 else "the standing scenario"
    return Finding(
        f"In {which}, {name}, {outcome.whose(result.book)} would "
        f"{outcome.lose_or_gain(result.book, result.gain)}."
    )


def _shocks(result: Standing, name: str) -> str:
    given = result.shocks[name].given.items()
    units = {"%": "%", "bp": " bp"}
    moves = (
        f"{without_unit(key)} {move:+g}{units.get(target.unit, '')}"
        for key, (move, target) in given
    )
    return listing(moves, 4)


def table(result: Standing) -> Table:
    unit = result.unit
    in_money = book.heading(result.book, "Gain")
    headings = {
        "return": f"Gain ({unit})",
        "money": in_money,
        "last_meeting": f"Last meeting ({unit})",
        "benchmark": f"Benchmark ({unit})",
        "difference": f"Difference ({unit})",
    }
    frame = result.table.drop(columns=[] if result.book.is_valued and unit == "%" else "money")
    frame = frame[[name for name in headings if name in frame]].rename(columns=headings)
    frame.insert(0, "Shocks", [_shocks(result, name) for name in frame.index])
    return Table("Standing scenarios", frame, 1, {in_money: 0})


def note(result: Standing) -> Note:
    horizon = next(iter(result.shocks.values())).horizon
    text = (
        f"The shocks come within {outcome.length(result.panel, horizon)}, and the other series move "
        "as the model expects then."
    )
    if result.not_held:
        names = listing(map(without_unit, result.not_held))
        text += f" {words.capital(names)}: nothing that is held depends on this."
    return Note(text)


def describe(result: Standing) -> list[Block]:
    gains = result.table["return"].sort_values()
    return [
        finding(result),
        Chart("Standing scenarios", lambda: scenarios.gain_bars(gains, f"Gain ({result.unit})")),
        table(result),
        note(result),
    ]

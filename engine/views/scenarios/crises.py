"""Every crisis that the data covers, on today's holdings."""

from engine.figures import scenarios
from engine.study.scenarios.crises import Crises
from engine.study.scenarios.replay import Replay
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book
from engine.views.scenarios import outcome


def _cost(replay: Replay) -> str:
    return f"{outcome.lose_or_gain(replay.book, replay.gain)} from {words.dates(replay.start, replay.end)}"


def finding(result: Crises) -> Finding:
    whose = outcome.whose(result.book)
    if result.worst_named is None:
        worst = next(iter(result.replays.values()))
        text = (
            f"The data covers none of the named crises. In its {worst.name.lower()}, {whose} would "
            f"{_cost(worst)}."
        )
    else:
        worst = result.replays[result.worst_named]
        count = int(result.table["named"].sum())
        among = f"The worst of the {count} named crises" if count > 1 else "The only named crisis"
        text = f"{among} in the data is {worst.name}: {whose} would {_cost(worst)}."
    if worst.inferred_share:
        text += f" For {words.share(worst.inferred_share)} of the exposure, the moves then are inferred."
    return Finding(text)


def menu(result: Crises) -> dict[str, str]:
    return {
        key: f"{replay.name}: {outcome.signed(replay.gain, result.unit)}"
        for key, replay in result.replays.items()
    }


def table(result: Crises, folded: bool = False) -> Table:
    unit = result.unit
    crises = result.table
    in_money = book.heading(result.book, "Gain")
    columns = {
        "start": "From",
        "end": "To",
        "return": f"Gain ({unit})",
        "money": in_money,
        **{
            name: f"{name.title()} ({unit})"
            for name in ("benchmark", "difference")
            if name in crises
        },
        "worst": f"Worst point ({unit})",
        "inferred": "Inferred (% of exposure)",
    }
    unused = ["money"] * bool(crises["money"].isna().all()) + ["inferred"] * (
        not crises["inferred"].any()
    )
    dates = {end: crises[end].map(words.day) for end in ("start", "end")}
    frame = crises.assign(inferred=100 * crises["inferred"], **dates)[list(columns)]
    digits = {in_money: 0, columns["inferred"]: 0}
    title = "Every crisis, and the worst windows"
    return Table(title, frame.drop(columns=unused).rename(columns=columns), 1, digits, folded)


def overview(result: Crises) -> list[Block]:
    crises = result.table
    hatched = crises.index[crises["inferred"] > 0]
    x_title = f"Gain from the first close to the last ({result.unit})"
    note = "The scenarios differ in length, from a day to years; the table has their dates."
    note += " In hatched ones, some positions have no history and are inferred." * bool(
        len(hatched)
    )
    return [
        Chart(
            "Every crisis, and the worst windows, on today's holdings",
            lambda: scenarios.gain_bars(crises["return"], x_title, hatched),
        ),
        Note(note),
        table(result, folded=True),
    ]


def describe(result: Crises) -> list[Block]:
    chart, note, _ = overview(result)
    return [finding(result), chart, note, table(result)]

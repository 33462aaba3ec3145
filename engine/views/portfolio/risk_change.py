"""Why VaR and ES have changed."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import changes
from engine.study.portfolio.risk_change import RESTATEMENT, RiskChange
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table
from engine.views.portfolio import book, limits

# Of today's figure. The chart and the table have the smaller parts too.
_WORTH_NAMING = 0.005
_LABELS = {RESTATEMENT: "Model and data", "means": "Expected returns", "value": "Portfolio value"}
_DIFFERENCES = {
    "model": "another model",
    "series": "other series",
    "data": "other data",
    "window": "another window",
    "seed": "another seed",
}


def label(result: RiskChange, cause: str) -> str:
    """For a bar or a row."""
    model = result.model
    if cause == "calibration" and model.combine:
        return "Combination and calibration" if model.calibrate else "Combination"
    return _LABELS.get(cause, cause.capitalize())


def _level(result: RiskChange, column: str, amount: float) -> str:
    if column.endswith("_money"):
        return book.money(result.book, amount)
    return words.amount(amount, result.unit)


def _size(result: RiskChange, amount: float) -> str:
    """Of a step in the finding's measure."""
    if result.measure.endswith("_money"):
        return book.money(result.book, abs(amount))
    points = "percentage points" if result.unit == "%" else result.unit
    return f"{words.significant(abs(amount))} {points}"


def _effect(result: RiskChange, cause: str) -> str:
    amount = result.parts[result.measure][cause]
    return f"{'added' if amount > 0 else 'took off'} {_size(result, amount)}"


def _movement(result: RiskChange) -> str:
    measure = result.measure
    name = limits.measure_name(result.today, "var", result.level, result.horizon)
    start, end = (_level(result, measure, risk[measure]) for risk in (result.start, result.end))
    since = words.day(result.since)
    since = f"{result.analysis} ({since})" if result.analysis else since
    if start == end:
        return f"Since {since}, the {name} has stayed at {end}."
    verb = "risen" if result.change[measure] > 0 else "fallen"
    noise = "" if result.has_changed else ", which is within the simulation's noise"
    return f"Since {since}, the {name} has {verb} from {start} to {end}{noise}."


def finding(result: RiskChange) -> Finding:
    measure = result.measure
    sizes = result.parts[measure].abs()[result.beyond_noise[measure]]
    telling = sizes[sizes >= _WORTH_NAMING * abs(result.end[measure])].sort_values(ascending=False)
    others = [cause for cause in telling.index if cause != result.main_cause]
    sentences = [_movement(result)]
    if main := result.main_cause:
        name = label(result, main).lower()
        rank = "main" if result.parts[measure][main] / result.change[measure] > 0.5 else "largest"
        sentences.append(
            f"The {rank} cause is the change in {name}, which {_effect(result, main)}."
        )
    elif result.has_changed:
        sentences.append("No main cause stands out from the simulation's noise.")
    if others:
        effects = listing(
            f"{label(result, cause).lower()} {_effect(result, cause)}" for cause in others
        )
        sentences.append(f"{words.capital(effects)}.")
    return Finding(" ".join(sentences))


def steps(result: RiskChange) -> pd.DataFrame:
    """The start, each part and the end, under their labels."""
    start = "Saved analysis" if result.analysis else words.capital(words.day(result.since))
    parts = result.parts.rename(lambda cause: label(result, cause))
    end = result.end.to_frame(words.capital(words.day(result.until))).T
    return pd.concat([result.start.to_frame(start).T, parts, end]).rename_axis("Step")


def chart(result: RiskChange, measure: str = "var") -> Chart:
    """For "var" or "es", in the finding's unit."""
    column = result.measure.replace("var", measure)
    amounts = steps(result)[column]
    digits = 3 if column.endswith("_money") else 2
    moves = [
        f"{'+' if step > 0 else ''}{words.significant(step, digits)}" for step in amounts.iloc[1:-1]
    ]
    first, last = (words.significant(level, 3) for level in amounts.iloc[[0, -1]])
    name = limits.measure_name(result.today, measure, result.level, result.horizon)
    y_title = book.headings(result.book)[column]
    return Chart(
        f"What moved the {name}", lambda: changes.waterfall(amounts, [first, *moves, last], y_title)
    )


def table(result: RiskChange) -> Table:
    frame = steps(result).rename(columns=book.headings(result.book))
    return Table("The change in VaR and ES", frame, 3, book.whole_money(result.book), folded=True)


def _note(result: RiskChange) -> Note:
    measure = result.measure
    parts = [
        "Each part is its cause's effect, averaged over every order of the changes, and the parts add "
        "up exactly. Positions are shares of the value; volatilities include the shape of each "
        "series' tails."
    ]
    moved = result.parts[measure] != 0
    if unclear := list(result.parts.index[moved & ~result.beyond_noise[measure]]):
        names = listing(label(result, cause).lower() for cause in unclear)
        parts.append(f"Too small to tell from the simulation's noise in the VaR: {names}.")
    if RESTATEMENT in result.parts.index:
        reasons = (
            listing(_DIFFERENCES[difference] for difference in result.differences)
            or "another release"
        )
        parts.append(
            f"The saved analysis has {reasons}, so the first step restates its positions and date "
            "under today's model and data."
        )
    elif not (result.analysis or moved["positions"]) and result.book.portfolio.schedule is None:
        parts.append(
            "The weights are the same on both dates; dated holdings would show your trades."
        )
    return Note(" ".join(parts))


def describe(result: RiskChange) -> list[Block]:
    return [finding(result), Row(chart(result), chart(result, "es")), _note(result), table(result)]

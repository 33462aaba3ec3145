"""A shock, and what the copula makes of it."""

from engine.core.errors import listing
from engine.figures import scenarios
from engine.study.scenarios.shock import ALONE, Shock
from engine.study.scenarios.shockable import YIELDS, without_unit
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book
from engine.views.scenarios import outcome

_GAUSSIAN = "Gaussian"


def _moving(name: str, move: float, unit: str) -> str:
    if not move:
        return f"{name} does not move"
    units = {"%": "%", "bp": " basis points"}.get(unit, " points")
    return f"{name} {'falls' if move < 0 else 'rises'} {abs(move):g}{units}"


def _premise(result: Shock) -> str:
    named = {name for name, (_, target) in result.given.items() if target.kind == "series"}
    parts = []
    for name, (move, target) in sorted(result.given.items(), key=lambda item: item[0] not in named):
        subject = {
            "group": f"every {'other ' if named & set(target.members) else ''}series in {name}",
            "yields": "every yield"
            if without_unit(name) == YIELDS
            else f"the yield of {without_unit(name)}",
            "volatility": "the options' volatility",
        }.get(target.kind, name)
        parts.append(_moving(subject, move, target.unit))
    return f"If {listing(parts, 5)} in {outcome.length(result.panel, result.horizon)}"


def _carries(result: Shock) -> bool:
    """Whether any position is left for the copula to move."""
    return bool(result.answers["low"].iloc[0] != result.answers["high"].iloc[0])


def finding(result: Shock) -> Finding:
    held = result.book
    start = f"{_premise(result)}, {outcome.whose(held)}"
    if not _carries(result):
        return Finding(f"{start} would {outcome.lose_or_gain(held, result.gain)}.")
    answers = result.answers
    low, high = (outcome.loss_or_gain(held, answers[end].iloc[0]) for end in ("low", "high"))
    text = (
        f"{start} can expect to {outcome.lose_or_gain(held, result.gain)}: nine times in ten, between "
        f"{low} and {high}. If nothing else moved, it would "
    )
    alone = answers.loc[ALONE, "return"]
    text += f"{outcome.lose_or_gain(held, alone)}." if alone else "be untouched."
    if answers.index[0] != _GAUSSIAN:
        gaussian = outcome.loss_or_gain(held, answers.loc[_GAUSSIAN, "return"])
        text += f" The Gaussian copula expects {gaussian}."
    return Finding(text, f"{start} can expect to {outcome.lose_or_gain(held, result.gain)}.")


def _ranges(result: Shock) -> Chart:
    ranges = result.ranges
    label = result.answers.index[0]
    order = [
        *result.shocks.index,
        *result.book.holdings["series"][
            result.contributions.abs().nlargest(outcome.MOST_BARS).index
        ].unique(),
    ]
    title = "Each series' expected move"
    if len(ranges) > outcome.MOST_BARS:
        given = order[: min(len(result.shocks), outcome.MOST_BARS // 4)]
        carried = [name for name in order if name not in result.shocks.index]
        ranges = ranges.loc[[*given, *carried][: outcome.MOST_BARS]]
        title += f": {len(ranges)} of {len(result.ranges):,}"
    ranges = ranges.sort_values("move", kind="stable")
    shown = ranges.drop(columns="gaussian") if label == _GAUSSIAN else ranges
    x_title = outcome.move_heading(result)
    return Chart(title, lambda: scenarios.ranges(shown, result.shocks.index, label, x_title))


def _answers(result: Shock) -> Table:
    unit = result.unit
    in_money = book.heading(result.book, "Expected gain")
    headings = {
        "return": f"Expected gain ({unit})",
        "low": f"90% range: low ({unit})",
        "high": f"High ({unit})",
    }
    frame = result.answers.rename(columns=headings).rename_axis("Copula")
    if result.money is not None:
        frame[in_money] = result.book.money(result.answers["return"])
    return Table("The portfolio under the shock", frame, 2, {in_money: 0})


def _basis(result: Shock) -> Note:
    start = f"From the model's volatilities and dependence after {words.day(result.panel.returns.index[-1])}"
    if result.in_own_currencies:
        start = f"Each series moves in its own currency. {start}"
    if result.exact:
        return Note(f"{start}, with exact draws given the shock.")
    return Note(
        f"{start}. The figures come from the simulated paths that end nearest the shock, moved onto "
        "it by regression, so they are approximate."
    )


def describe(result: Shock) -> list[Block]:
    ranges = result.ranges
    alone = {ALONE: outcome.signed(result.answers.loc[ALONE, "return"], result.unit)}
    ends = {
        "90% range: low": ranges["low"],
        "High": ranges["high"],
        outcome.move_heading(result, "Gaussian move"): ranges["gaussian"],
    }
    return [
        finding(result),
        outcome.metrics(result, "Expected", alone),
        _ranges(result),
        _basis(result),
        _answers(result),
        outcome.table(result, ends),
    ]

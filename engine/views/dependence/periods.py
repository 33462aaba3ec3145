"""What the comparisons of two periods share: their names, verdicts and tables."""

from collections.abc import Callable

import pandas as pd

from engine.figures import periods as figures
from engine.study.dependence.periods import Change, Stretch, TwoPeriods
from engine.views import words
from engine.views.blocks import Table

DIFFERENCE = "Second period minus first"
_USUAL_LEVEL = 0.05
_RAW = "In raw data, swings in volatility can make a difference by themselves."
_COLUMNS = {
    "first": "First period",
    "second": "Second period",
    "difference": "Difference",
    "p_value": "p-value",
    "beyond_noise": "More than noise",
}


def _span(period: Stretch) -> str:
    return words.dates(period.start, period.end)


def _name(period: Stretch) -> str:
    if period.found_as:
        return f"the {period.found_as} {'other ' if period.runner_up else ''}stretch"
    return period.window.name


def during(period: Stretch) -> str:
    name = _name(period)
    return f"in {name} ({_span(period)})" if name else f"from {_span(period)}"


def titles(result: TwoPeriods) -> list[str]:
    return [
        f"{place}: {_span(period)}"
        for place, period in zip(("First", "Second"), result.periods, strict=True)
    ]


def both(result: TwoPeriods, change: Change, number: Callable[[float], str]) -> str:
    first, second = result.periods
    return f"{number(change.first)} {during(first)} and {number(change.second)} {during(second)}"


def tau(value: float) -> str:
    return f"{value:z.2f}"


def verdict(result: TwoPeriods, change: Change) -> str:
    if change.first == change.second:
        return "There is no difference."
    chance = words.p_value(change.p_value)
    if result.significance < change.p_value <= _USUAL_LEVEL:
        if round(change.p_value, 3) <= result.significance:
            chance = f"p just above {result.significance:g}"
        chance += f"; a period picked for its volatility needs {result.significance:g} or less"
    if not change.beyond_noise:
        return f"The difference could be noise ({chance})."
    return (
        f"The {'rise' if change.second > change.first else 'fall'} is more than noise ({chance})."
    )


def method(result: TwoPeriods, unit: str) -> str:
    first, second = result.periods
    source = "with each series' own volatility taken out" if result.filtered else "as it came"
    strictness = "set to keep false alarms to about 1 mark in 20"
    if result.by_volatility:
        strictness = (
            f"at a strict {words.percent(result.significance)} level, since periods picked for their "
            "volatility differ more by chance alone"
        )
    text = (
        f"{figures.MARK} marks a difference that is more than noise. The test allows for the number of "
        f"{unit}, and is {strictness}. No mark does not mean no change. The figures are of the data "
        f"{source}, ranked within each period. The first has {len(first):,} "
        f"{result.panel.period.plural}, and the second {len(second):,}."
    )
    return text if result.filtered else f"{text} {_RAW}"


def table(title: str, listed: pd.DataFrame, digits: int = 3) -> Table:
    worded = listed.assign(beyond_noise=listed["beyond_noise"].map(words.yes_or_no))
    return Table(title, worded.rename(columns=_COLUMNS), digits, {"p-value": 4}, folded=True)

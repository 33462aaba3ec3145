"""The stress test."""

import math

import pandas as pd

from engine.data.periods import Period
from engine.errors import listing
from engine.study.stress import OBSERVED, Stress
from engine.study.waiting_curves import CurveSettings, curves_of
from engine.views import waiting_curves, words
from engine.views.blocks import Block, Chart, Finding, Table


def _event(result: Stress) -> str:
    thresholds = result.thresholds
    rises = thresholds["rises"]
    who = listing(thresholds.index)
    if result.scenario.at_least < len(thresholds):
        who = f"at least {result.scenario.at_least} of {who}"
    if rises.any() and not rises.all():
        return f"{who} pass their thresholds together ({listing(rises.index[rises], 3)} upwards)"
    verb, end = ("rise", "best") if rises.all() else ("fall", "worst")
    return f"{who} {verb} {_depth(result, end)} together"


def _depth(result: Stress, end: str) -> str:
    chances = result.thresholds["chance"]
    tied = [tie.name for tie in result.scenario.ties]
    usual = chances.drop(tied)
    if usual.nunique() != 1 or (tied and result.quantile is None):
        return "that far"
    depth = f"into their {end} {words.percent(usual.iloc[0])}"
    own = [f"{words.significant(100 * chances[name])}% for {name}" for name in tied]
    return f"{depth} ({listing(own, 3)})" if own else depth


def _digits(probability: float, error: float, most: int) -> int:
    """As many as the numerical error supports."""
    return int(min(max(1 - math.log10(max(2 * error / probability, 1e-9)), 1), most))


def _wait(chance: pd.Series, period: Period) -> str:
    probability, periods, error = chance
    if probability <= error:
        return f"{words.duration(1 / max(probability + error, 1e-300), period)} or longer"
    return words.duration(periods, period, _digits(probability, error, 2))


def finding(result: Stress) -> Finding:
    period = result.panel.period
    waits = {label: _wait(chance, period) for label, chance in result.copulas.iterrows()}
    basis = "In the long run" if result.long_run else "If today's volatility and dependence held"
    text = f"{basis}, {_event(result)} once every {waits.pop(result.label)} under the {result.label} copula"
    if rival := next(iter(waits), None):
        text += f"; the {rival} copula would say {waits[rival]}"
    if not len(result.dates):
        return Finding(
            f"{text}. It was not seen in {len(result.panel.returns):,} {period.plural} of data."
        )
    return Finding(
        f"{text}. It happened {words.count(len(result.dates), 'time')}, once every "
        f"{words.duration(1 / result.observed_probability, period)}."
    )


def _copula_row(chance: pd.Series, period: Period) -> list[str]:
    probability, periods, error = chance
    wait = words.capital(_wait(chance, period))
    if probability <= error:
        bound = words.significant(100 * (probability + error), 1)
        return [f"Below {bound}%", wait, "", "Too rare to resolve"]
    digits = _digits(probability, error, 3)
    remark = ""
    if error > 5e-4 * probability:
        remark = f"Numerical error ±{words.significant(100 * error / probability, 1)}%"
    return [
        f"{words.significant(100 * probability, digits)}%",
        wait,
        words.significant(periods, digits),
        remark,
    ]


def _observed_row(result: Stress) -> list[str]:
    period = result.panel.period
    if not (share := result.observed_probability):
        return ["0%", f"Not seen in {len(result.panel.returns):,} {period.plural}", "", ""]
    longest, shortest = (words.duration(1 / end, period) for end in result.observed_interval)
    return [
        f"{words.significant(100 * share, 3)}%",
        words.duration(1 / share, period),
        words.significant(1 / share, 3),
        f"95%: {shortest} to {longest}",
    ]


def waits_table(result: Stress) -> Table:
    period = result.panel.period
    rows = {label: _copula_row(chance, period) for label, chance in result.copulas.iterrows()}
    rows[OBSERVED] = _observed_row(result)
    columns = ["Probability", "Once every", f"Wait in {period.plural}", "Precision"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    return Table("Probability and waiting time", frame.loc[:, (frame != "").any()])


def tables(result: Stress) -> list[Block]:
    thresholds = result.thresholds
    shown = {
        "Direction": thresholds["rises"].map({True: "At or above", False: "At or below"}),
        f"Return ({result.panel.unit})": thresholds["return"],
        "Chance on its own (%)": 100 * thresholds["chance"],
    }
    return [waits_table(result), Table("Thresholds", pd.DataFrame(shown), 2)]


def describe(result: Stress) -> list[Block]:
    # The bands take seconds, which only someone who draws the chart should wait for.
    chart = Chart(
        waiting_curves.title(None),
        lambda: waiting_curves.chart(curves_of(result, CurveSettings())).draw(),
    )
    return [finding(result), chart, *tables(result)]

"""A report's first page, which a board reads alone: a few sentences and a small table a question."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError, listing
from engine.study.backtest.backtest import backtest
from engine.study.backtest.scorecards import Scorecard
from engine.study.portfolio.book import LEFT_OUT, UNMATCHED
from engine.study.portfolio.limits import UCITS
from engine.study.portfolio.risk import Risk, risk
from engine.study.portfolio.risk_change import risk_change
from engine.study.report.report import Report
from engine.study.scenarios.crises import crises
from engine.views import words
from engine.views.backtest import backtest as backtest_view
from engine.views.backtest import overshootings
from engine.views.blocks import Table
from engine.views.portfolio import book, limits
from engine.views.portfolio import risk as risk_view
from engine.views.portfolio import risk_change as change_view
from engine.views.report import losses as losses_view
from engine.views.report.document import Section
from engine.views.report.shortening import brief_names, shortened
from engine.views.report.warnings import Unanswered

MOST_ROWS = 5
_MOST_NAMES = 8
_LONGEST_NAME = 60
HEADINGS = {
    "risk": "How much could be lost",
    "coverage": "What is covered",
    "change": "What changed",
    "contributors": "Largest contributors",
    "scenarios": "Worst scenarios",
    "backtest": "Backtest",
}


def has_money(report: Report) -> bool:
    return report.book.unit == "%" and report.book.is_valued


def in_money(report: Report, percent: float) -> str:
    """Or in percent, where the value is only nominal."""
    held = report.book
    if has_money(report):
        return book.money(held, held.money(percent))
    return words.amount(percent, held.unit)


def in_both(report: Report, percent: float) -> str:
    beside = f" ({words.amount(percent, '%')})" if has_money(report) else ""
    return in_money(report, percent) + beside


def measure_name(report: Report, measure: str = "var") -> str:
    today = report.result_of(risk)
    return limits.measure_name(today, measure, today.level, today.horizon)


def losses(report: Report) -> Section:
    today = report.result_of(risk)
    period = report.panel.period.name
    length = period if today.horizon == 1 else words.count(today.horizon, period)
    subject = "an equally weighted portfolio" if today.book.is_equal else "the portfolio"
    text = (
        f"In the {length} after {words.day(report.as_of)}, {subject} has a "
        f"{words.percent(1 - today.level)} chance of losing more than {in_both(report, today.var)}, "
        f"its VaR. Such a loss would average {in_both(report, today.es)}, its ES."
    )
    against = "No limit is set." if today.limits.empty else limits.finding(today).text
    is_close = bool(today.limits["within_noise"].any())
    notes = [
        "A figure is within the simulation's noise of its limit." * is_close,
        "The UCITS limit is a yardstick, and no test of compliance."
        * (UCITS in today.limits.index),
    ]
    note = " ".join(filter(None, notes))
    part = Section.of(HEADINGS["risk"], f"{text} {against}", losses_view.table(report), note)
    with suppress(InputError):
        part = replace(part, blocks=[*part.blocks, losses_view.picture(report)])
    return part


def coverage(report: Report, most: int = _MOST_NAMES) -> Section:
    """By name, the largest first."""
    held = report.book
    weights = held.holdings["weight"].sort_values(key=abs, ascending=False, na_position="first")
    status = held.holdings["status"]

    def named(name: str) -> str:
        size = "no price" if pd.isna(weights[name]) else f"{weights[name]:.1%}"
        return f"{shortened(name, _LONGEST_NAME)} ({size})"

    left_out = [named(name) for name in weights.index if status[name] in (LEFT_OUT, UNMATCHED)]
    stand_ins = [
        f"{named(name)} by {held.stand_ins[name]}"
        for name in weights.index
        if name in held.stand_ins
    ]
    kinds = {"Left out of every figure": left_out, "Represented by another series": stand_ins}
    sentences = []
    for opening, entries in kinds.items():
        rest = [f"and {len(entries) - most:,} more"] * (len(entries) > most)
        sentences += [f"{opening}: {'; '.join([*entries[:most], *rest])}."] * bool(entries)
    return Section.of(
        HEADINGS["coverage"],
        " ".join(sentences) or "Every holding is in the figures, on its own prices.",
    )


def change(report: Report) -> Section:
    moved = report.result_of(risk_change)
    is_untraded = not moved.analysis and not moved.parts["var"]["positions"]
    has_rest = (
        moved.main_cause and moved.parts[moved.measure][~moved.beyond_noise[moved.measure]].any()
    )
    notes = [
        "The rest of the change is within the simulation's noise." * bool(has_rest),
        "Both dates have the same weights, so no trade is counted." * is_untraded,
    ]
    note = " ".join(filter(None, notes))
    return Section.of(HEADINGS["change"], change_view.finding(moved).text, note=note)


def largest_parts(today: Risk) -> pd.DataFrame:
    """By group where no position says much."""
    by_group = risk_view.leads_with_groups(today)
    return today.groups if by_group else today.positions.rename_axis("Position")


def contributors(report: Report) -> Section:
    today = report.result_of(risk)
    parts = largest_parts(today)
    top = parts.head(MOST_ROWS)
    [name] = brief_names(top.index[:1])
    text = f"The largest part of the ES, {top['share'].iloc[0]:.0%}, comes from {name}."
    if len(today.positions) == 1:
        text = f"All of the ES comes from {name}."
    columns = {"Weight (%)": 100 * top["weight"], "Share of ES (%)": 100 * top["share"]}
    money = book.heading(report.book, "ES")
    columns |= {money: top["es_money"]} if has_money(report) else {}
    notes = []
    if len(top) < len(parts):
        notes.append(f"The {len(top)} largest of {len(parts):,} {parts.index.name.lower()}s.")
    if (top["share"] < 0).any():
        notes.append("A negative share is a hedge.")
    elif (hedged := parts["share"].clip(upper=0).sum()) <= -0.005:
        notes.append(f"Hedges among the others have a share of {hedged:.0%}.")
    if risk_view.leads_with_groups(today):
        shares = today.positions["share"].head(3)
        named = zip(brief_names(shares.index), shares, strict=True)
        notes.append(f"Largest positions by ES: {listing(f'{k} ({v:.1%})' for k, v in named)}.")
    table = Table("Largest contributors", pd.DataFrame(columns), 1, {money: 0})
    return Section.of(HEADINGS["contributors"], text, table, " ".join(notes))


def scenario_name(name: str, row: Any) -> str:
    """A worst window is known by when it ended."""
    if row["named"]:
        return name
    end = row["end"]
    return f"{name} ({f'{end:%b %Y}' if isinstance(end, pd.Timestamp) else words.day(end)})"


def scenarios(report: Report, most: int = MOST_ROWS) -> Section:
    worst = report.result_of(crises).table.head(most)
    first = worst.iloc[0]
    dates = words.dates(first["start"], first["end"])
    outcome = "lose" if first["return"] < 0 else "still gain"
    text = (
        f"In the worst of those replayed, {dates}, today's holdings would {outcome} "
        f"{in_both(report, abs(first['return']))}."
    )
    names = [
        scenario_name(name, row) + "*" * bool(row["inferred"]) for name, row in worst.iterrows()
    ]
    money = book.heading(report.book, "Loss")
    columns = {f"Loss ({report.book.unit})": -worst["return"]}
    columns |= {money: -worst["money"]} if has_money(report) else {}
    if "benchmark" in worst:
        columns |= {"Benchmark": -worst["benchmark"], "Difference": -worst["difference"]}
        columns.pop(money, None)
    frame = pd.DataFrame(columns).set_axis(pd.Index(names, name="Scenario"))
    note = "History replayed on today's holdings, without trading."
    if (worst["return"] > 0).any():
        note += " A negative loss is a gain."
    if inferred := worst["inferred"].max():
        note += (
            f" * Up to {max(inferred, 0.01):.0%} of the exposure had no history, and is inferred."
        )
    table = Table("Worst scenarios", frame, 1, {money: 0})
    return Section.of(HEADINGS["scenarios"], text, table, note)


def scorecard(report: Report) -> Scorecard:
    """At the VaR's own level, if that was tested."""
    level = report.choices["level"]
    return report.result_of(backtest).scorecard(level if level in report.plan.levels else None)


def tested_name(report: Report) -> str:
    level = words.percent(scorecard(report).level)
    return f"{report.plan.horizon}-{report.panel.period.name} {level} VaR"


def untested(report: Report, tested_level: float) -> str:
    """A sentence to follow a backtest's verdict; empty if that is about the reported VaR."""
    level = report.choices["level"]
    horizon = report.choices["horizon"]
    period = report.panel.period.name
    differences = []
    if horizon != report.plan.horizon:
        differences.append(f"a horizon of {words.count(report.plan.horizon, period)}")
    if level != tested_level:
        differences.append(f"a level of {words.percent(tested_level)}")
    if not differences:
        return ""
    return (
        f" This backtest is for {listing(differences)}, and not for the {horizon}-{period} "
        f"{words.percent(level)} VaR that is reported."
    )


def verdict(report: Report) -> Section:
    card = scorecard(report)
    spans = backtest_view.spans_of(report.result_of(backtest))
    headline = backtest_view.headline(card, f"The model's {tested_name(report)}", spans)
    latest = report.result_of(backtest).overshootings
    count = f" {overshootings.sentence(latest, spans)}" if latest else ""
    return Section.of(HEADINGS["backtest"], headline.brief + count + untested(report, card.level))


def glossary(report: Report) -> str:
    chance = words.percent(1 - report.choices["level"])
    return (
        f"Value at risk (VaR) is the loss that the model expects to be exceeded {chance} of the time; "
        "expected shortfall (ES) is the average loss when it is. Neither is a worst case."
    )


def sections(report: Report) -> dict[str, Section]:
    """One that has no answer says why."""
    builders = (losses, coverage, change, contributors, scenarios, verdict)
    by_key = {}
    for (key, heading), build in zip(HEADINGS.items(), builders, strict=True):
        try:
            by_key[key] = build(report)
        except InputError as error:
            by_key[key] = Section.of(heading, Unanswered(str(error)).sentence)
    return by_key


def figures(report: Report) -> dict[str, Any]:
    """None for what has no answer, and for money that is only nominal."""
    names = "var es var_money es_money limits contributions change scenarios verdict"
    values: dict[str, Any] = dict.fromkeys(names.split())
    nominal = [] if report.book.is_valued else ["var_money", "es_money", "money"]
    with suppress(InputError):
        today = report.result_of(risk)
        values |= today.amounts.drop(nominal, errors="ignore").to_dict()
        values["limits"] = today.limits
        values["contributions"] = today.contributions.head(MOST_ROWS)
    with suppress(InputError):
        moved = report.result_of(risk_change)
        amounts = moved.change.drop(nominal, errors="ignore").to_dict()
        values["change"] = {"since": moved.since, **amounts, "main_cause": moved.main_cause}
    with suppress(InputError):
        worst = report.result_of(crises).table.head(MOST_ROWS)
        values["scenarios"] = worst.drop(columns=nominal, errors="ignore")
    with suppress(InputError):
        values["verdict"] = scorecard(report).judgement.outcome
    return values

"""The pages after a report's first: one picture or table a question, and nothing that is said there."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from engine.core.errors import InputError
from engine.study.backtest.backtest import backtest
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_change import risk_change
from engine.study.report.report import Report
from engine.study.scenarios.crises import crises
from engine.study.scenarios.standing import standing
from engine.study.scenarios.stressed_var import stressed_var
from engine.study.stress.stress import stress
from engine.views.backtest import backtest as backtest_view
from engine.views.backtest import overshootings
from engine.views.blocks import Block, Finding, Note, Table
from engine.views.dependence import kendall_tau as tau_view
from engine.views.portfolio import benchmark, book
from engine.views.portfolio import risk as risk_view
from engine.views.portfolio import risk_change as change_view
from engine.views.scenarios import crises as crises_view
from engine.views.scenarios import standing as standing_view
from engine.views.scenarios import stressed_var as stressed_view
from engine.views.stress import stress as stress_view


def for_the_workbook(blocks: list[Block]) -> list[Block]:
    return [replace(block, folded=True) for block in blocks if isinstance(block, Table)]


def stressed_series(report: Report) -> str:
    """Why these; empty where the user chose others."""
    if not report.stresses_largest_risks:
        return ""
    return (
        "These series are the largest parts of the portfolio's ES. Each is stressed in the direction "
        "in which its position loses."
    )


def _portfolio(report: Report) -> list[Block]:
    today = report.result_of(risk)
    by_group = risk_view.has_groups(today)
    chart, table = risk_view.by_group(today) if by_group else risk_view.by_position(today)
    return [
        chart,
        *([table] if by_group else []),
        *book.summary(today.book),
        *for_the_workbook([*risk_view.by_position(today), *risk_view.details(today)]),
    ]


def _benchmark(report: Report) -> list[Block]:
    today = report.result_of(risk)
    return benchmark.exhibits(today, today.benchmark) if today.benchmark else []


def _change(report: Report) -> list[Block]:
    moved = report.result_of(risk_change)
    return [change_view.chart(moved), *for_the_workbook([change_view.table(moved)])]


def _scenarios(report: Report) -> list[Block]:
    blocks: list[Block] = []
    if report.choices["scenarios"]:
        own = report.result_of(standing)
        blocks += [standing_view.table(own), standing_view.note(own)]
    replayed = report.result_of(crises)
    chart, note, table = crises_view.overview(replayed)
    blocks += [chart, *[note] * bool(replayed.table["inferred"].any()), table]
    with suppress(InputError):  # The appendix gives the reason.
        blocks.append(stressed_view.finding(report.result_of(stressed_var)))
    return blocks


def _stress(report: Report) -> list[Block]:
    result = report.result_of(stress)
    why = [Note(reason)] if (reason := stressed_series(report)) else []
    return [stress_view.finding(result), *why, *for_the_workbook(stress_view.tables(result))]


def _backtest(report: Report) -> list[Block]:
    result = report.result_of(backtest)
    latest = result.overshootings
    return [
        backtest_view.breach_chart(result),
        *(overshootings.exhibits(latest, result.unit) if latest else []),
        Table("Forecasts by date", result.forecasts, folded=True),
    ]


def _tau(report: Report) -> list[Block]:
    tau = report.result_of(kendall_tau)
    finding: Finding = tau_view.level_finding(tau)
    return [finding, *tau_view.through_time(tau)]


BRIEF: dict[str, Callable[[Report], list[Block]]] = {
    "portfolio": _portfolio,
    "benchmark": _benchmark,
    "limits": lambda report: [],
    "change": _change,
    "scenarios": _scenarios,
    "stress": _stress,
    "backtest": _backtest,
    "tau": _tau,
}
"""By section. The first page has all there is to say of the limits."""

"""Today's risk, its limits, where it comes from, how it has moved, and what would lower it."""

from contextlib import suppress

import streamlit as st

from engine.api import questions
from engine.core.errors import SettingError
from engine.risk.book.weights import OBJECTIVES
from engine.study.portfolio.group_share import GroupSettings
from engine.study.portfolio.limits import LimitSettings
from engine.study.portfolio.optimize import OptimizeSettings
from engine.study.portfolio.outlook import WindowSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk, RiskSettings
from engine.study.portfolio.risk_by_copula import ComparedCopulas
from engine.study.portfolio.trade import TradeSettings
from engine.study.portfolio.var_history import HistorySettings
from engine.views.backtest import strategies
from engine.views.blocks import Finding
from engine.views.portfolio import (
    benchmark,
    currency_risk,
    frontier,
    group_share,
    horizons,
    optimize,
    risk,
    risk_by_copula,
    risk_change,
    risk_limits,
    side_by_side,
    trade,
    var_history,
)
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import comparison, holdings_file, mandate
from pages.shell.controls.plans import pick_plan

METHODS = (
    "Value at risk",
    "Calibration and combination",
    "Portfolios",
    "Benchmarks",
    "Proxies",
    "Limits",
    "VaR through time",
    "Why the risk changed",
)
RISK_VIEWS = {
    "parts": "Today",
    "benchmark": "Benchmark",
    "horizons": "Horizons",
    "history": "Through time",
    "change": "Why it changed",
    "what_if": "What if",
}
VIEWS = {
    "trade": "A trade or hedge",
    "copulas": "Other copulas",
    "optimum": "Optimise",
    "groups": "Gaussian against t",
    "history": "Out of sample",
}


def parts_menu(result: Risk) -> dict[str, str]:
    menu = {"groups": "By group", "positions": "By position"}
    return menu | {f"in {group}": f"Inside {group}" for group in result.groups.index}


def chosen_parts(result: Risk) -> str:
    if not risk.has_groups(result):
        return "positions"
    first = "groups" if risk.leads_with_groups(result) else "positions"
    return controls.chosen("risk_parts", parts_menu(result), first)


def show_today(page: Page, held: PortfolioSettings, today: Risk) -> None:
    page.show(risk.headline(today))
    page.beside_pin(
        lambda pinned, portfolio: side_by_side.risks(
            today, pinned(questions.risk, portfolio, today.settings)
        )
    )
    opened = chosen_parts(today)
    if opened == "groups":
        chart, table = risk.by_group(today)
    else:
        chart, table = risk.by_position(today, None if opened == "positions" else opened[3:])
    page.show(chart)
    if risk.has_groups(today):
        controls.select(
            "Where it comes from",
            "risk_parts",
            parts_menu(today),
            opened,
            width=280,
            label_visibility="collapsed",
        )
    page.show([table, *risk.details(today)])


def show_risk(page: Page, view: str, held: PortfolioSettings, measure: RiskSettings) -> None:
    """One view at a time, so that only what is looked at is computed."""
    ask = page.ask
    if view == "parts":
        limits = None
        with suppress(SettingError):  # A bad limit is refused below, and leaves the risk standing.
            if (set_limits := page.settings(LimitSettings)).any_set:
                limits = ask(questions.risk_limits, held, measure, set_limits)
        show_today(page, held, limits.today if limits else ask(questions.risk, held, measure))
        with page.section():
            if (set_limits := page.settings(LimitSettings)).any_set:
                page.show(
                    risk_limits.describe(ask(questions.risk_limits, held, measure, set_limits))
                )
    elif view == "benchmark":
        invitation = Finding(
            "Choose a benchmark to see the tracking error, and where it comes from."
        )
        page.show(benchmark.blocks(ask(questions.risk, held, measure)) or [invitation])
    elif view == "horizons":
        page.show(horizons.describe(ask(questions.horizons, held, measure)))
    elif view == "history":
        page.show(
            var_history.describe(
                ask(questions.var_history, held, measure, page.settings(HistorySettings))
            )
        )
    elif since := comparison.chosen(page):
        page.show(risk_change.describe(ask(questions.risk_change, held, measure, since)))
    else:
        page.show(Finding("Give the last meeting's saved analysis, to see why the risk has moved."))


def show_strategies(page: Page, held: PortfolioSettings) -> None:
    plan = pick_plan(page)
    request = "strategies", held, plan
    if result := page.in_background(
        lambda ask: ask(questions.strategies, held, plan), request, repeats=1 + len(OBJECTIVES)
    ):
        page.show(strategies.describe(result))


def show_what_if(page: Page, view: str, held: PortfolioSettings, measure: RiskSettings) -> None:
    ask = page.ask
    window = page.settings(WindowSettings)
    if view == "trade":
        page.show(trade.describe(ask(questions.trade, held, measure, page.controls(TradeSettings))))
    elif view == "copulas":
        compared = page.controls(ComparedCopulas)
        page.show(risk_by_copula.describe(ask(questions.risk_by_copula, held, measure, compared)))
    elif view == "currencies":
        page.show(currency_risk.describe(ask(questions.currency_risk, held, measure)))
    elif view == "optimum":
        limits = page.controls(OptimizeSettings, more="Bounds")
        page.show(optimize.describe(ask(questions.optimize, held, limits, window)))
        if limits.expected != "zero":
            page.show(frontier.describe(ask(questions.frontier, held, limits, window)))
    elif view == "groups":
        with controls.row():
            group = page.controls(GroupSettings)
            limits = page.controls(
                OptimizeSettings, "expected", "aversion", "lower", "upper", more="Bounds"
            )
        page.show(group_share.describe(ask(questions.group_share, held, limits, group, window)))
    else:
        show_strategies(page, held)


with shell.page("Portfolio", *METHODS) as page:
    opened = page.views(
        "risk_view", RISK_VIEWS, "what_if" if "portfolio_view" in controls.choices() else None
    )
    with controls.row():
        held = page.controls(PortfolioSettings)
        measure = page.controls(RiskSettings)
        if opened == "parts":
            with suppress(SettingError):
                page.controls(LimitSettings, more="Limits")
            holdings_file.offer_example()
        elif opened == "benchmark":
            with st.popover("Edit benchmark"):
                mandate.pick_benchmark(page.panel)
        elif opened == "history":
            page.controls(HistorySettings)
        elif opened == "change":
            comparison.draw_controls(page)
        elif opened == "what_if":
            views = VIEWS | (
                {"currencies": "Currencies hedged"} if page.panel.selection.base else {}
            )
            what_if = controls.select("What if", "portfolio_view", views, width=190)
    if holdings_file.review(page.panel):
        if opened == "what_if":
            show_what_if(page, what_if, held, measure)
        else:
            show_risk(page, opened, held, measure)

"""Today's risk, its limits, where it comes from, how it has moved, and what would lower it."""

from contextlib import suppress

from engine.api import questions
from engine.core.errors import SettingError
from engine.data.currencies.conversion import foreign_series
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
from engine.views.portfolio import (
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
from pages.shell.controls import comparison, holdings_file
from pages.shell.controls.plans import pick_plan

METHODS = (
    "Value at risk",
    "Calibration and combination",
    "Portfolios",
    "Limits",
    "VaR through time",
    "Why the risk changed",
)
RISK_VIEWS = {
    "parts": "Where it comes from",
    "horizons": "Longer horizons",
    "history": "Through time",
    "change": "Why it changed",
}
VIEWS = {
    "trade": "A trade or hedge",
    "copulas": "Other copulas",
    "optimum": "Optimise",
    "groups": "Gaussian against t",
    "history": "Out of sample",
}


def pick_parts(result: Risk) -> str:
    if not risk.has_groups(result):
        return "positions"
    menu = {"groups": "By group", "positions": "By position"}
    menu |= {f"in {group}": f"Inside {group}" for group in result.groups.index}
    first = "groups" if risk.leads_with_groups(result) else "positions"
    return controls.select(
        "Where it comes from", "risk_parts", menu, first, width=280, label_visibility="collapsed"
    )


def show_parts(page: Page, result: Risk, opened: str) -> None:
    if opened == "groups":
        page.show(risk.by_group(result))
    else:
        page.show(risk.by_position(result, None if opened == "positions" else opened[3:]))
    page.show(risk.details(result))


def show_risk(page: Page, held: PortfolioSettings, result: Risk) -> None:
    """One view at a time, so that only what is looked at is computed."""
    ask = page.ask
    about = held, result.settings
    with controls.row():
        view = controls.switch("Look at", "risk_view", RISK_VIEWS, label_visibility="collapsed")
        opened = pick_parts(result) if view == "parts" else ""
        if view == "history":
            page.controls(HistorySettings)
        elif view == "change":
            comparison.draw_controls(page)
    if view == "parts":
        show_parts(page, result, opened)
    elif view == "horizons":
        page.show(horizons.describe(ask(questions.horizons, *about)))
    elif view == "history":
        page.show(
            var_history.describe(ask(questions.var_history, *about, page.settings(HistorySettings)))
        )
    elif since := comparison.chosen(page):
        page.show(risk_change.describe(ask(questions.risk_change, *about, since)))


def show_strategies(page: Page, held: PortfolioSettings) -> None:
    plan = pick_plan(page)
    request = "strategies", held, plan
    if result := page.in_background(
        lambda ask: ask(questions.strategies, held, plan), request, repeats=1 + len(OBJECTIVES)
    ):
        page.show(strategies.describe(result))


def show_portfolio(page: Page, held: PortfolioSettings, measure: RiskSettings) -> None:
    ask = page.ask
    window = page.settings(WindowSettings)
    today = ask(questions.risk, held, measure)
    page.show(risk.headline(today))
    page.beside_pin(
        lambda pinned, portfolio: side_by_side.risks(
            today, pinned(questions.risk, portfolio, measure)
        )
    )
    with page.section():
        if (set_limits := page.settings(LimitSettings)).any_set:
            page.show(risk_limits.describe(ask(questions.risk_limits, held, measure, set_limits)))
    with page.section():
        show_risk(page, held, today)
    with page.section("What if"):
        views = VIEWS | (
            {"currencies": "Currencies hedged"}
            if foreign_series(today.panel) or today.book.currency_series
            else {}
        )
        view = controls.switch("Show", "portfolio_view", views, label_visibility="collapsed")
        if view == "trade":
            page.show(
                trade.describe(ask(questions.trade, held, measure, page.controls(TradeSettings)))
            )
        elif view == "copulas":
            compared = page.controls(ComparedCopulas)
            page.show(
                risk_by_copula.describe(ask(questions.risk_by_copula, held, measure, compared))
            )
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
    with controls.row():
        held = page.controls(PortfolioSettings)
        measure = page.controls(RiskSettings)
        with suppress(SettingError):  # A bad limit is refused below, and leaves the risk standing.
            page.controls(LimitSettings, more="Limits")
        holdings_file.offer_example()
    if holdings_file.review(page.panel):
        show_portfolio(page, held, measure)

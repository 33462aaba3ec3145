"""Today's risk, where it comes from, and what would lower it."""

from engine.data.currencies.conversion import foreign_series
from engine.study.group_share import GroupSettings
from engine.study.optimize import OptimizeSettings
from engine.study.portfolio import PortfolioSettings
from engine.study.risk import Risk, RiskSettings
from engine.study.risk_by_copula import ComparedCopulas
from engine.study.trade import TradeSettings
from engine.views import (
    currency_risk,
    frontier,
    group_share,
    optimize,
    risk,
    risk_by_copula,
    strategies,
    trade,
)
from pages import shell
from pages.shell import controls
from pages.shell.frame import Page
from pages.shell.plans import pick_plan

VIEWS = {
    "trade": "A trade or hedge",
    "copulas": "Other copulas",
    "optimum": "Optimise",
    "groups": "Gaussian against t",
    "history": "Out of sample",
}


def show_risk(page: Page, result: Risk) -> None:
    page.show(risk.headline(result))
    opened = "positions"
    if risk.has_groups(result):
        menu = {"groups": "By group", "positions": "By position"}
        menu |= {f"in {group}": f"Inside {group}" for group in result.groups.index}
        first = "groups" if risk.leads_with_groups(result) else "positions"
        with controls.row():
            opened = controls.select("Where it comes from", "risk_parts", menu, first, width=280)
    if opened == "groups":
        page.show(risk.by_group(result))
    else:
        page.show(risk.by_position(result, None if opened == "positions" else opened[3:]))
    page.show(risk.details(result))


with shell.page("Portfolio", "Value at risk", "Calibration and combination", "Portfolios") as page:
    study = page.study
    with controls.row():
        held = page.controls(PortfolioSettings)
        measure = page.controls(RiskSettings)
    show_risk(page, study.risk(held, measure))
    with page.section("What if"):
        views = VIEWS | ({"currencies": "Currencies hedged"} if foreign_series(page.panel) else {})
        view = controls.switch("Show", "portfolio_view", views, label_visibility="collapsed")
        if view == "trade":
            page.show(trade.describe(study.trade(held, measure, page.controls(TradeSettings))))
        elif view == "copulas":
            compared = page.controls(ComparedCopulas)
            page.show(risk_by_copula.describe(study.risk_by_copula(held, measure, compared)))
        elif view == "currencies":
            page.show(currency_risk.describe(study.currency_risk(held, measure)))
        elif view == "optimum":
            limits = page.controls(OptimizeSettings, more="Bounds")
            page.show(optimize.describe(study.optimize(held, limits)))
            if limits.expected != "zero":
                page.show(frontier.describe(study.frontier(held, limits)))
        elif view == "groups":
            with controls.row():
                group = page.controls(GroupSettings)
                limits = page.controls(
                    OptimizeSettings, "expected", "aversion", "lower", "upper", more="Bounds"
                )
            page.show(group_share.describe(study.group_share(held, limits, group)))
        else:
            plan = pick_plan(page)
            request = "strategies", held, plan
            if result := page.in_background(lambda own: own.strategies(held, plan), request):
                page.show(strategies.describe(result))

"""Today's risk, where it comes from, and what would lower it."""

from dataclasses import replace

from engine.risk.backtest import baselines
from engine.risk.portfolio.weights import OBJECTIVES
from engine.views import backtest, choice, contest, heatmaps, optimal
from engine.views import portfolio as risk
from pages import shell
from pages.shell import controls, portfolios
from pages.shell.mandates import pick_mandate

VIEWS = {
    "trade": "A trade or hedge",
    "copulas": "Other copulas",
    "optimum": "Optimise",
    "groups": "Gaussian against t",
    "history": "Out of sample",
}

with shell.page("Portfolio", "Value at risk", "Portfolios") as page:
    study, panel = page.study, page.study.panel
    with controls.row():
        portfolio = portfolios.pick_portfolio(panel)
        level = controls.select(
            "Level",
            "level",
            portfolios.level_menu(controls.choices().get("level")),
            0.99,
            width=110,
        )
        horizon = controls.number(
            f"Horizon ({panel.period.plural})", "horizon", 1, 1, 20, width=130
        )
        value = controls.number(
            "Portfolio value", "value", 1_000_000, 1, 10**15, step=100_000, width=170
        )
    holding = risk.Holding(study, portfolio, level, horizon)
    page.show(risk.describe(holding, value))
    with page.section("What if"):
        view = controls.switch("Show", "portfolio_view", VIEWS, label_visibility="collapsed")
        if view == "trade":
            with controls.row():
                name = controls.select(
                    "Series", "trade_series", panel.names, holding.shares().index[0], width=220
                )
                half = round(50 * holding.weights[panel.names.index(name)]) or 1
                size = controls.number(
                    "Buy (+) or sell (-), in % of value",
                    "trade_size",
                    -half,
                    -100,
                    100,
                    slider=True,
                )
            page.show(risk.describe_trade(holding, name, size / 100))
        elif view == "copulas":
            families = controls.several(
                "Copulas", "compared", choice.family_labels(len(panel.names)), risk.COMPARED
            )
            page.show(risk.describe_copulas(holding, families))
        elif view == "optimum":
            allocation = pick_mandate(study, portfolio, with_objective=True)
            page.show(optimal.describe(allocation))
            if allocation.mandate.expected != "zero":
                page.show(optimal.describe_frontier(allocation))
        elif view == "groups":
            allocation = pick_mandate(study, portfolio, with_objective=False)
            group = controls.select(
                "Share of the group", "share_group", heatmaps.group_names(panel), width=220
            )
            page.show(optimal.describe_group_share(allocation, group))
        else:
            with controls.row():
                plan = portfolios.pick_plan(study)
            forecasters = baselines.forecasters(["model"], study.model, len(panel.names))
            rules = {"Current": portfolio} | {
                label: replace(portfolio, objective=key) for key, label in OBJECTIVES.items()
            }
            if results := portfolios.run_rules(study, forecasters[0], rules, plan):
                page.show(
                    [*backtest.cautions(results), contest.realised(study, results, plan.levels[0])]
                )
                page.show(backtest.scorecard(study, results, plan.levels[-1]))

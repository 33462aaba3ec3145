"""Would the model's VaR have held?"""

from engine.numerics.coordinates import MAX_NU, MIN_NU
from engine.risk.backtest import baselines
from engine.risk.backtest.plan import Plan
from engine.views import backtest, contest, words
from engine.views import portfolio as portfolio_view
from pages import shell
from pages.shell import controls, portfolios

VIEWS = {"scorecard": "Scorecard", "ranking": "Ranking", "detail": "One model in detail"}

with shell.page("VaR backtest", "Value at risk", "Backtests", "Ranking forecasts") as page:
    study, size = page.study, len(page.study.panel.names)
    with controls.row():
        portfolio = portfolios.pick_portfolio(study.panel)
        controls.several(
            "Levels",
            "levels",
            portfolios.level_menu(*controls.part(Plan).levels),
            Plan.levels,
            width=250,
        )
        plan = portfolios.pick_plan(study)
    with controls.row():
        nu = controls.choices().get("given_nu", baselines.GIVEN_NU)
        menu = {key: own.label for key, own in baselines.menu(study.model, size, nu).items()}
        menu["model"] += " (in use)"
        keys = controls.several("Models", "models", menu, baselines.USUAL)
        if any(key.endswith("given-t") for key in keys):
            controls.number(
                "Given nu", "given_nu", baselines.GIVEN_NU, MIN_NU, MAX_NU, step=1.0, width=130
            )
    page.show(portfolio_view.describe_levels(study, portfolio, plan.levels))
    forecasters = baselines.forecasters(keys, study.model, size, nu)
    if results := portfolios.run_backtests(study, forecasters, portfolio, plan):
        by_label = {result.label: result for result in results}
        shown = by_label[controls.chosen("backtest_shown", list(by_label))]
        page.show(
            [
                backtest.finding(study, shown),
                *backtest.cautions(results),
                backtest.breach_chart(study, shown),
            ]
        )
        with controls.row():
            controls.select("Model in the chart", "backtest_shown", list(by_label), width=280)
            view = controls.switch("Show", "backtest_view", VIEWS)
            if view != "detail":
                levels = {level: words.percent(level) for level in plan.levels}
                level = controls.switch("At", "backtest_level", levels, plan.levels[-1])
        if view == "scorecard":
            page.show(backtest.scorecard(study, results, level))
        elif view == "ranking":
            page.show(contest.describe(study, forecasters, results, level))
        else:
            page.show(backtest.describe_model(study, shown))

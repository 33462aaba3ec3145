"""Would the model's VaR have held?"""

from engine.study.backtest import IN_USE, RivalSettings
from engine.study.portfolio import PortfolioSettings
from engine.views import backtest, risk, scorecards, words
from pages import shell
from pages.shell import controls
from pages.shell.plans import pick_plan

VIEWS = {"scorecard": "Scorecard", "ranking": "Ranking", "detail": "One model in detail"}

with shell.page("VaR backtest", "Value at risk", "Backtests", "Ranking forecasts") as page:
    with controls.row():
        held = page.controls(PortfolioSettings)
        plan = pick_plan(page)
    rivals = page.controls(RivalSettings)
    page.show(risk.levels([page.study.risk(held, level=level) for level in sorted(plan.levels)]))
    request = held, plan, rivals
    rivals_only = IN_USE not in rivals.models
    if result := page.in_background(
        lambda own: own.backtest(*request, rivals_only=rivals_only), request
    ):
        shown = controls.chosen("backtest_shown", list(result.records))
        page.show([backtest.finding(result, shown), backtest.breach_chart(result, shown)])
        with controls.row():
            controls.select("Model in the chart", "backtest_shown", list(result.records), width=280)
            view = controls.switch("Show", "backtest_view", VIEWS)
            if view != "detail":
                levels = {level: words.percent(level) for level in result.levels}
                level = controls.switch("At", "backtest_level", levels, result.levels[-1])
        if view == "scorecard":
            page.show(scorecards.scorecard(result, level))
        elif view == "ranking":
            page.show(backtest.ranking(result, level))
        else:
            page.show(backtest.one_model(result, shown))

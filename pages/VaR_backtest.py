"""Would the model's VaR have held?"""

from engine.api import questions
from engine.api.asking import Asker
from engine.core.settings import declared
from engine.study.backtest.backtest import IN_USE, BacktestResult, RivalSettings
from engine.study.portfolio.outlook import RiskSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.backtest import backtest, scorecards
from engine.views.portfolio import risk
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import forecasts_file
from pages.shell.controls.plans import pick_plan

FORECASTS = {"models": "The models' forecasts", "own": "Your own, from a file"}
VIEWS = {"scorecard": "Scorecard", "ranking": "Ranking", "detail": "One model in detail"}


def show(page: Page, result: BacktestResult) -> None:
    shown = controls.chosen("backtest_shown", list(result.records))
    page.show(backtest.finding(result, shown))
    page.show(backtest.breach_chart(result, shown))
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


def test_models(page: Page) -> None:
    with controls.row():
        held = page.controls(
            PortfolioSettings, *(n for n in declared(PortfolioSettings) if n != "value")
        )
        plan = pick_plan(page)
    rivals = page.controls(RivalSettings)
    request = held, plan, rivals

    def forecast(ask: Asker) -> tuple[list[Risk], BacktestResult]:
        """Today's figures are calibrated with the same refits, and so can be long work too."""
        measures = (RiskSettings.of(plan, level) for level in sorted(plan.levels))
        result = ask(questions.backtest, *request, rivals_only=IN_USE not in rivals.models)
        return [ask(questions.risk, held, measure) for measure in measures], result

    if answers := page.in_background(forecast, request):
        upcoming, result = answers
        page.show(risk.levels(upcoming))
        page.beside_pin(
            lambda ask, portfolio: [
                risk.finding(
                    ask(questions.risk, portfolio, upcoming[-1].settings), contributors=False
                )
            ]
        )
        show(page, result)


with shell.page(
    "VaR backtest", "Value at risk", "Calibration and combination", "Backtests", "Ranking forecasts"
) as page:
    if controls.switch("Test", "forecasts", FORECASTS, label_visibility="collapsed") == "own":
        forecasts_file.test(page)
    else:
        test_models(page)

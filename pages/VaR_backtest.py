"""Would the model's VaR have held?"""

from engine.api import questions
from engine.api.asking import Asker
from engine.risk.forecast.plan import Plan
from engine.study.backtest.backtest import IN_USE, BacktestResult, RivalSettings
from engine.study.portfolio.outlook import RiskSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.backtest import backtest, scorecards
from engine.views.portfolio import risk
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import forecasts_file, holdings
from pages.shell.controls.plans import pick_plan

VIEWS = {
    "verdict": "Verdict",
    "detail": "All tests",
    "scorecard": "Rivals",
    "ranking": "Ranking",
    "own": "Your own forecasts",
}


def show(page: Page, result: BacktestResult, view: str, level: float) -> None:
    shown = controls.chosen("backtest_shown", list(result.records))
    if view == "ranking":
        page.show(backtest.ranking(result, level))
        return
    page.show(backtest.finding(result, shown, level))
    if view == "scorecard":
        page.show(scorecards.scorecard(result, level))
        return
    page.show(
        backtest.breach_chart(result, shown)
        if view == "verdict"
        else backtest.one_model(result, shown)
    )
    if view == "verdict" and shown == result.label:
        page.show(backtest.overshot(result))
    with controls.row():
        controls.select("Model", "backtest_shown", list(result.records), width=280)


def test_models(page: Page, view: str) -> None:
    held = page.settings(PortfolioSettings)
    with controls.row():
        tested = sorted(page.values(Plan)["levels"])
        levels = {level: words.percent(level) for level in tested}
        level = (
            controls.switch(
                "Level", "backtest_level", levels, max(tested), label_visibility="collapsed"
            )
            if levels
            else 0.0
        )
        plan = pick_plan(page)
        compares = view in ("scorecard", "ranking")
        rivals = page.controls(RivalSettings) if compares else page.settings(RivalSettings)
        holdings.name_portfolio(held)
    request = held, plan, rivals

    def forecast(ask: Asker) -> tuple[list[Risk], BacktestResult]:
        """Today's figures are calibrated with the same refits, and so can be long work too."""
        measures = (RiskSettings.of(plan, level) for level in sorted(plan.levels))
        result = ask(questions.backtest, *request, rivals_only=IN_USE not in rivals.models)
        return [ask(questions.risk, held, measure) for measure in measures], result

    if answers := page.in_background(forecast, request):
        upcoming, result = answers
        page.fold(risk.levels(upcoming))
        page.beside_pin(
            lambda ask, portfolio: [
                risk.finding(
                    ask(questions.risk, portfolio, upcoming[-1].settings), contributors=False
                )
            ]
        )
        show(page, result, view, level)


with shell.page(
    "VaR backtest", "Value at risk", "Calibration and combination", "Backtests", "Ranking forecasts"
) as page:
    opened = page.views("backtest_view", VIEWS, controls.choices().get("forecasts"))
    if opened == "own":
        forecasts_file.test(page)
    else:
        test_models(page, opened)

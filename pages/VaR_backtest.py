"""Would the model's VaR have held?"""

import streamlit as st

from engine.limits import MAX_DRAWS, MIN_OBSERVATIONS
from engine.report import backtest, words
from engine.risk.rolling import Plan
from pages import shell
from pages.shell import controls
from pages.shell.portfolios import pick_portfolio

LEVELS = {level: words.percent(level) for level in (0.9, 0.95, 0.975, 0.99, 0.995)}

with shell.page("VaR backtest", "Value at risk", "Backtests") as page:
    study, count = page.study, len(page.study.panel.returns)
    unit, longest = study.panel.period.plural, max(count - 1, MIN_OBSERVATIONS)
    with controls.row():
        portfolio = pick_portfolio(study.panel)
        levels = tuple(sorted(controls.several("Levels", "levels", LEVELS, Plan.levels, width=250)))
        usual = min(Plan.window, count // 2)
        window = controls.number(
            f"Window ({unit})", "window", usual, MIN_OBSERVATIONS, longest, step=50, width=130
        )
        refit = controls.number("Refit every", "refit", 25, 1, 5000, step=5, width=130)
        days = controls.number(
            f"Latest {unit}", "days", 1000, 1, max(count - window, 1), step=250, width=130
        )
        with st.popover("More"):
            draws = controls.number(
                "Draws for each forecast", "draws", Plan.draws, 1000, MAX_DRAWS, step=1000
            )
    page.show(backtest.describe_forecast(study, portfolio, levels))
    plan = Plan(window, refit, draws, levels, days, study.seed)
    page.show(backtest.describe(study, study.backtest(portfolio, plan)))

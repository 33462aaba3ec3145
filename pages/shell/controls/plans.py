"""Choosing how a portfolio is backtested."""

from engine.risk.forecast.plan import Plan
from pages.shell.frame.page import Page


def pick_plan(page: Page) -> Plan:
    plan = page.values(Plan)
    summary = f"The last {plan['days']:,} {page.panel.period.plural}, refit every {plan['refit']}"
    return page.controls(Plan, more=summary, fold=("levels", "backtest_horizon"))

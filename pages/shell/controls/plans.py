"""Choosing how a portfolio is backtested."""

from engine.risk.forecast.plan import WINDOW, Plan
from pages.shell.frame.page import Page


def pick_plan(page: Page) -> Plan:
    plan = page.values(Plan)
    summary = (
        f"Window {plan['window'] or WINDOW:,}, refit every {plan['refit']}, last {plan['days']:,} "
        f"{page.panel.period.plural}"
    )
    return page.controls(Plan, more=summary)

"""How long until they all fall together."""

import streamlit as st

from engine.views import consequences, stress
from pages import shell
from pages.shell import controls, scenarios
from pages.shell.portfolios import current_portfolio

VIEWS = {"loss": "What it costs", "diversification": "Does one holding cushion the others?"}

with shell.page("Stress test", "Waiting times") as page:
    test = scenarios.pick_test(page.study)
    whole = test.basis(page.study)
    comparison = test.comparison(whole)
    names = list(comparison.scenario.names)
    answer, *details = stress.describe(comparison)
    page.show([answer])
    chart = st.container()
    with controls.row():
        moving = controls.select(
            "In the chart, deepen",
            "stress_moving",
            {"": "All thresholds"} | {n: n for n in names},
            width=220,
        )
        bands = controls.toggle("95% bands", "bands", default=True)
    page.show(details)
    with chart:
        page.show(stress.waiting_curves(comparison, moving or None, bands))
    with page.section("Consequences"):
        with controls.row():
            view = controls.switch("Show", "stress_view", VIEWS, label_visibility="collapsed")
            if view == "diversification":
                holding = controls.select("Holding", "cushion", names, names[-1], width=220)
        if view == "loss":
            page.show(consequences.describe_loss(whole, comparison, current_portfolio(whole.panel)))
        else:
            page.show(
                consequences.describe_diversification(
                    comparison.study, comparison.families, holding
                )
            )

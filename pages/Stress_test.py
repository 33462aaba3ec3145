"""How long until they all fall together."""

import streamlit as st

from engine.api import questions
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.stress.diversification import CushionSettings
from engine.study.stress.stress_settings import StressSettings
from engine.study.stress.waiting_curves import CurveSettings
from engine.views.stress import diversification, stress, stress_loss, waiting_curves
from pages import shell
from pages.shell import controls

VIEWS = {"loss": "What it costs", "diversification": "Does one holding cushion the others?"}

with shell.page("Stress test", "Waiting times") as page:
    ask = page.ask
    settings = page.controls(StressSettings)
    result = ask(questions.stress, settings)
    page.show(stress.finding(result))
    page.beside_pin(lambda pinned, _: [stress.finding(pinned(questions.stress, settings))])
    chart = st.container()  # Filled after the tables, which are ready sooner.
    curves = page.controls(CurveSettings)
    page.show(stress.tables(result))
    with chart:
        page.show(waiting_curves.describe(ask(questions.waiting_curves, settings, curves)))
    with page.section("Consequences"):
        with controls.row():
            view = controls.switch("Show", "stress_view", VIEWS, label_visibility="collapsed")
            if view == "diversification":
                cushion = page.controls(CushionSettings)
        if view == "loss":
            loss = ask(questions.stress_loss, settings, page.settings(PortfolioSettings))
            page.show(stress_loss.describe(loss))
        else:
            page.show(diversification.describe(ask(questions.diversification, settings, cushion)))

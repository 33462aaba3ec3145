"""The Overview page, and the script that Streamlit starts from."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from engine.api import questions
from engine.study.dependence.tail_dependence import TailSettings
from engine.study.portfolio.outlook import RiskSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.views import overview
from engine.views.blocks import Finding
from engine.views.data import summary
from engine.views.dependence import kendall_tau
from pages import shell
from pages.shell import navigation
from pages.shell.frame import examples, gauges
from pages.shell.text import literal

TREND_PERIODS = 250

with shell.page("Overview") as page:
    ask = page.ask
    held = page.settings(PortfolioSettings)
    measure = page.settings(RiskSettings)
    readings: dict[str, Callable[[], overview.Gauge]] = {
        "Scenarios": lambda: overview.worst_crisis(ask(questions.crises, held)),
        "Portfolio": lambda: overview.var(
            ask(questions.risk, held, measure),
            ask(questions.var_history, held, measure, periods=TREND_PERIODS),
        ),
    }
    cockpit = st.container(key="cockpit")  # Filled last, since the rest is ready sooner.
    if len(page.panel.names) > 1:
        tau = ask(questions.kendall_tau)
        depth = page.values(TailSettings)["tail_quantile"]
        page.show([replace(kendall_tau.level_finding(tau), figures={}), overview.charts(tau)])
        readings = {
            "Kendall's tau": lambda: overview.dependence(tau),
            "Tail dependence": lambda: overview.contagion(
                ask(questions.tail_dependence, method="both", quantile=depth)
            ),
        } | readings
    else:
        page.show(
            [
                Finding("One series has a risk of its own, and dependence takes a second."),
                summary.paths_chart(page.panel),
            ]
        )
    with st.container(horizontal=True):
        navigation.link("Data", "Choose other markets, or load your own", icon=":material/upload:")
        navigation.link("Classroom", "See what a copula looks like", icon=":material/grain:")
    examples.offer()
    st.caption(literal(f"{page.data.title}. {page.data.dataset.description}"))
    columns = cockpit.columns(len(readings), border=True)
    for column, (title, read) in zip(columns, readings.items(), strict=True):
        with column:
            gauges.draw(title, read)

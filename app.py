"""The Overview page, and the script that Streamlit starts from."""

import streamlit as st

from engine.api import questions
from engine.study.dependence.tail_dependence import TailSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.views import overview
from pages import shell
from pages.shell.frame import examples, gauges
from pages.shell.frame.sidebar import SCRIPTS
from pages.shell.text import literal

TREND_PERIODS = 250

with shell.page("Overview") as page:
    ask = page.ask
    st.markdown("**Do these markets fall together, and does your risk model know it?**")
    tau = ask(questions.kendall_tau)
    cockpit = st.container(key="cockpit")  # Filled last, since the rest is ready sooner.
    page.show(overview.charts(tau))
    examples.offer()
    st.caption(literal(f"{page.data.title}. {page.data.dataset.description}"))
    with st.container(horizontal=True):
        st.page_link(
            SCRIPTS["Data"],
            label="Choose other markets, or load your own",
            icon=":material/upload:",
        )
        st.page_link(
            SCRIPTS["Classroom"], label="See what a copula looks like", icon=":material/grain:"
        )
    held = page.settings(PortfolioSettings)
    depth = page.values(TailSettings)["tail_quantile"]
    readings = {
        "Kendall's tau": lambda: overview.dependence(tau),
        "Tail dependence": lambda: overview.contagion(
            ask(questions.tail_dependence, method="both", quantile=depth)
        ),
        "Scenarios": lambda: overview.worst_crisis(ask(questions.crises, held)),
        "Portfolio": lambda: overview.var(ask(questions.var_history, held, periods=TREND_PERIODS)),
    }
    for column, (title, read) in zip(
        cockpit.columns(len(readings), border=True), readings.items(), strict=True
    ):
        with column:
            gauges.draw(title, read)

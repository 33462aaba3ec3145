"""The Overview page, and the script that Streamlit starts from."""

import streamlit as st

from engine.study.portfolio import PortfolioSettings
from engine.study.tail_dependence import TailSettings
from engine.views import overview
from pages import shell
from pages.shell import examples, gauges, next_pages
from pages.shell.sidebar import SCRIPTS
from pages.shell.text import literal

TREND_PERIODS = 250

with shell.page("Overview") as page:
    study = page.study
    st.markdown("**Do these markets fall together, and does your risk model know it?**")
    tau = study.kendall_tau()
    cockpit = st.container(key="cockpit")  # Filled after the charts, which are ready sooner.
    page.draw(overview.charts, tau)
    held = page.settings(PortfolioSettings)
    depth = page.values(TailSettings)["tail_quantile"]
    readings: dict[str, gauges.Reading] = {
        "Kendall's tau": (overview.dependence, lambda: tau),
        "Tail dependence": (
            overview.contagion,
            lambda: study.tail_dependence(method="both", quantile=depth),
        ),
        "Scenarios": (overview.worst_crisis, lambda: study.crises(held)),
        "Portfolio": (overview.var, lambda: study.var_history(held, periods=TREND_PERIODS)),
    }
    for column, (title, (view, ask)) in zip(
        cockpit.columns(len(readings), border=True), readings.items(), strict=True
    ):
        with column:
            gauges.draw(title, view, ask)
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
    next_pages.prepare(page)

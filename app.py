"""The Overview page, and the script that Streamlit starts from."""

import streamlit as st

from engine.views import overview, tau
from pages import shell
from pages.shell import examples
from pages.shell.portfolios import current_portfolio
from pages.shell.sidebar import SCRIPTS
from pages.shell.text import literal

with shell.page("Overview") as page:
    study = page.study
    st.markdown(
        "**Do these markets fall together, and does your risk model know it?** Copulascope takes "
        "out each market's own volatility, fits a copula to what they still have in common, and "
        "shows what that means for joint crashes and value at risk."
    )
    page.show([tau.level_finding(study)])
    cards = st.container()  # Filled after the chart, which is ready sooner.
    page.show([tau.average_chart(study, extremes=False)])
    headlines = overview.headlines(study, current_portfolio(study.panel))
    for column, (title, finding) in zip(
        cards.columns(len(headlines), border=True), headlines.items(), strict=True
    ):
        column.page_link(
            SCRIPTS[title],
            label=f"**{title}**",
            icon=":material/arrow_forward:",
            icon_position="right",
        )
        column.markdown(literal(finding.text))
    examples.offer()
    st.caption(literal(f"{study.panel.dataset.title}. {study.panel.dataset.description}"))
    with st.container(horizontal=True):
        st.page_link(
            SCRIPTS["Data"],
            label="Choose other markets, or load your own",
            icon=":material/upload:",
        )
        st.page_link(
            SCRIPTS["Classroom"], label="See what a copula looks like", icon=":material/grain:"
        )

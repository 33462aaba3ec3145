"""The Overview page, and the script that Streamlit starts from."""

import streamlit as st

from engine.errors import InputError
from engine.study.portfolio import PortfolioSettings
from engine.views import kendall_tau, risk, stress, tail_dependence
from engine.views.blocks import Finding
from pages import shell
from pages.shell import examples
from pages.shell.sidebar import SCRIPTS
from pages.shell.text import literal

with shell.page("Overview") as page:
    study = page.study
    st.markdown(
        "**Do these markets fall together, and does your risk model know it?** Copulascope takes "
        "out each market's own volatility, fits a copula to what they still have in common, and "
        "shows what that means for joint crashes and value at risk."
    )
    tau = study.kendall_tau()
    page.show([kendall_tau.level_finding(tau)])
    cards = st.container()  # Filled after the chart, which is ready sooner.
    page.show([kendall_tau.average_chart(tau, extremes=False)])
    joint_fall = study.stress(stress_series=page.panel.names[:3], compare=["gaussian", "t"])
    headlines = {
        "Kendall's tau": kendall_tau.pairs_finding(tau.pairs),
        "Tail dependence": tail_dependence.finding(study.tail_dependence()),
        "Stress test": stress.finding(joint_fall),
    }
    if page.model.motion.draws_scenarios:
        try:
            today = study.risk(page.settings(PortfolioSettings))
            headlines["Portfolio"] = risk.finding(today, contributors=False)
        except InputError as error:  # Holdings that were given for other data
            headlines["Portfolio"] = Finding(str(error))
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

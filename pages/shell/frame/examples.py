"""The opening view, and one-click findings in the sample data."""

from typing import Any

import streamlit as st

from engine.data.sources.samples import available_samples, lacking_samples
from pages.shell.controls import widgets
from pages.shell.navigation import SCRIPTS
from pages.shell.state import tab

EXAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "2008: everything falls together": ("Kendall's tau", {"sample": "world", "end": "2008-10-27"}),
    "March 2020: did VaR hold?": (
        "VaR backtest",
        {"sample": "world", "end": "2020-12-31", "days": 500},
    ),
    "2022: bonds stop hedging stocks": (
        "Kendall's tau",
        {"sample": "multi-asset", "series": ("S&P 500", "US 10-year"), "end": "2022-12-31"},
    ),
    "2015: the Swiss franc breaks free": (
        "VaR backtest",
        {"sample": "ecb", "series": ("Swiss franc", "US dollar"), "end": "2015-12-31", "days": 500},
    ),
}


def opening_choices() -> dict[str, Any]:
    """For a visit without a link. They give the address something to say, so that Back finds it."""
    return {"model_preset": "recommended"}


def offer() -> None:
    # An example replaces every choice, which must not cost anyone the set-up of their own data.
    if tab.choices().get("source", "sample") != "sample":
        return
    with widgets.row():
        st.markdown("**Open an example**", width="content")
        for label, (title, choices) in EXAMPLES.items():
            if choices["sample"] in available_samples() and st.button(label):
                state = tab.current()
                state.before_example = state.before_example or state.choices
                state.choices = opening_choices() | choices
                state.opened = None
                st.switch_page(SCRIPTS[title])
    if lacking := lacking_samples():
        st.info(lacking)


def offer_return() -> None:
    state = tab.current()
    if state.before_example is not None and st.button("Leave the example", icon=":material/undo:"):
        state.choices, state.before_example = state.before_example, None
        st.switch_page(SCRIPTS["Overview"])

"""Each term is explained once on a page, under the first text that uses it."""

import streamlit as st

from engine.views import terms
from pages.shell.text import literal


def start_page() -> None:
    st.session_state["explained"] = set()


def explain(text: str) -> None:
    if meanings := terms.explain(text, st.session_state["explained"]):
        st.caption(f":small[{literal(meanings)}]")

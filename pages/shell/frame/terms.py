"""Each term is explained once on a page, under the first text that uses it."""

import streamlit as st

from engine.views import terms
from pages.shell.state import tab
from pages.shell.text import literal


def explain(text: str) -> None:
    if meanings := terms.explain(text, tab.current().drawing.explained_terms):
        st.caption(f":small[{literal(meanings)}]")

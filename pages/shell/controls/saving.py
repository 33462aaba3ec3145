"""An analysis in a file."""

from dataclasses import replace

import streamlit as st

from engine.api.outputs import saved_analysis
from engine.core.errors import InputError
from engine.core.settings import Choices
from engine.models.specification import Simulation
from engine.storage import links, opening
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.portfolio.portfolio import held_series
from pages.shell.controls import widgets
from pages.shell.controls.fields import field_of
from pages.shell.state import sources, stored
from pages.shell.text import literal


def _open() -> None:
    st.session_state["open_refusal"] = None
    if file := st.session_state["analysis_file"]:
        try:
            sources.open_saved(opening.read(file.name, file.getvalue()))
            stored.start_new_analysis()
            stored.go_on()
        except InputError as error:
            st.session_state["open_refusal"] = str(error)


def offer_to_open() -> None:
    st.file_uploader("Open a saved analysis", key="analysis_file", on_change=_open)
    if refusal := st.session_state.get("open_refusal"):
        st.error(literal(refusal))


def offer_to_save(settled: Choices, context: Context, data: Data) -> None:
    """`settled` holds the value of each setting of the report."""
    for_book = context.for_book(held_series(settled, context.panel.names))
    with_choices = replace(data, choices={**widgets.choices(), **data.choices})
    with widgets.row():
        field_of(Simulation, "seed").draw()
        included = bool(data.files) and widgets.toggle(
            "Include my files", "include_files", default=True
        )
        st.download_button(
            "Save this analysis",
            lambda: saved_analysis(settled, for_book.model, for_book.panel, with_choices, included),
            "analysis.copulascope.json",
            "application/json",
            on_click="ignore",
            icon=":material/save:",
        )
    if links.shareable(widgets.choices()) is None:
        st.caption("Uploads and very long choices do not fit in a link; share the file instead.")
    elif stored.kept():
        st.caption(
            "A link leaves out holdings, limits in money and your own words; share the file instead."
        )
    else:
        st.caption("The address bar also holds these choices: copy it to hand out a link.")

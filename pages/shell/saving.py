"""An analysis in the address bar, and in a file."""

from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st
from cachetools import LRUCache

from engine.errors import InputError
from engine.export import links, saved
from engine.library.outputs import saved_analysis
from engine.specification import Simulation
from engine.study.data import Data
from engine.study.report import Report
from pages.shell import controls, examples, sources
from pages.shell.fields import field_of
from pages.shell.text import literal

# Proxies commonly refuse longer addresses.
_MAX_QUERY = 4000
_MOST_VISITED = 50
_ADDRESS = "address"
_VISITED = "visited"


def _start(linked: dict[str, Any]) -> None:
    # A link without a preset was made for the classic model, and keeps it.
    controls.choices().update(linked if st.query_params else examples.opening_choices())
    if not st.query_params:
        sources.leave_calendar_to_the_data()


def follow_link() -> list[str]:
    """A new tab takes its choices from its address; from then on the address follows the choices,
    unless the browser goes back or forward to an earlier one."""
    address = st.query_params.to_dict()
    refusals: list[str] = []
    if "choices" not in st.session_state:
        linked, refusals = links.from_query(address)
        _start(linked)
    elif address and address != st.session_state.get(_ADDRESS):
        earlier = st.session_state.get(_VISITED, {}).get(_key(address))
        linked, refusals = (earlier, []) if earlier else links.from_query(address)
        st.session_state["choices"] = dict(linked)
    return [f"A part of this link was not followed. {refusal}" for refusal in refusals]


def _key(address: dict[str, str]) -> str:
    return urlencode(sorted(address.items()))


def _remember_address() -> dict[str, str]:
    """The address of the present choices. It leaves out the private ones, so these are kept here."""
    query = _query() or {}
    visited = st.session_state.setdefault(_VISITED, LRUCache(_MOST_VISITED))
    visited[_key(query)] = dict(controls.choices())
    st.session_state[_ADDRESS] = query
    return query


def update_address() -> None:
    if st.query_params.to_dict() != (query := _remember_address()):
        st.query_params.from_dict(query)


def _query() -> dict[str, str] | None:
    """None for an upload, whose names and weights belong in no address."""
    query = links.to_query(controls.choices())
    is_uploaded = query.get("source") == "files" or bool(query.get("rates_table"))
    return query if not is_uploaded and len(urlencode(query)) <= _MAX_QUERY else None


def _open() -> None:
    st.session_state["open_refusal"] = None
    if file := st.session_state["analysis_file"]:
        try:
            sources.open_saved(saved.read(file.name, file.getvalue()))
        except InputError as error:
            st.session_state["open_refusal"] = str(error)


def offer_to_open() -> None:
    st.file_uploader("Open a saved analysis", key="analysis_file", on_change=_open)
    if refusal := st.session_state.get("open_refusal"):
        st.error(literal(refusal))


def offer_to_save(report: Report, data: Data) -> None:
    with_choices = replace(data, choices={**controls.choices(), **data.choices})
    with controls.row():
        field_of(Simulation, "seed").draw()
        included = bool(data.files) and controls.toggle(
            "Include my files", "include_files", default=True
        )
        st.download_button(
            "Save this analysis",
            lambda: saved_analysis(report, with_choices, included),
            "analysis.copulascope.json",
            "application/json",
            on_click="ignore",
            icon=":material/save:",
        )
    if _query() is None:
        st.caption("Uploads and very long choices do not fit in a link; share the file instead.")
    else:
        st.caption("The address bar also holds these choices: copy it to hand out a link.")

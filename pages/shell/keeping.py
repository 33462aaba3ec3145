"""Keeping an analysis: in the address bar, and in a file."""

from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from engine.data.samples import available_samples
from engine.errors import InputError
from engine.export import links, saved
from engine.export.settings import quick_plan
from engine.study import Study
from engine.views.stress import StressTest
from pages.shell import controls, portfolios, sources
from pages.shell.text import literal

# Proxies commonly refuse longer addresses.
_MAX_QUERY = 4000


def follow_link() -> str | None:
    """A new tab takes its choices from its address; from then on the address follows the choices."""
    refusal = None
    if "choices" not in st.session_state:
        try:
            controls.choices().update(links.from_query(st.query_params.to_dict()))
        except InputError as error:
            refusal = f"This link was not followed. {error}"
    if st.query_params.to_dict() != (query := _query() or {}):
        st.query_params.from_dict(query)
    return refusal


def _query() -> dict[str, str] | None:
    """None for an upload, whose names and weights belong in no address."""
    query = links.to_query(controls.choices())
    return query if query.get("source") != "files" and len(urlencode(query)) <= _MAX_QUERY else None


def resolved(study: Study) -> dict[str, Any]:
    """The choices as the pages have them in use, where that differs from the plain defaults."""
    choices, panel = controls.choices(), study.panel
    return {
        **choices,
        **sources.choices_in_use(),
        **asdict(study.model),
        **asdict(quick_plan(choices, len(panel.returns))),
        **asdict(controls.part(StressTest).among(panel.names)),
        **asdict(portfolios.current_positions(panel)),
        "sample": sources.choices_in_use().get("sample") or available_samples()[0],
    }


def _open() -> None:
    st.session_state["open_refusal"] = None
    if file := st.session_state["analysis_file"]:
        try:
            sources.open_saved(saved.read(file.name, file.getvalue()))
        except InputError as error:
            st.session_state["open_refusal"] = str(error)


def save_and_open(study: Study) -> None:
    choices, files = resolved(study), sources.files_in_use()
    left, right = st.columns(2)
    with left:
        with controls.row():
            controls.number(
                "Seed",
                "seed",
                0,
                0,
                2**31,
                width=130,
                help="The same seed gives the same simulated numbers.",
            )
            included = bool(files) and controls.toggle(
                "Include my files", "include_files", default=True
            )
            st.download_button(
                "Save this analysis",
                lambda: saved.write(choices, study.panel, files, included),
                "analysis.copulascope.json",
                "application/json",
                on_click="ignore",
                icon=":material/save:",
            )
        linked = "The address bar also holds these choices: copy it to hand out a link."
        st.caption(
            linked
            if _query() is not None
            else "Uploads and very long choices do not fit in a link; share the file instead."
        )
    right.file_uploader("Open a saved analysis", key="analysis_file", on_change=_open)
    if refusal := st.session_state.get("open_refusal"):
        right.error(literal(refusal))

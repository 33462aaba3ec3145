"""The data that this browser tab has in use. Nothing here is shared between tabs."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import streamlit as st

from engine.data.dataset import Dataset
from engine.data.files import read_files
from engine.data.panel import Panel, Selection, align
from engine.data.samples import available_samples, load_sample
from engine.errors import InputError
from pages.shell import controls

SOURCES = {"sample": "Sample data", "files": "Your files"}


def uploads() -> list[tuple[str, bytes]]:
    kept: list[tuple[str, bytes]] = st.session_state.get("uploads", [])
    return kept


def forget_selection() -> None:
    """Series, dates and weights belong to the data that they were chosen for."""
    for name in ("series", "start", "end", "kind", "weights"):
        controls.choices().pop(name, None)


def _remembered(slot: str, key: object, compute: Callable[[], Any]) -> Any:
    """The last result or refusal, so that a rerun does not read the same files again."""
    if slot not in st.session_state or st.session_state[slot][0] != key:
        try:
            st.session_state[slot] = key, compute(), None
        except InputError as error:
            st.session_state[slot] = key, None, str(error)
    _, result, refusal = st.session_state[slot]
    if refusal:
        raise InputError(refusal)
    return result


def chosen_dataset() -> Dataset | None:
    """None while the chosen source has nothing in it yet."""
    if controls.chosen("source", SOURCES) == "sample":
        return load_sample(controls.chosen("sample", available_samples()))
    if not uploads():
        return None
    kind = controls.choices().get("kind")
    dataset: Dataset = _remembered("read", (uploads(), kind), lambda: read_files(uploads(), kind))
    return dataset


def current_panel() -> tuple[Panel, str | None]:
    """The chosen data; or else the last good data, and why the choice could not be used."""
    refusal = None
    try:
        if (dataset := chosen_dataset()) is not None:
            kept = controls.choices()
            selection = Selection(
                **{f.name: kept[f.name] for f in fields(Selection) if f.name in kept}
            )
            st.session_state["panel"] = _remembered(
                "aligned", (dataset, selection), lambda: align(dataset, selection)
            )
    except InputError as error:
        refusal = str(error)
    if "panel" not in st.session_state:
        st.session_state["panel"] = align(load_sample(), Selection())
    return st.session_state["panel"], refusal

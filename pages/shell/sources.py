"""The data that this browser tab has in use. Nothing here is shared between tabs."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.data.dataset import Dataset
from engine.data.files import File, read_files
from engine.data.panel import Panel, Selection, align
from engine.data.reading.notes import ReadOptions
from engine.data.samples import available_samples, load_sample
from engine.data.yahoo import load_tickers
from engine.errors import InputError
from engine.study import Monitor
from pages.shell import controls

SOURCES = {"sample": "Sample data", "yahoo": "Yahoo Finance", "files": "Your files"}
_ABOUT_ONE_DATASET = (
    "series",
    "start",
    "end",
    "weights",
    "groups",
    "schedule",
    "overrides",
    *vars(ReadOptions()),
)


def uploads() -> list[File]:
    kept: list[File] = st.session_state.get("uploads", [])
    return kept


def forget_selection() -> None:
    """Series, dates and the like belong to the data that they were chosen for."""
    for name in _ABOUT_ONE_DATASET:
        controls.choices().pop(name, None)


def ask_yahoo(symbols: str) -> None:
    """A download starts only from here, so that a rerun never repeats one that failed."""
    controls.choices()["tickers"] = tuple(filter(None, re.split(r"[\s,;]+", symbols)))
    st.session_state.pop("downloaded", None)
    forget_selection()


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


def chosen_dataset(monitor: Monitor) -> Dataset | None:
    """None while the chosen source has nothing in it yet."""
    source, tickers = controls.chosen("source", SOURCES), controls.choices().get("tickers")
    options = ReadOptions(**controls.fields_of(ReadOptions))

    def download() -> Dataset:
        with monitor("download") as progress:
            return load_tickers(tickers or (), progress)

    def read() -> Dataset:
        with monitor("files"):
            return read_files(uploads(), options)

    dataset: Dataset | None = None
    if source == "sample":
        dataset = load_sample(controls.chosen("sample", available_samples()))
    elif source == "yahoo" and tickers:
        dataset = _remembered("downloaded", tickers, download)
    elif source == "files" and uploads():
        dataset = _remembered("read", (uploads(), options), read)
    return dataset


def current_panel(monitor: Monitor) -> tuple[Panel, str | None]:
    """The chosen data; or else the last good data, and why the choice could not be used."""
    refusal = None
    try:
        if (dataset := chosen_dataset(monitor)) is not None:
            selection = Selection(**controls.fields_of(Selection))
            kind, groups = (
                controls.choices().get("kind"),
                dict(controls.choices().get("groups") or {}),
            )
            st.session_state["panel"] = _remembered(
                "aligned",
                (dataset, selection, kind, groups),
                lambda: align(dataset.adjusted(kind, groups), selection),
            )
    except InputError as error:
        refusal = str(error)
    if "panel" not in st.session_state:
        st.session_state["panel"] = align(load_sample(), Selection())
    return st.session_state["panel"], refusal

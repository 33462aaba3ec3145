"""Choosing the data."""

from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from engine.data.dataset import Dataset
from engine.data.panel import FREQUENCIES
from engine.data.samples import SAMPLES, available_samples
from engine.errors import InputError
from pages.shell import controls, sources


def _keep_uploads() -> None:
    """Streamlit forgets uploads on a page switch, so they are copied."""
    if files := st.session_state["uploader"]:
        st.session_state["uploads"] = [(file.name, file.getvalue()) for file in files]
        sources.forget_selection()


def _date(label: str, name: str, default: pd.Timestamp) -> None:
    kept = controls.choices().get(name)
    value = pd.Timestamp(kept).date() if kept else default.date()
    limits: dict[str, Any] = {"min_value": date(1700, 1, 1), "max_value": date(2200, 1, 1)}
    controls.bound(
        st.date_input,
        label,
        name,
        value,
        keep=lambda day: day and str(day),
        format="YYYY-MM-DD",
        width=140,
        **limits,
    )


def _pick_selection(dataset: Dataset) -> None:
    if dataset.dated:
        _date("From", "start", dataset.values.index[0])
        _date("To", "end", dataset.values.index[-1])
        controls.select("Returns", "frequency", FREQUENCIES, width=130)


def pick_data() -> None:
    dataset = None
    with suppress(InputError):  # The page already shows the cause.
        dataset = sources.chosen_dataset()
    with controls.row():
        source = controls.switch("Source", "source", sources.SOURCES, then=sources.forget_selection)
        if source == "sample":
            titles = {name: SAMPLES[name].title for name in available_samples()}
            controls.select("Sample", "sample", titles, then=sources.forget_selection, width=240)
        if dataset is not None:
            _pick_selection(dataset)
    if source == "files":
        st.file_uploader(
            "Dates in the first column, and one column of prices for each series",
            accept_multiple_files=True,
            key="uploader",
            on_change=_keep_uploads,
        )
    if dataset is not None:
        names = list(dataset.values.columns)
        controls.several("Series", "series", names, dataset.preselected or names)

"""Choosing the data."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
import streamlit as st

from engine.data.dataset import Dataset
from engine.data.files import read_groups
from engine.data.kinds import KINDS
from engine.data.panel import CALENDARS, FREQUENCIES, REPEATS, Panel
from engine.data.reading.notes import DATE_ORDERS, DECIMALS
from engine.data.samples import SAMPLES, available_samples
from engine.data.yahoo_presets import PRESETS
from engine.errors import InputError, listing
from engine.export.settings import SOURCES
from engine.study import unmonitored
from pages.shell import controls, models, sources
from pages.shell.text import literal

_DETECT = {"": "Detect"}
_TAGS_WITHOUT_FOLDING = 24


def _keep_uploads() -> None:
    """Streamlit forgets uploads on a page switch, so they are copied."""
    if files := st.session_state["uploader"]:
        sources.keep_files([(file.name, file.getvalue()) for file in files])


def _override(label: str, name: str, options: Mapping[str, str]) -> None:
    controls.select(
        label, name, {**_DETECT, **options}, keep=lambda value: value or None, width=220
    )


def _pick_files() -> None:
    st.file_uploader(
        "CSV, text or xlsx files, in any usual layout. Several are merged by date.",
        accept_multiple_files=True,
        key="uploader",
        on_change=_keep_uploads,
    )
    if not sources.uploads():
        return
    st.caption(literal(f"Loaded: {listing(name for name, _ in sources.uploads())}"))
    with controls.row():
        _override("The numbers are", "kind", models.labels(KINDS))
        if len(sheets := st.session_state.get("sheets", [])) > 1:
            _override("Sheet", "sheet", {name: name for name in sheets})
        _override("Date order", "date_order", DATE_ORDERS)
        _override("Decimal mark", "decimal", DECIMALS)
        with st.popover("More"):
            controls.text("Column to take", "column", placeholder="Adjusted close, else close")
            controls.text("Encoding", "encoding", placeholder="Detect")


def _pick_symbols() -> None:
    with controls.row():
        preset = controls.select(
            "Preset",
            "preset",
            {"": "Your own symbols"} | {k: p.title for k, p in PRESETS.items()},
            width=260,
        )
        symbols = preset or controls.text("Symbols", "symbols", placeholder="^GSPC, ^N225, AAPL")
        st.button(
            "Download",
            key="download",
            type="primary",
            on_click=lambda: sources.ask_yahoo(
                preset or controls.choices().get("symbols") or symbols
            ),
        )
        if controls.choices().get("tickers"):
            _override("The numbers are", "kind", {k: KINDS[k].label for k in ("prices", "levels")})


def _date(label: str, name: str, default: pd.Timestamp) -> None:
    first, last = date(1700, 1, 1), date(2200, 12, 31)
    value = controls.kept_date(name, default.date(), first, last)
    limits: dict[str, Any] = {
        "min_value": first,
        "max_value": last,
        "format": "YYYY-MM-DD",
        "width": 140,
    }
    controls.bound(st.date_input, label, name, value, keep=lambda day: day and str(day), **limits)


def _pick_dates(dataset: Dataset) -> None:
    if dataset.dated:
        _date("From", "start", dataset.values.index[0])
        _date("To", "end", dataset.values.index[-1])
        controls.select("Returns", "frequency", FREQUENCIES, width=120)
    with st.popover("Calendar"):
        controls.switch("When a market is closed", "calendar", CALENDARS)
        controls.switch("Repeated prices", "repeats", REPEATS)


def pick_data() -> None:
    dataset = None
    with suppress(InputError):  # The page already shows the cause.
        dataset = sources.chosen_dataset(unmonitored)
    with controls.row():
        source = controls.switch("Source", "source", SOURCES, then=sources.forget_selection)
        if source == "sample":
            titles = {name: SAMPLES[name].title for name in available_samples()}
            controls.select("Sample", "sample", titles, then=sources.forget_selection, width=240)
        if dataset is not None:
            _pick_dates(dataset)
    with st.container():
        if source == "files":
            _pick_files()
        elif source == "yahoo":
            _pick_symbols()
    if dataset is None:
        st.caption("The data named in the sidebar is still in use.")
        return
    names = list(dataset.values.columns)
    with (
        st.expander(f"Choose among {len(names)} series")
        if len(names) > _TAGS_WITHOUT_FOLDING
        else st.container()
    ):
        controls.several("Series", "series", names, dataset.preselected or names)


def _keep_groups(names: list[str]) -> None:
    st.session_state["groups_refusal"] = None
    if file := st.session_state["groups_file"]:
        try:
            controls.choices()["groups"] = read_groups(file.name, file.getvalue(), names)
        except InputError as error:
            st.session_state["groups_refusal"] = str(error)


def pick_groups(panel: Panel) -> None:
    st.caption("Groups order the heatmaps, and the grouped and block models use them.")
    table, upload = st.columns(2)
    with table:
        controls.per_series("Group", "groups", panel.groups)
    names = list(panel.dataset.values.columns)
    upload.file_uploader(
        "Or a file of series,group", key="groups_file", on_change=_keep_groups, args=(names,)
    )
    if refusal := st.session_state.get("groups_refusal"):
        upload.error(literal(refusal))

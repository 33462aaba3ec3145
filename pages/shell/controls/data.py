"""Choosing the data."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd
import streamlit as st

from engine.core.errors import InputError
from engine.data.dataset import Dataset
from engine.data.kinds import KINDS
from engine.data.panel import Panel, Selection
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_groups
from engine.data.sources.samples import SAMPLES, available_samples, lacking_samples
from engine.data.sources.yahoo_presets import PRESETS
from engine.study.context import unmonitored
from engine.study.data.data import Source
from engine.study.menus import named
from pages.shell.controls import editors, widgets
from pages.shell.controls.fields import field_of
from pages.shell.controls.kinds import forget_kinds, pick_kinds
from pages.shell.state import sources, tab
from pages.shell.text import literal

_MOST_FILES = 30


def uploader_key() -> str:
    """A new box after each upload, since the list below it shows the files."""
    return f"uploader{tab.current().uploads_taken or ''}"


def _pick_files() -> None:
    widgets.upload(
        "Add CSV, Excel or Parquet files: prices or returns, and any groups, currencies or holdings",
        uploader_key(),
        sources.add_files,
        several=True,
    )
    if not (uploads := tab.current().uploads):
        return
    with widgets.row():
        for place, (name, _) in enumerate(uploads[:_MOST_FILES]):
            st.button(
                literal(name),
                key=f"remove-{place}",
                icon=":material/close:",
                help="Remove this file",
                on_click=sources.remove_file,
                args=(place,),
            )
        if len(uploads) > 1:
            st.button(
                f"Remove all {len(uploads)}",
                key="remove_all",
                on_click=sources.keep_files,
                type="tertiary",
            )
    with widgets.row():
        field_of(ReadOptions, "kind").draw(then=forget_kinds)
        if len(sheets := tab.current().sheets) > 1:
            field_of(ReadOptions, "sheet", named(sheets)).draw(then=forget_kinds)
        field_of(ReadOptions, "date_order").draw()
        field_of(ReadOptions, "decimal").draw()
        pick_kinds()
        with st.popover("More"):
            field_of(ReadOptions, "column").draw()
            field_of(ReadOptions, "encoding").draw(then=forget_kinds)


def _pick_symbols() -> None:
    with widgets.row():
        preset = widgets.select(
            "Preset",
            "preset",
            {"": "Your own symbols"} | {k: p.title for k, p in PRESETS.items()},
            width=260,
        )
        symbols = preset or widgets.text("Symbols", "symbols", placeholder="^GSPC, ^N225, AAPL")
        st.button(
            "Download",
            key="download",
            type="primary",
            on_click=lambda: sources.ask_yahoo(preset or tab.choices().get("symbols") or symbols),
        )
        if tab.choices().get("tickers"):
            field_of(ReadOptions, "kind", {k: KINDS[k].label for k in ("prices", "levels")}).draw(
                then=forget_kinds
            )
            pick_kinds()


def _date(name: str, default: pd.Timestamp) -> None:
    first = date(1700, 1, 1)
    last = date(2200, 12, 31)
    # A link may give a year or a month. The page says what is wrong with anything else.
    with suppress(ValueError):
        if kept := tab.choices().get(name):
            period = pd.Period(str(kept))
            default = period.start_time if name == "start" else period.end_time
    value = min(max(default.date(), first), last)
    field_of(Selection, name).draw_date(value, first, last, help=None)


def _pick_dates(dataset: Dataset) -> None:
    with st.popover("Dates"):
        if dataset.dated:
            with st.container(horizontal=True):
                _date("start", dataset.values.index[0])
                _date("end", dataset.values.index[-1])
            field_of(Selection, "frequency").draw()
        field_of(Selection, "calendar").draw()
        field_of(Selection, "history").draw()
        field_of(Selection, "repeats").draw()
        field_of(Selection, "synchronise").draw()


def pick_data() -> None:
    dataset = None
    with suppress(InputError):  # The page already shows the cause.
        dataset = sources.chosen_dataset(unmonitored)
    with widgets.row():
        field = field_of(Source, "source")
        field.draw(then=sources.switching())
        source = field.value
        if source == "sample":
            titles = {name: SAMPLES[name].title for name in available_samples()}
            field = field_of(Source, "sample", titles)
            replace(field, value=field.value or next(iter(titles))).draw(then=sources.switching())
            if lacking := lacking_samples():
                st.caption(lacking)
        if dataset is not None:
            _pick_series(dataset)
            _pick_dates(dataset)
    with st.container():
        if source == "files":
            _pick_files()
        elif source == "yahoo":
            _pick_symbols()
    if dataset is None and tab.current().loaded.data:
        st.caption("The data named in the sidebar is still in use.")


def _pick_series(dataset: Dataset) -> None:
    names = list(dataset.values.columns)
    with st.popover("Series"):
        field = field_of(Selection, "series", named(names))
        series = (dataset.preselected or names) if field.value is None else field.value
        replace(field, value=series).draw(width=520, help=None)


def pick_groups(panel: Panel) -> None:
    st.caption("Groups order the heatmaps, and the grouped and block models use them.")
    table, upload = st.columns(2)
    with table:
        editors.per_name("Group", "groups", panel.groups)
    names = list(panel.dataset.values.columns)
    with upload:
        widgets.upload_per_series("Or a file of series,group", "groups", read_groups, names)

"""The data that this browser tab has in use. Tabs share nothing but samples."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from threading import Condition
from typing import Any

import streamlit as st
from cachetools import TTLCache, cached

from engine.core.errors import InputError, listing
from engine.core.settings import declared
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.reading import workbook
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_dropped
from engine.data.sources.samples import available_samples, load_sample
from engine.data.sources.yahoo import load_tickers
from engine.runtime.cache.codec import digest
from engine.storage.migration import rereading
from engine.storage.saved import Saved
from engine.storage.work import Work
from engine.study.context import Monitor
from engine.study.data.data import Data, Source
from pages.shell.controls import widgets

_ABOUT_ONE_DATASET = (
    "series",
    "start",
    "end",
    "weights",
    "groups",
    "currencies",
    "futures",
    "schedule",
    "durations",
    "turned",
    "overrides",
    "jumps",
    *declared(ReadOptions),
)
# Short, since a sample may be converted at downloaded exchange rates.
_SHARED_SECONDS = 600
_AS_CHOSEN = "data_is_as_chosen"
HOLDINGS_TAKEN = "holdings_taken"


def uploads() -> list[File]:
    kept: list[File] = st.session_state.get("uploads", [])
    return kept


def forget_selection() -> None:
    """Series, dates and the like belong to the data that they were chosen for."""
    for name in _ABOUT_ONE_DATASET:
        widgets.choices().pop(name, None)
    st.session_state.pop("opened", None)


def _hold(files: list[File]) -> None:
    st.session_state["uploads"] = files
    st.session_state["sheets"] = []
    for _, content in files:
        with suppress(InputError):  # Reading the file reports it.
            st.session_state["sheets"] += (
                workbook.sheet_names(content) if workbook.is_workbook(content) else []
            )
    if opened := st.session_state.get("opened"):
        updated = rereading.updated(opened, files)
        st.session_state["opened"] = updated
        widgets.choices().update(
            {k: v for k, v in updated.choices.items() if v != opened.choices.get(k)}
        )


def keep_files(files: list[File]) -> None:
    """The files that an opened analysis is waiting for keep its choices."""
    if uploads() or "opened" not in st.session_state:
        forget_selection()
    _hold(files)


def forget_data() -> None:
    """So that it cannot stand in for the data of other work."""
    for slot in ("data", "aligned", "read", "downloaded", "fingerprint"):
        st.session_state.pop(slot, None)


def restore(work: Work) -> None:
    """After its choices."""
    st.session_state.pop("opened", None)
    files = [own.file for own in work.uploads]
    if work.choices.get("source") == "files" and files != uploads():
        _hold(files)
    if work.opened:
        st.session_state["opened"] = work.opened
    st.session_state[HOLDINGS_TAKEN] = work.holdings_taken


def open_saved(analysis: Saved) -> None:
    forget_data()
    st.session_state["choices"] = dict(analysis.choices)
    st.session_state["opened"] = analysis
    if analysis.choices.get("source") == "files":
        _hold([(name, content) for name, content in analysis.files if content is not None])


def ask_yahoo(symbols: str) -> None:
    """A download starts only from here, so that a rerun never repeats one that failed."""
    widgets.choices()["tickers"] = tuple(filter(None, re.split(r"[\s,;]+", symbols)))
    st.session_state.pop("downloaded", None)
    forget_selection()


def remembered(slot: str, key: object, compute: Callable[[], Any]) -> Any:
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
    chosen = widgets.part(Source)
    source = chosen.source
    tickers = chosen.tickers
    options = widgets.part(ReadOptions)

    def download() -> Dataset:
        with monitor("download") as progress:
            return load_tickers(tickers, progress)

    def read() -> Dataset:
        with monitor("files"):
            return read_dropped(uploads(), options)

    dataset: Dataset | None = None
    if source == "sample":
        dataset = load_sample(chosen.sample)
    elif source == "yahoo" and tickers:
        dataset = remembered("downloaded", tickers, download)
    elif source == "files" and uploads():
        dataset = remembered("read", (uploads(), options), read)
    elif source == "files" and (opened := st.session_state.get("opened")):
        needed = listing(name for name, _ in opened.files)
        raise InputError(f"This analysis was saved without its data. Upload {needed}.")
    return dataset


def _aligned(dataset: Dataset, source: Source, options: ReadOptions, selection: Selection) -> Data:
    opened = st.session_state.get("opened")
    if opened and (warning := opened.warning(dataset)):
        dataset = replace(dataset, warnings=(warning, *dataset.warnings))
    source = replace(source, sample=source.sample or available_samples()[0])
    data = Data(
        dataset.adjusted(options.kind, source.groups, options.kinds),
        selection,
        asdict(source) | asdict(options),
        tuple(uploads()) if source.source == "files" else (),
    )
    data.panel  # noqa: B018 - refuses data that cannot be lined up
    return data


@cached(TTLCache(8, _SHARED_SECONDS), lambda *given: digest(given[1:]), condition=Condition())
def _aligned_sample(dataset: Dataset, *chosen: Any) -> Data:
    """One for all tabs that choose alike, with all that it has worked out about itself."""
    return _aligned(dataset, *chosen)


def current_data(monitor: Monitor) -> tuple[Data | None, str | None]:
    """The chosen data; or else any last good data, and why the choice could not be used."""
    refusal = None
    st.session_state[_AS_CHOSEN] = False
    try:
        if (dataset := chosen_dataset(monitor)) is not None:
            chosen = widgets.part(Source), widgets.part(ReadOptions), widgets.part(Selection)
            opened = st.session_state.get("opened")
            line_up = _aligned_sample if chosen[0].source == "sample" and not opened else _aligned
            st.session_state["data"] = remembered(
                "aligned", (dataset, chosen, opened), lambda: line_up(dataset, *chosen)
            )
            st.session_state[_AS_CHOSEN] = True
    except InputError as error:
        refusal = str(error)
    return st.session_state.get("data"), refusal


def data_as_chosen() -> Data | None:
    """None while the last good data stands in."""
    return st.session_state.get("data") if st.session_state.get(_AS_CHOSEN) else None

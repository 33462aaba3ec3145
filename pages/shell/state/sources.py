"""The data that this browser tab has in use. Tabs share nothing but samples."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from threading import Condition
from typing import Any

from cachetools import TTLCache, cached

from engine.core.errors import InputError, listing
from engine.core.settings import declared
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.reading import workbook
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_dropped
from engine.data.sources.samples import load_sample, sample_or_default
from engine.data.sources.yahoo import load_tickers
from engine.runtime.cache.codec import digest
from engine.storage.migration import rereading
from engine.storage.saved import Saved
from engine.storage.work import Work
from engine.study.context import Monitor
from engine.study.data.data import Data, Source
from pages.shell.state import tab

_ABOUT_ONE_DATASET = (
    "series",
    "start",
    "end",
    "weights",
    "benchmark",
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


def forget_selection() -> None:
    """Series, dates and the like belong to the data that they were chosen for."""
    for name in _ABOUT_ONE_DATASET:
        tab.choices().pop(name, None)
    tab.current().opened = None


def _source_key() -> str:
    source = tab.choices().get("source") or "sample"
    return str(sample_or_default(tab.choices().get("sample"))) if source == "sample" else source


def switching() -> Callable[[], None]:
    """To call once another source or sample is chosen. The choices of the present one wait for it."""
    leaving = _source_key()

    def switch() -> None:
        state = tab.current()
        names = (*_ABOUT_ONE_DATASET, "base", "hedged")
        state.set_aside[leaving] = {
            name: state.choices.pop(name) for name in names if name in state.choices
        }
        state.choices.update(state.set_aside.get(_source_key(), {}))
        state.opened = None

    return switch


def _sheets_in(files: list[File]) -> list[str]:
    sheets = []
    for _, content in files:
        with suppress(InputError):  # Reading the file reports it.
            sheets += workbook.sheet_names(content) if workbook.is_workbook(content) else []
    return sheets


def _hold(files: list[File]) -> None:
    tab.current().sheets = _sheets_in(files)
    tab.current().uploads = files
    if opened := tab.current().opened:
        tab.current().opened = updated = rereading.updated(opened, files)
        tab.choices().update(
            {k: v for k, v in updated.choices.items() if v != opened.choices.get(k)}
        )


def keep_files(*files: File) -> None:
    """In place of those that there are. The files that an opened analysis is waiting for keep its choices."""
    state = tab.current()
    if state.uploads or not state.opened:
        forget_selection()
    _hold(list(files))


def _series_in(files: list[File]) -> list[str]:
    try:
        return (
            list(read_dropped(files, replace(tab.part(ReadOptions), kinds={})).values.columns)
            if files
            else []
        )
    except InputError:
        return []  # The page gives the reason.


def _change_files(files: list[File]) -> None:
    """What was chosen for a series stays while that series does."""
    before, after = _series_in(tab.current().uploads), _series_in(files)
    if (
        not tab.current().uploads
        or not files
        or (before and after and set(before).isdisjoint(after))
    ):
        keep_files(*files)
        return
    choices = tab.choices()
    gone = set(before) - set(after) if after else set()
    if series := choices.get("series"):
        added = [name for name in after if before and name not in before]
        choices["series"] = (*(name for name in series if name not in gone), *added) or None
    choices["futures"] = (
        tuple(name for name in choices.get("futures") or () if name not in gone) or None
    )
    for setting in ("kinds", "jumps"):
        kept = {
            key: value
            for key, value in (choices.get(setting) or {}).items()
            if gone.isdisjoint([key, key.rpartition(" ")[0]])
        }
        choices[setting] = kept or None
    tab.current().opened = None
    _hold(files)


def add_files(*files: File) -> None:
    """One takes the place of an earlier one of its name."""
    names = {name for name, _ in files}
    _change_files([*(file for file in tab.current().uploads if file[0] not in names), *files])
    tab.current().uploads_taken += 1


def remove_file(place: int) -> None:
    _change_files([file for k, file in enumerate(tab.current().uploads) if k != place])


def forget_data() -> None:
    """So that it cannot stand in for the data of other work."""
    tab.current().loaded = tab.Loaded()


def restore_files(work: Work) -> None:
    """After its choices."""
    tab.current().opened = None
    files = [upload.file for upload in work.uploads]
    if work.choices.get("source") == "files" and files != tab.current().uploads:
        _hold(files)
    state = tab.current()
    state.opened = work.opened
    state.holdings_taken = work.holdings_taken
    state.holdings_file = None
    state.forecasts = work.forecasts


def open_saved(analysis: Saved) -> None:
    forget_data()
    state = tab.current()
    state.choices = dict(analysis.choices)
    state.opened = analysis
    if analysis.choices.get("source") == "files":
        _hold([(name, content) for name, content in analysis.files if content is not None])


def ask_yahoo(symbols: str) -> None:
    """A download starts only from here, so that a rerun never repeats one that failed."""
    tab.choices()["tickers"] = tuple(filter(None, re.split(r"[\s,;]+", symbols)))
    tab.current().loaded.download = tab.Latest()
    forget_selection()


def chosen_dataset(monitor: Monitor) -> Dataset | None:
    """None while the chosen source has nothing in it yet."""
    state = tab.current()
    chosen = tab.part(Source)
    source = chosen.source
    tickers = chosen.tickers
    options = tab.part(ReadOptions)

    def download() -> Dataset:
        with monitor("download") as progress:
            return load_tickers(tickers, progress)

    def read() -> Dataset:
        with monitor("files"):
            return read_dropped(state.uploads, options)

    if source == "sample":
        return load_sample(chosen.sample)
    if source == "yahoo" and tickers:
        return state.loaded.download.get(tickers, download)
    if source == "files" and state.uploads:
        return state.loaded.reading.get((state.uploads, options), read)
    if source == "files" and state.opened:
        needed = listing(name for name, _ in state.opened.files)
        raise InputError(f"This analysis was saved without its data. Upload {needed}.")
    return None


def _aligned(dataset: Dataset, source: Source, options: ReadOptions, selection: Selection) -> Data:
    opened = tab.current().opened
    if opened and (warning := opened.warning(dataset)):
        dataset = replace(dataset, warnings=(warning, *dataset.warnings))
    data = Data(
        dataset.adjusted(options.kind, source.groups, options.kinds),
        selection,
        asdict(source) | asdict(options),
        tuple(tab.current().uploads) if source.source == "files" else (),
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
    tab.current().loaded.is_as_chosen = False
    try:
        if (dataset := chosen_dataset(monitor)) is not None:
            source = tab.part(Source)
            source = replace(source, sample=sample_or_default(source.sample))
            chosen = source, tab.part(ReadOptions), tab.part(Selection)
            opened = tab.current().opened
            line_up = _aligned_sample if source.source == "sample" and not opened else _aligned
            data = tab.current().loaded.alignment.get(
                (dataset, chosen, opened), lambda: line_up(dataset, *chosen)
            )
            loaded = tab.current().loaded
            loaded.data = data
            loaded.is_as_chosen = True
    except InputError as error:
        refusal = str(error)
    return tab.current().loaded.data, refusal

"""This tab's work as one value: taking it, putting it back, and storing it."""

from copy import deepcopy
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from engine.core.errors import InputError, listing
from engine.core.settings import declared
from engine.data.panel import data_fingerprint
from engine.models.specification import Model
from engine.storage import work
from engine.storage.shelves import Revision, Storage, StorageError, configured_storage
from engine.storage.work import Upload, Work
from engine.study.data.data import Data
from pages.shell.state import browser_key, sources, tab
from pages.shell.state.tab import PrivateWork

_LONGEST_TITLE = 80


def _uploads() -> tuple[Upload, ...]:
    state = tab.current()
    files = state.uploads if state.choices.get("source") == "files" else []
    return state.loaded.digests.get(files, lambda: tuple(map(Upload.of, files)))


def chosen() -> dict[str, Any]:
    return {name: value for name, value in tab.choices().items() if value is not None}


def present() -> Work:
    state = tab.current()
    opened = work.without_contents(state.opened) if state.opened else None
    return Work(deepcopy(chosen()), _uploads(), state.forecasts, opened, state.holdings_taken)


def restore(earlier: Work, private: PrivateWork | None = None) -> None:
    if earlier.origin != present().origin:
        sources.forget_data()
    state = tab.current()
    state.choices = deepcopy(earlier.choices)
    state.private = private
    sources.restore_files(earlier)


def clear() -> None:
    restore(Work({}))
    sources.forget_data()
    sources.keep_files()
    tab.current().has_work = False


def go_on() -> None:
    """With the work that the tab now has, in place of that at its address."""
    state = tab.current()
    if not state.has_work:
        state.has_work = True
        st.query_params.clear()


def load(name: str) -> PrivateWork:
    """Refuses with the reason, which is the same for another's work as for none."""
    storage = configured_storage()
    if storage is None:
        raise InputError("This server keeps no uploads or holdings, so a reload loses them.")
    key = browser_key.current()
    revision = Revision.named(name)
    if not (key and revision and (path := storage.use(key, revision))):
        raise InputError(
            "Uploads, holdings and private notes open only in the browser that they came from, and "
            "a link does not carry them. If that is this browser, they were deleted, could not be "
            f"stored, or have expired after {days(storage)} without use."
        )
    return PrivateWork(work.read(path), revision, is_stored=True, was_stored=True)


def days(storage: Storage) -> str:
    return "1 day" if storage.bounds.days == 1 else f"{storage.bounds.days:,g} days"


def _title(analysis: Work, data: Data | None) -> str:
    names = [upload.name for upload in analysis.uploads]
    if not names and analysis.opened:
        names = [name for name, _ in analysis.opened.files]
    given = analysis.choices.get("portfolio_name") or analysis.choices.get("title")
    about = listing(names) if names else data.title if data else "No data yet"
    held = analysis.choices.get("holdings") or analysis.choices.get("weights") or {}
    # Refused files are kept too, since one answer may be all that they lack.
    details = [f"{len(data.values.columns)} series" if data else "could not be read"]
    details += [f"holds {listing(filter(held.get, held), 2)}"] * any(held.values())
    return ", ".join([f"{given}: {about}" if given else about, *details])[:_LONGEST_TITLE]


def _write(storage: Storage, key: str, private: PrivateWork, model: Model | None) -> None:
    loaded = tab.current().loaded
    data = loaded.data if loaded.is_as_chosen else None
    # A model that was never checked may be impossible, which no saved analysis can hold.
    in_effect = asdict(model) if model else dict.fromkeys(declared(Model))
    fingerprint = ""
    if data:
        in_effect["sample"] = data.choices.get("sample")
        fingerprint = loaded.fingerprint.get(data, lambda: data_fingerprint(data.values))
    written = work.write(private.work, in_effect, fingerprint)
    storage.write(key, private.revision, _title(private.work, data), *written)


def _store(private: PrivateWork, model: Model | None) -> None:
    storage = configured_storage()
    key = browser_key.current()
    if storage is None:
        raise StorageError("This server keeps no uploads or holdings.")
    if key == "":
        raise StorageError("This browser refuses the cookie that opens it.")
    if key is None or (private.is_stored and storage.use(key, private.revision)):
        return
    # A tab that is still open must not bring back what was deleted in another.
    private.is_deleted = private.was_stored and not storage.holds(key, private.revision)
    if private.is_deleted:
        raise StorageError("It was deleted, or has expired.")
    _write(storage, key, private, model)
    private.is_stored = private.was_stored = True


def keep(now: Work, model: Model | None) -> PrivateWork | None:
    """Stores the work, unless a link can hold all of it."""
    private = tab.current().private
    if now.fits_in_link:
        private = None
    elif private is None or private.work.origin != now.origin:
        private = PrivateWork(now, Revision.after(None))
    elif private.work != now:
        revision = Revision.after(private.revision)
        private = replace(private, work=now, revision=revision, is_stored=False)
    tab.current().private = private
    if private:
        try:
            _store(private, model)
            private.problem = ""
        except InputError as error:
            private.problem = str(error)
    return private


def start_new_analysis() -> None:
    """What was stored stays as it is."""
    tab.current().private = None


def remembered_layouts() -> dict[str, dict[str, str]]:
    """From this browser's other analyses, and this one."""
    storage, key = configured_storage(), browser_key.current()
    layouts: dict[str, dict[str, str]] = {}
    for path in reversed(storage.latest_files(key) if storage and key else []):
        layouts |= work.layouts_in(path)
    return layouts | (tab.choices().get("holdings_layouts") or {})

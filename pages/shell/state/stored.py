"""This tab's work as one value: taking it, putting it back, and storing it."""

from copy import deepcopy
from dataclasses import asdict, dataclass, replace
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
from pages.shell.controls import widgets
from pages.shell.state import browser_key, sources

FORECASTS = "own_forecasts"
STOPPED = "stopped"
"""Set while the tab has no work, so that the next run looks at the address again."""
_SLOT = "tab"
_LONGEST_TITLE = 80
DELETED = "It was deleted, or has expired."


@dataclass
class Kept:
    """Work that a link cannot hold, and what has become of it."""

    work: Work
    revision: Revision
    is_stored: bool = False
    was_stored: bool = False
    """Whether any revision of its analysis has been."""
    problem: str = ""
    """Why it is not stored."""


def kept() -> Kept | None:
    found: Kept | None = st.session_state.get(_SLOT)
    return found


def _uploads() -> tuple[Upload, ...]:
    files = sources.uploads() if widgets.choices().get("source") == "files" else []
    found: tuple[Upload, ...] = sources.remembered(
        "digested", files, lambda: tuple(map(Upload.of, files))
    )
    return found


def chosen() -> dict[str, Any]:
    return {name: own for name, own in widgets.choices().items() if own is not None}


def present() -> Work:
    opened = st.session_state.get("opened")
    return Work(
        deepcopy(chosen()),
        _uploads(),
        st.session_state.get(FORECASTS),
        opened and work.without_contents(opened),
        st.session_state.get(sources.HOLDINGS_TAKEN, ""),
    )


def restore(earlier: Work, as_kept: Kept | None = None) -> None:
    if earlier.origin != present().origin:
        sources.forget_data()
    st.session_state["choices"] = deepcopy(earlier.choices)
    st.session_state[FORECASTS] = earlier.forecasts
    st.session_state[_SLOT] = as_kept
    sources.restore(earlier)


def clear() -> None:
    restore(Work({}))
    sources.forget_data()
    sources.keep_files([])


def go_on() -> None:
    """With the work that the tab now has, in place of that at its address."""
    if st.session_state.pop(STOPPED, None):
        st.query_params.clear()


def load(name: str) -> Kept:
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
    return Kept(work.read(path), revision, is_stored=True, was_stored=True)


def days(storage: Storage) -> str:
    return "1 day" if storage.bounds.days == 1 else f"{storage.bounds.days:,g} days"


def _title(held: Work, data: Data | None) -> str:
    names = [own.name for own in held.uploads]
    if not names and held.opened:
        names = [name for name, _ in held.opened.files]
    given = held.choices.get("portfolio_name") or held.choices.get("title")
    about = listing(names) if names else data.title if data else "No data yet"
    return (f"{given}: {about}" if given else about)[:_LONGEST_TITLE]


def _write(storage: Storage, key: str, own: Kept, model: Model | None) -> None:
    held = own.work
    data = sources.data_as_chosen()
    # A model that was never settled may be impossible, which no saved analysis can hold.
    in_effect = asdict(model) if model else dict.fromkeys(declared(Model))
    fingerprint = ""
    if data:
        in_effect["sample"] = data.choices.get("sample")
        fingerprint = sources.remembered("fingerprint", data, lambda: data_fingerprint(data.values))
    storage.write(key, own.revision, _title(held, data), *work.write(held, in_effect, fingerprint))


def _store(own: Kept, model: Model | None) -> None:
    storage = configured_storage()
    key = browser_key.current()
    if storage is None:
        raise StorageError("This server keeps no uploads or holdings.")
    if key == "":
        raise StorageError("This browser refuses the cookie that opens it.")
    if key is None or (own.is_stored and storage.use(key, own.revision)):
        return
    # A tab that is still open must not bring back what was deleted in another.
    if own.was_stored and not storage.holds(key, own.revision):
        raise StorageError(DELETED)
    _write(storage, key, own, model)
    own.is_stored = own.was_stored = True


def keep(now: Work, model: Model | None) -> Kept | None:
    """Stores the work, unless a link can hold all of it."""
    own = kept()
    if now.fits_in_link:
        own = None
    elif own is None or own.work.origin != now.origin:
        own = Kept(now, Revision.after(None))
    elif own.work != now:
        own = replace(own, work=now, revision=Revision.after(own.revision), is_stored=False)
    st.session_state[_SLOT] = own
    if own:
        try:
            _store(own, model)
            own.problem = ""
        except InputError as error:
            own.problem = str(error)
    return own


def start_new_analysis() -> None:
    """What was stored stays as it is."""
    st.session_state[_SLOT] = None

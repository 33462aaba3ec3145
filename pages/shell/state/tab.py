"""All that a browser tab remembers. No other module touches Streamlit's session state.

Streamlit ends a run that is no longer wanted when it next touches that state. So ask for
`current()` again after slow work, and a superseded run cannot change the tab.
"""

import secrets
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

import streamlit as st
from cachetools import LRUCache

from engine.core import settings
from engine.core.errors import InputError
from engine.core.settings.declaration import Group
from engine.data.dataset import Dataset
from engine.data.holdings.reading import Reading
from engine.data.reading.files import File
from engine.runtime.jobs import Running
from engine.storage.saved import Saved
from engine.storage.shelves import Revision
from engine.storage.work import Upload, Work
from engine.study.data.data import Data

Value = TypeVar("Value")

SLOT = "tab"
_MOST_VISITED = 50


class Latest(Generic[Value]):
    """The last result or refusal, so that a rerun does not read the same files again."""

    _entry: tuple[object, Value | InputError] | None = None

    def get(self, key: object, compute: Callable[[], Value]) -> Value:
        entry = self._entry
        if entry is None or entry[0] != key:
            try:
                entry = key, compute()
            except InputError as error:
                entry = key, InputError(str(error))
            self._entry = entry
        outcome = entry[1]
        if isinstance(outcome, InputError):
            raise InputError(str(outcome))
        return outcome


@dataclass
class Loaded:
    """The data in use, and the steps that led to it."""

    data: Data | None = None
    is_as_chosen: bool = False
    """False while the last good data stands in."""
    download: Latest[Dataset] = field(default_factory=Latest)
    reading: Latest[Dataset] = field(default_factory=Latest)
    alignment: Latest[Data] = field(default_factory=Latest)
    fingerprint: Latest[str] = field(default_factory=Latest)
    digests: Latest[tuple[Upload, ...]] = field(default_factory=Latest)


@dataclass
class PrivateWork:
    """Work that a link cannot hold, and what has become of it."""

    work: Work
    revision: Revision
    is_stored: bool = False
    was_stored: bool = False
    """Whether any revision of its analysis has been."""
    is_deleted: bool = False
    problem: str = ""
    """Why it is not stored."""


@dataclass
class Editor:
    """A table keeps the cells that it started with for as long as it is typed in."""

    key: str
    cells: dict[str, str]
    written: object
    """The choice, as this table last left it."""


@dataclass
class LongRun:
    """The latest request for one task in the background, and the user's answers about it."""

    request: str = ""
    running: Running | None = None
    is_agreed: bool = False
    cancel_message: str = ""
    """Empty unless it is cancelled."""


@dataclass
class HoldingsFile:
    """The last one that was given, and how it was read."""

    file: File
    reading: Reading = field(default_factory=Reading)
    rows: dict[int, str] = field(default_factory=dict)
    """The fates of rows that have no name of their own, by line."""


@dataclass
class Drawing:
    """What one run of a page has drawn so far."""

    elements: int = 0
    in_row: bool = False
    more: Any = None
    """The popover of the row in hand, once it has one."""


def random_student() -> int:
    return 1 + secrets.randbelow(999_999)


@dataclass
class Tab:
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    browser_key: str | None = None
    """As a script has reported it. Empty if the browser refuses the cookie."""

    choices: dict[str, Any] = field(default_factory=dict)
    """By name, apart from the widgets that show them."""
    set_aside: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each source that was looked at, the choices that belong to its series."""
    student: int = field(default_factory=random_student)
    """The number of this tab's sample in the exercise."""
    before_example: dict[str, Any] | None = None
    editors: dict[str, Editor] = field(default_factory=dict)
    wanted_download: str = ""
    """Until it has been sent, since a rerun may cut its making short."""
    screen: str = ""
    """Empty for the usual one; else phone, or tall while presenting on a large one."""

    # Streamlit forgets uploads on a page switch, so these are copies.
    uploads: list[File] = field(default_factory=list)
    uploads_taken: int = 0
    sheets: list[str] = field(default_factory=list)
    forecasts: Upload | None = None
    analysis_to_compare: File | None = None
    opened: Saved | None = None
    holdings_taken: str = ""
    """The digest of the holdings file that came with the prices, once it has been read."""
    holdings_file: HoldingsFile | None = None
    loaded: Loaded = field(default_factory=Loaded)
    refusals: dict[str, str] = field(default_factory=dict)
    """By a widget's key, why what it was last given was refused."""

    has_work: bool = False
    """Until it has, each run takes the work from the address."""
    work_was_deleted: bool = False
    private: PrivateWork | None = None
    address: dict[str, str] = field(default_factory=dict)
    visited: LRUCache[str, tuple[Work, PrivateWork | None]] = field(
        default_factory=partial(LRUCache, _MOST_VISITED)
    )
    """By address, for the Back button, which has to work without storage too."""

    cancelled_request: str = ""
    agreed_seconds: dict[tuple[str, str], float] = field(default_factory=dict)
    """By task and request."""
    long_runs: defaultdict[str, LongRun] = field(default_factory=partial(defaultdict, LongRun))

    drawing: Drawing = field(default_factory=Drawing)


def current() -> Tab:
    if SLOT not in st.session_state:
        st.session_state[SLOT] = Tab()
    tab: Tab = st.session_state[SLOT]
    return tab


def choices() -> dict[str, Any]:
    return current().choices


def part(group: type[Group]) -> Group:
    return settings.part(choices(), group)


def start_run() -> None:
    current().drawing = Drawing()


def end_run_if_superseded() -> None:
    st.session_state.get(SLOT)


def serial() -> int:
    """Numbers the elements of one run, for keys that only have to differ."""
    drawing = current().drawing
    drawing.elements += 1
    return drawing.elements


def has_widget(key: str) -> bool:
    return key in st.session_state


def widget_value(key: str) -> Any:
    return st.session_state[key]


def set_widget_value(key: str, value: Any) -> None:
    st.session_state[key] = value


@st.cache_resource(scope="session", on_release=threading.Event.set, show_spinner=False)
def disconnection() -> threading.Event:
    """Is set when the tab closes or reloads, or the server stops. Any thread may read it."""
    return threading.Event()

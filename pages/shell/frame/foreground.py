"""The work that a page does on its own thread. It ends when the user clicks, or leaves."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import streamlit as st
from streamlit import runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.runtime.estimates import TooLong
from engine.runtime.jobs import ABANDONED_SECONDS
from engine.runtime.work import LONG_SECONDS, Cancelled, Work, doing, led_work
from engine.study.context import Monitor, unmonitored
from engine.views.estimates import while_running
from pages.shell.controls import widgets
from pages.shell.frame import consent

_SECONDS_BEFORE_CANCEL = 3.0
# A step is estimated again after consent, and no two estimates are the same.
_LEEWAY = 1.5


class Held(Exception):
    """The user has cancelled the page's work."""


def _request() -> str:
    """Consent and a cancel hold until the user chooses something else."""
    run = get_script_run_ctx()
    return repr((run and run.page_script_hash, sorted(widgets.choices().items())))


class Oversight:
    def __init__(self, area: DeltaGenerator) -> None:
        self._area = area
        self._tasks: list[str] = []
        self._first_step: float | None = None
        self._offers_cancel = False

    def watching(self) -> AbstractContextManager[None]:
        return doing(Work(self._poll, self._approve))

    @contextmanager
    def step(self, task: str) -> Iterator[None]:
        """Around a computation that the cache could not spare."""
        if led_work() and st.session_state.get("held") == _request():
            raise Held
        self._first_step = self._first_step or time.monotonic()
        self._tasks.append(task)
        try:
            yield
        finally:
            self._tasks.pop()

    def close(self) -> None:
        if self._offers_cancel:
            self._area.empty()
        self._offers_cancel = False
        self._first_step = None

    def _poll(self) -> None:
        # Streamlit ends a run that is no longer wanted when it next touches the session's state.
        st.session_state.get("held")
        slow = self._first_step and time.monotonic() - self._first_step > _SECONDS_BEFORE_CANCEL
        if slow and self._tasks and not self._offers_cancel:
            self._offer_cancel()

    def _offer_cancel(self, note: str = "") -> None:
        self._offers_cancel = True
        with self._area.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Cancel",
                key=f"cancel_page_{widgets.serial()}",
                on_click=st.session_state.__setitem__,
                args=("held", _request()),
            )
            if note:
                st.caption(note)

    def _approve(self, seconds: float) -> None:
        if seconds <= LONG_SECONDS:
            return
        task = self._tasks[-1] if self._tasks else ""
        if seconds > st.session_state.get("agreed", {}).get((task, _request()), 0):
            raise TooLong(task, seconds)
        self._offer_cancel(while_running(task, seconds))

    def offer(self, wait: TooLong | Held) -> None:
        """The way on, in the place of what was not computed."""
        self.close()
        key = f"page_{widgets.serial()}"
        if isinstance(wait, Held):
            consent.offer_to_resume(key, lambda: st.session_state.pop("held", None))
            return
        agreed = {(wait.task, _request()): _LEEWAY * wait.seconds}
        consent.ask(wait, key, lambda: st.session_state.setdefault("agreed", {}).update(agreed))


def while_connected() -> Monitor:
    """For a download, which is built on another thread: it ends with the server, or the tab."""
    run = get_script_run_ctx()
    if run is None or not runtime.exists():
        return unmonitored
    server = runtime.get_instance()
    session = run.session_id

    @contextmanager
    def monitor(task: str) -> Iterator[None]:
        last_seen = time.monotonic()

        def poll() -> None:
            nonlocal last_seen
            if server.is_active_session(session):
                last_seen = time.monotonic()
            stopping = server.state in (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
            if stopping or time.monotonic() - last_seen > ABANDONED_SECONDS:
                raise Cancelled

        with nullcontext() if led_work() else doing(Work(poll)):
            yield

    return monitor

"""The work that a page does on its own thread. It ends when the user clicks, or leaves."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import streamlit as st

from engine.runtime.estimates import TooLong
from engine.runtime.work import LONG_SECONDS, Cancelled, Work, doing, led_work
from engine.study.context import Monitor
from engine.views.estimates import while_running
from pages.shell.frame import consent
from pages.shell.state import tab

_SECONDS_BEFORE_CANCEL = 3.0
# A step is estimated again after consent, and no two estimates are the same.
_LEEWAY = 1.5


class CancelledByUser(Exception):
    pass


def _set_cancelled(request: str) -> None:
    tab.current().cancelled_request = request


class Foreground:
    """Asks before a long step, and offers Cancel during a slow one."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._area = st.empty()
        self._tasks: list[str] = []
        self._first_step: float | None = None
        self._offers_cancel = False

    def _request(self) -> str:
        """Consent and a cancel hold until the user chooses something else."""
        return repr((self._title, sorted(tab.choices().items())))

    def watching(self) -> AbstractContextManager[None]:
        return doing(Work(self._poll, self._approve))

    @contextmanager
    def step(self, task: str) -> Iterator[None]:
        """Around a computation that the cache could not spare."""
        if led_work() and tab.current().cancelled_request == self._request():
            raise CancelledByUser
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
        tab.end_run_if_superseded()
        slow = self._first_step and time.monotonic() - self._first_step > _SECONDS_BEFORE_CANCEL
        if slow and self._tasks and not self._offers_cancel:
            self._offer_cancel()

    def _offer_cancel(self, note: str = "") -> None:
        self._offers_cancel = True
        with self._area.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Cancel",
                key=f"cancel_page_{tab.serial()}",
                on_click=_set_cancelled,
                args=(self._request(),),
            )
            if note:
                st.caption(note)

    def _approve(self, seconds: float) -> None:
        if seconds <= LONG_SECONDS:
            return
        task = self._tasks[-1] if self._tasks else ""
        if seconds > tab.current().agreed_seconds.get((task, self._request()), 0):
            raise TooLong(task, seconds)
        self._offer_cancel(while_running(task, seconds))

    def offer(self, wait: TooLong | CancelledByUser) -> None:
        """The way on, in the place of what was not computed."""
        self.close()
        key = f"page_{tab.serial()}"
        if isinstance(wait, CancelledByUser):
            consent.offer_to_resume(key, lambda: _set_cancelled(""))
            return
        agreed = {(wait.task, self._request()): _LEEWAY * wait.seconds}
        consent.ask(wait, key, lambda: tab.current().agreed_seconds.update(agreed))


def while_connected() -> Monitor:
    """For a download, which is built on another thread: it ends with the server, or the tab."""
    disconnection = tab.disconnection()

    @contextmanager
    def monitor(task: str) -> Iterator[None]:
        # A tab that has connected again keeps its buttons, and their downloads must still work.
        was_connected = not disconnection.is_set()

        def poll() -> None:
            if was_connected and disconnection.is_set():
                raise Cancelled

        with nullcontext() if led_work() else doing(Work(poll)):
            yield

    return monitor

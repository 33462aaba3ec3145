"""Following a long run. A reload, or a short visit to another page, leaves it running."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

from engine.runtime import jobs
from engine.runtime.cache.codec import digest
from engine.runtime.estimates import TooLong
from engine.runtime.jobs import Running
from engine.runtime.parallel import Progress
from engine.runtime.work import LONG_SECONDS, Cancelled, wait_until
from engine.study.context import Monitor
from engine.views.estimates import while_running
from engine.views.progress import TASKS, progress_line
from pages.shell.frame import consent
from pages.shell.state import tab

Result = TypeVar("Result")

_REDRAW_SECONDS = 0.3
_GOES_ON = "Cancelled for you. Someone else was waiting for the same run, so it was not stopped."


def monitor_for(running: Running) -> Monitor:
    """The bar follows the run's own task, and not the fits that lead up to it."""

    @contextmanager
    def monitor(task: str) -> Iterator[Progress | None]:
        if task != running.task:
            yield None
            return
        running.started = time.monotonic()
        running.report(0, 1)
        yield running.report

    return monitor


def _line(running: Running) -> str:
    if not running.done and running.work.expected > LONG_SECONDS:
        return while_running(running.task, running.work.expected)
    elapsed = time.monotonic() - running.started
    return progress_line(TASKS[running.task], running.done, running.total, elapsed)


def _watch(running: Running, watcher: str, cancel: Callable[[], None]) -> None:
    """Until it ends."""
    running.watch(watcher)
    area = st.empty()
    if wait([running.future], _REDRAW_SECONDS).done:
        return
    with area.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(0.0)
        st.button("Cancel", key=f"cancel_{running.task}", on_click=cancel)

    def ended(_: float) -> bool:
        bar.progress(min(running.done / running.total, 1.0), _line(running))
        running.watch(watcher)
        return bool(wait([running.future], _REDRAW_SECONDS).done)

    try:
        wait_until(ended)
    finally:
        running.forget(watcher)  # After a reload, it would pass for somebody else.
    area.empty()


def follow(
    task: str, request: object, compute: Callable[[Running], Result], unasked: float, repeats: int
) -> Result | None:
    """None while it waits for the user's consent, or the user has it cancelled."""
    key = digest(request)
    watcher = tab.current().id
    long_runs = tab.current().long_runs
    run = long_runs[task]
    if run.request != key:
        if run.running:
            run.running.leave(watcher)
        long_runs[task] = run = tab.LongRun(key)

    def agree() -> None:
        run.is_agreed = True

    def resume() -> None:
        run.cancel_message = ""

    if run.cancel_message:
        consent.offer_to_resume(task, resume, run.cancel_message)
        return None
    agreed = run.is_agreed
    running = jobs.start(key, task, compute, math.inf if agreed else unasked, repeats)
    run.running = running

    def cancel() -> None:
        if running.allowed == math.inf:  # Agreed to before a reload, so Resume need not ask again.
            agree()
        running.leave(watcher)
        goes_on = not running.cancelled and not running.future.done()
        run.cancel_message = _GOES_ON if goes_on else consent.CANCELLED

    _watch(running, watcher, cancel)
    error = running.future.exception()
    # Just now, another watcher has cancelled it, or this one has agreed to it.
    if isinstance(error, Cancelled) or (agreed and isinstance(error, TooLong)):
        st.rerun()
    if isinstance(error, TooLong):
        consent.ask(error, task, agree)
        return None
    result: Result = running.future.result()
    return result

"""Following a long run. A click elsewhere, or a reload, leaves it running."""

import time
import uuid
from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

import streamlit as st

from engine.runtime import jobs
from engine.runtime.cache.codec import digest
from engine.runtime.parallel import Progress
from engine.views.progress import TASKS, progress_line

Result = TypeVar("Result")


def follow(task: str, request: object, compute: Callable[[Progress], Result]) -> Result | None:
    """None while the user has it cancelled."""
    key = digest(request)
    state = st.session_state
    watcher = state.setdefault("watcher", uuid.uuid4().hex)
    last_key, last = state.get(f"running_{task}", (None, None))
    if last is not None and last_key != key:
        last.leave(watcher)
    area = st.empty()
    if state.get(f"cancelled_{task}") == key:
        with area.container(horizontal=True, vertical_alignment="center"):
            st.info("Cancelled. What was finished is kept.")
            st.button(
                "Resume", key=f"resume_{task}", on_click=state.pop, args=(f"cancelled_{task}",)
            )
        return None
    running = jobs.start(key, compute)
    state[f"running_{task}"] = key, running

    def cancel() -> None:
        state[f"cancelled_{task}"] = key
        running.leave(watcher)

    running.watch(watcher)
    if not wait([running.future], 0.3).done:
        with area.container(horizontal=True, vertical_alignment="center"):
            bar = st.progress(0.0)
            st.button("Cancel", key=f"cancel_{task}", on_click=cancel)
        while not running.future.done():
            running.watch(watcher)
            elapsed = time.monotonic() - running.started
            bar.progress(
                running.done / running.total,
                progress_line(TASKS[task], running.done, running.total, elapsed),
            )
            wait([running.future], 0.3)
        area.empty()
    if isinstance(running.future.exception(), jobs.Cancelled):  # By another watcher, just now
        st.rerun()
    result: Result = running.future.result()
    return result

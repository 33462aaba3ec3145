"""Long computations that outlive the page that asked for them, though not by long."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from engine.core.errors import InputError
from engine.runtime.estimates import TooLong
from engine.runtime.parallel import Threads
from engine.runtime.work import Cancelled, Work, doing

MAX_RUNNING = 64
# Someone who looked this recently still wants the result.
_WATCHING_SECONDS = 2.0
ABANDONED_SECONDS = 90.0
"""Time for a reload, or for a look at another page."""


class Running:
    future: Future[Any]

    def __init__(self, task: str, allowed: float, repeats: int) -> None:
        """It ends with `TooLong` at a step that is expected to take more seconds than `allowed`."""
        self.work = Work(self._stop_if_abandoned, self._approve)
        self.task = task
        self.allowed = allowed
        self.repeats = repeats
        self.started = time.monotonic()
        self.done = 0
        self.total = 1
        self._last_seen: dict[str, float] = {}
        self._wanted_until = self.started + ABANDONED_SECONDS

    @property
    def cancelled(self) -> bool:
        return self.work.stop.is_set()

    def _approve(self, seconds: float) -> None:
        if seconds * self.repeats > self.allowed:
            raise TooLong(self.task, seconds * self.repeats)

    def _stop_if_abandoned(self) -> None:
        if time.monotonic() > self._wanted_until:
            self.work.stop.set()

    def report(self, done: int, total: int) -> None:
        self.done = done
        self.total = total

    def watch(self, watcher: str) -> None:
        self._last_seen[watcher] = now = time.monotonic()
        self._wanted_until = now + ABANDONED_SECONDS

    def forget(self, watcher: str) -> None:
        """The work goes on for a while, but another's cancel no longer waits for this watcher."""
        self._last_seen.pop(watcher, None)

    def leave(self, watcher: str) -> None:
        """Stops the work, unless someone else goes on watching it."""
        self.forget(watcher)
        self._wanted_until = (
            max(self._last_seen.copy().values(), default=-math.inf) + _WATCHING_SECONDS
        )
        self._stop_if_abandoned()


_LOCK = threading.Lock()
_RUNNING: dict[str, Running] = {}


def _run(key: str, running: Running, compute: Callable[[Running], Any]) -> Any:
    try:
        with doing(running.work):
            return compute(running)
    except (Cancelled, TooLong) as error:
        # Its frames would keep the run's arrays for as long as a session remembers it.
        raise error.with_traceback(None) from None
    finally:
        with _LOCK:
            if _RUNNING.get(key) is running:
                del _RUNNING[key]


def start(
    key: str, task: str, compute: Callable[[Running], Any], allowed: float, repeats: int = 1
) -> Running:
    """The computation under `key`: the one that is under way, or else a new one.

    `repeats` is how many like steps it has, so that the first one's estimate can stand for all.
    """
    with _LOCK:
        if (running := _RUNNING.get(key)) and not running.cancelled:
            running.allowed = max(running.allowed, allowed)
            return running
        if len(_RUNNING) >= MAX_RUNNING:
            raise InputError("The server is busy with other long runs. Try again in a few minutes.")
        _RUNNING[key] = running = Running(task, allowed, repeats)
        running.future = Threads().submit(_run, key, running, compute)
    return running

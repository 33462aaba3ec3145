"""Long computations that outlive the page that asked for them."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from engine.errors import InputError
from engine.runtime.parallel import Progress

MAX_RUNNING = 64
# Someone who looked this recently still wants the result.
_WATCHING_SECONDS = 2.0


class Cancelled(Exception):
    pass


class Running:
    def __init__(self) -> None:
        self.future: Future[Any] = Future()
        self.started = time.monotonic()
        self.done = 0
        self.total = 1
        self.cancelled = False
        self._last_seen: dict[str, float] = {}

    def report(self, done: int, total: int) -> None:
        self.done = done
        self.total = total
        if self.cancelled:
            raise Cancelled

    def watch(self, watcher: str) -> None:
        self._last_seen[watcher] = time.monotonic()

    def leave(self, watcher: str) -> None:
        """Stops the work, unless someone else is watching it."""
        self._last_seen.pop(watcher, None)
        if all(
            time.monotonic() - seen > _WATCHING_SECONDS for seen in list(self._last_seen.values())
        ):
            self.cancelled = True


_LOCK = threading.Lock()
_RUNNING: dict[str, Running] = {}


def start(key: str, compute: Callable[[Progress], Any]) -> Running:
    """The computation under `key`: the one that is under way, or else a new one."""
    with _LOCK:
        if key in _RUNNING and not _RUNNING[key].cancelled:
            return _RUNNING[key]
        if len(_RUNNING) >= MAX_RUNNING:
            raise InputError("The server is busy with other long runs. Try again in a few minutes.")
        _RUNNING[key] = running = Running()

    def work() -> None:
        try:
            running.future.set_result(compute(running.report))
        except BaseException as error:
            running.future.set_exception(error)
        finally:
            with _LOCK:
                if _RUNNING.get(key) is running:
                    del _RUNNING[key]

    threading.Thread(target=work, daemon=True).start()
    return running

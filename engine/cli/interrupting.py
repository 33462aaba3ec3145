"""Ending promptly on Ctrl-C or SIGTERM, whatever is being computed."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress

from engine.runtime.parallel import Threads
from engine.runtime.work import POLL_SECONDS, Work, doing, stop_all

INTERRUPTED = 130
_PATIENCE_SECONDS = 1.0


def leave_promptly(status: int) -> None:
    """Stops all work. If some is inside a long compiled call, ends the process without it."""
    with suppress(KeyboardInterrupt):  # A second Ctrl-C means at once.
        if stop_all(_PATIENCE_SECONDS):
            return
    sys.stderr.flush()
    os._exit(status)


@contextmanager
def _terminated_as_by_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


def interruptibly(command: Callable[[], None], announce: Callable[[float], None]) -> None:
    """On another thread, since Python hears of a signal only between compiled calls."""
    work = Work(approve=announce)

    def run() -> None:
        with doing(work):
            command()

    with _terminated_as_by_ctrl_c():
        try:
            outcome = Threads().submit(run)
            while not wait([outcome], 2 * POLL_SECONDS).done:
                pass
        except KeyboardInterrupt:
            work.stop.set()
            leave_promptly(INTERRUPTED)
            raise
    outcome.result()

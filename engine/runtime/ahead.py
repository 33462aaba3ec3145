"""Computing into the cache, in spare time, what a user is likely to ask for next."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from engine.errors import InputError
from engine.runtime.estimates import TooLong
from engine.runtime.work import Cancelled, Work, doing

Step = Callable[[], object]
# Nobody has asked for it, and whoever comes to wait for it sees no progress bar.
MOST_SECONDS = 10.0


def _approve(seconds: float) -> None:
    if seconds > MOST_SECONDS:
        raise TooLong("", seconds)


class LookAhead:
    """One thread for the whole server. The latest guess takes the place of an earlier one."""

    def __init__(self) -> None:
        self.enabled = False
        self.may_begin = threading.Event()
        """Until it is set, the latest guess waits."""
        self._lock = threading.Lock()
        self._key: object = None
        self._steps: list[Step] = []
        self._work: Work | None = None
        self._thread: threading.Thread | None = None

    def offer(self, key: object, steps: Sequence[Step]) -> None:
        with self._lock:
            if not self.enabled or key == self._key:
                return
            self._key = key
            self._steps = list(steps)
            if self._work and self._work.spare:
                self._work.stop.set()
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()

    def wait(self) -> None:
        if thread := self._thread:
            thread.join()

    def _run(self) -> None:
        self.may_begin.wait()
        while True:
            with self._lock:
                if not self._steps:
                    self._thread = self._work = None
                    return
                step = self._steps.pop(0)
                self._work = work = Work(approve=_approve, spare=True)
            try:
                # The page that asks in earnest explains a refusal.
                with suppress(Cancelled, TooLong, InputError), doing(work):
                    step()
            except Exception:
                logging.getLogger(__name__).exception("Computing ahead has failed.")


LOOK_AHEAD = LookAhead()

"""A request's work: it stops when told to, and gives way to shorter work.

Both happen at `checkpoint()`, which long loops call. Neither can change a result.
"""

import atexit
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

LONG_SECONDS = 30.0
"""Work beyond this is asked about first, and gives way."""
POLL_SECONDS = 0.05
# A paused task holds its memory, so only the shortest few long runs advance.
_MOST_LONG_RUNS = 3


class Cancelled(Exception):
    pass


@dataclass(eq=False)
class Work:
    """What one thread does for a request. Both callbacks run on it, and may raise to end it."""

    poll: Callable[[], None] | None = None
    """Called several times a second."""
    approve: Callable[[float], None] | None = None
    """Called with the seconds that a step is expected to take. Without it, nothing is estimated."""
    expected: float = 0.0
    spent: float = 0.0
    """Processor seconds, with those of its tasks."""
    stop: threading.Event = field(default_factory=threading.Event)
    parent: "Work | None" = None
    """For a task, the work that started it."""
    _counted: float = field(default=0.0, init=False)
    _next_check: float = field(default=0.0, init=False)

    @property
    def root(self) -> "Work":
        return self.parent.root if self.parent else self

    @property
    def size(self) -> float:
        return max(self.root.expected, self.root.spent)

    @property
    def stopped(self) -> bool:
        return self.stop.is_set() or (self.parent is not None and self.parent.stopped)

    def raise_if_stopped(self) -> None:
        if self.poll:
            self.poll()
        if self.stopped:
            raise Cancelled

    def must_wait(self, now: float) -> bool:
        size = self.size
        if size <= LONG_SECONDS:
            return False
        sizes = [other.size for other in {work.root for work in _BUSY.copy()} - {self.root}]
        if sum(LONG_SECONDS < other < size for other in sizes) >= _MOST_LONG_RUNS:
            return True
        # Long work keeps one second in ten, so that a busy server still finishes it.
        return now % 10 >= 1 and any(other <= LONG_SECONDS for other in sizes)

    def count_time(self) -> None:
        now = time.thread_time()
        self.root.spent += now - self._counted
        self._counted = now

    def check(self) -> None:
        if time.monotonic() < self._next_check:
            return
        self.count_time()
        self.raise_if_stopped()
        while self.must_wait(time.monotonic()):
            time.sleep(POLL_SECONDS)
            self.raise_if_stopped()
        self._next_check = time.monotonic() + POLL_SECONDS


_CURRENT: ContextVar[Work | None] = ContextVar("work", default=None)
_BUSY: set[Work] = set()


@contextmanager
def doing(work: Work) -> Iterator[None]:
    """What this thread computes inside, and the tasks that it starts, belong to `work`."""
    token = _CURRENT.set(work)
    work._counted = time.thread_time()
    _BUSY.add(work)
    try:
        yield
    finally:
        _BUSY.discard(work)
        work.count_time()
        _CURRENT.reset(token)


def current_work() -> Work | None:
    return _CURRENT.get()


def led_work() -> Work | None:
    """The work that this thread began, and not a task of another's."""
    work = _CURRENT.get()
    return work if work and work.parent is None else None


def checkpoint() -> None:
    """Raises `Cancelled` once the work is unwanted, and pauses while shorter work goes ahead."""
    if work := _CURRENT.get():
        work.check()


def wait_until(happened: Callable[[float], object]) -> None:
    """`happened` blocks for at most the seconds that it is given. Nobody gives way to a waiter."""
    work = _CURRENT.get() or Work()
    was_busy = work in _BUSY
    _BUSY.discard(work)
    try:
        work.raise_if_stopped()
        while not happened(2 * POLL_SECONDS):
            work.raise_if_stopped()
    finally:
        if was_busy:
            _BUSY.add(work)


def stop_all(seconds: float) -> bool:
    """Of the work under way. Whether all its threads come to rest within that time."""
    deadline = time.monotonic() + seconds
    while (busy := _BUSY.copy()) and time.monotonic() <= deadline:
        for work in busy:
            work.root.stop.set()
        time.sleep(POLL_SECONDS / 5)
    return not busy


# A kernel must not run on while the interpreter unloads its machine code.
atexit.register(stop_all, 10.0)

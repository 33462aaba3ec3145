"""A request's work across its threads: it stops when told to, and gives way to shorter work.

Both happen at `checkpoint()`, which long loops call. Neither can change a result.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
LONG_SECONDS = 30.0
"""Work beyond this is asked about first, and gives way."""
POLL_SECONDS = 0.05
# Long work keeps a tenth of the time, so that a busy server still finishes it. The pause outlasts
# most rushes of short work, which then pass undisturbed.
_PAUSE_SECONDS = 9.0
_TURN_SECONDS = 1.0
# A paused task holds its memory, so only the shortest few long runs get such turns.
_MOST_LONG_THREADS = 3 * CORES


class Cancelled(Exception):
    pass


_LOCK = threading.Lock()
_BUSY: dict["Work", int] = {}
"""How many threads each work is computing on."""
_EXITING = threading.Event()
# The plain atexit runs only after the interpreter has waited for every pool's tasks.
threading._register_atexit(_EXITING.set)  # type: ignore[attr-defined]


@dataclass(eq=False)
class Work:
    """Both callbacks run on the thread that began the work, and may raise to end it."""

    poll: Callable[[], None] | None = None
    """Called several times a second."""
    approve: Callable[[float], None] | None = None
    """Called with the seconds that a step is expected to take. Without it, nothing is estimated."""
    expected: float = 0.0
    spent: float = 0.0
    """Processor seconds."""
    stop: threading.Event = field(default_factory=threading.Event)
    may_refuse: bool = True
    """If not, `approve` only passes the estimate on, and may be called from another thread."""
    _turn_ends: float = 0.0

    @property
    def size(self) -> float:
        return max(self.expected, self.spent)

    def count_threads(self, change: int) -> None:
        with _LOCK:
            if count := _BUSY.pop(self, 0) + change:
                _BUSY[self] = count

    def must_wait(self, since: float) -> bool:
        """Whether a thread that has been paused `since` then stays so."""
        size = self.size
        now = time.monotonic()
        if size <= LONG_SECONDS or now < self._turn_ends:
            return False
        with _LOCK:
            ahead = [(own.size, n) for own, n in _BUSY.items() if own is not self]
        long_threads = sum(n for other, n in ahead if LONG_SECONDS < other < size)
        gives_way = any(other <= LONG_SECONDS for other, _ in ahead)
        if long_threads < CORES and not gives_way:
            return False
        if now - since > _PAUSE_SECONDS and long_threads < _MOST_LONG_THREADS:
            self._turn_ends = now + _TURN_SECONDS
            return False
        return True


class _Strand:
    """One thread's part in a work."""

    def __init__(self, work: Work, stops: tuple[threading.Event, ...], leads: bool) -> None:
        self.work = work
        self.stops = stops
        self.leads = leads
        self._counted = time.thread_time()
        self._due = 0.0

    def account(self) -> None:
        now = time.thread_time()
        with _LOCK:
            self.work.spent += now - self._counted
        self._counted = now

    def raise_if_stopped(self) -> None:
        if self.leads and self.work.poll:
            self.work.poll()
        if any(stop.is_set() for stop in self.stops):
            raise Cancelled

    def check(self) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self.account()
        self.raise_if_stopped()
        while self.work.must_wait(now):
            time.sleep(POLL_SECONDS)
            self.raise_if_stopped()
        self._due = time.monotonic() + POLL_SECONDS


_STRAND: ContextVar[_Strand | None] = ContextVar("strand", default=None)


@contextmanager
def _as(strand: _Strand) -> Iterator[None]:
    token = _STRAND.set(strand)
    strand.work.count_threads(1)
    try:
        yield
    finally:
        strand.work.count_threads(-1)
        strand.account()
        _STRAND.reset(token)


@contextmanager
def doing(work: Work) -> Iterator[None]:
    """What this thread computes inside, and the tasks that it starts, belong to `work`."""
    with _as(_Strand(work, (work.stop, _EXITING), leads=True)):
        yield


def led_work() -> Work | None:
    """The work that this thread began."""
    strand = _STRAND.get()
    return strand.work if strand and strand.leads else None


def checkpoint() -> None:
    """Raises `Cancelled` once the work is unwanted, and pauses while shorter work goes ahead."""
    if strand := _STRAND.get():
        strand.check()


def wait_until(happened: Callable[[float], object]) -> None:
    """`happened` blocks for at most the seconds that it is given. Nobody gives way to a waiter."""
    strand = _STRAND.get()
    if strand:
        strand.work.count_threads(-1)
    try:
        while True:
            if strand:
                strand.raise_if_stopped()
            if happened(2 * POLL_SECONDS):
                return
    finally:
        if strand:
            strand.work.count_threads(1)


def stop_all(seconds: float) -> bool:
    """Of the work under way. Whether all its threads come to rest within that time."""
    deadline = time.monotonic() + seconds
    while True:
        with _LOCK:
            busy = list(_BUSY)
        if not busy or time.monotonic() > deadline:
            return not busy
        for work in busy:
            work.stop.set()
        time.sleep(POLL_SECONDS / 5)


class Team:
    """Tasks on other threads, which stop with the work that started them, or when dismissed."""

    def __init__(self) -> None:
        strand = _STRAND.get()
        self._work = strand.work if strand else Work()
        self._dismissed = threading.Event()
        self._stops = (*(strand.stops if strand else ()), self._dismissed)

    @contextmanager
    def joined(self) -> Iterator[None]:
        with _as(_Strand(self._work, self._stops, leads=False)):
            yield

    def dismiss(self) -> None:
        self._dismissed.set()

"""Pages take turns. Python runs one thread at a time, so thirty that share it all finish last."""

import threading
import time
from bisect import insort
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

# A page that takes longer goes on beside the next, so that nobody can hold up the rest.
TURN_SECONDS = 0.15

_TICKET: ContextVar[int | None] = ContextVar("ticket", default=None)


class Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls: dict[int, threading.Condition] = {}
        self._tickets = count()
        self._waiting: list[int] = []
        self._holder: int | None = None
        self._ends = 0.0

    @property
    def in_demand(self) -> bool:
        """Whether a page has its turn, or is waiting for one."""
        return bool(self._waiting) or time.monotonic() < self._ends

    @contextmanager
    def in_order(self) -> Iterator[None]:
        token = _TICKET.set(next(self._tickets))
        try:
            self.take()
            yield
        finally:
            self.give_up()
            _TICKET.reset(token)

    def take(self) -> None:
        """After a wait, a page has its old place in the queue."""
        ticket = _TICKET.get()
        if ticket is None or ticket == self._holder:
            return
        with self._lock:
            insort(self._waiting, ticket)
            called = self._calls[ticket] = threading.Condition(self._lock)
            while (left := self._ends - time.monotonic()) > 0 or self._waiting[0] != ticket:
                called.wait(left if self._waiting[0] == ticket else None)
            del self._waiting[0], self._calls[ticket]
            self._holder = ticket
            self._ends = time.monotonic() + TURN_SECONDS
            self._call_the_next()

    def _call_the_next(self) -> None:
        """Alone, since every thread that wakes takes the GIL from the page whose turn it is."""
        if self._waiting:
            self._calls[self._waiting[0]].notify()

    def give_up(self) -> None:
        with self._lock:
            if self._holder is not None and self._holder == _TICKET.get():
                self._holder = None
                self._ends = 0.0
                self._call_the_next()


TURNS = Turns()

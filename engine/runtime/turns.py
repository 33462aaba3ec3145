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
        self._changed = threading.Condition()
        self._tickets = count()
        self._waiting: list[int] = []
        self._holder: int | None = None
        self._ends = 0.0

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
        with self._changed:
            insort(self._waiting, ticket)
            while (left := self._ends - time.monotonic()) > 0 or self._waiting[0] != ticket:
                self._changed.wait(left if left > 0 else None)
            del self._waiting[0]
            self._holder = ticket
            self._ends = time.monotonic() + TURN_SECONDS
            self._changed.notify_all()

    def give_up(self) -> None:
        with self._changed:
            if self._holder is not None and self._holder == _TICKET.get():
                self._holder = None
                self._ends = 0.0
                self._changed.notify_all()


TURNS = Turns()

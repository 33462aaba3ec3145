"""Of those who want the same thing at once, one computes it and the others wait."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from weakref import WeakValueDictionary

from engine.runtime.turns import TURNS
from engine.runtime.work import Work, current_work, wait_until


class _Claim:
    """The right to compute one result."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holder: Work | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        if waits := not self._lock.acquire(blocking=False):
            # The next page would only take the GIL from the work that this one is waiting for.
            wait_until(self._acquired, keeps_turn=True)
        self._holder = current_work()
        try:
            yield
        finally:
            self._holder = None
            self._lock.release()
        if waits:
            TURNS.take()

    def _acquired(self, patience: float) -> bool:
        holder = self._holder
        waiter = current_work()
        if holder and not (waiter and waiter.spare):
            holder.spare = False
        return self._lock.acquire(timeout=patience)


class Claims:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._claims: WeakValueDictionary[Hashable, _Claim] = WeakValueDictionary()

    def on(self, key: Hashable) -> AbstractContextManager[None]:
        with self._lock:
            return self._claims.setdefault(key, _Claim()).held()

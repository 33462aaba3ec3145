"""Of those who want the same thing at once, one computes it and the others wait."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from engine.runtime.work import wait_until


class Claims:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._claims: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()

    @contextmanager
    def on(self, key: Hashable) -> Iterator[None]:
        with self._lock:
            claim = self._claims.setdefault(key, threading.Semaphore())
        if not claim.acquire(blocking=False):
            wait_until(lambda patience: claim.acquire(timeout=patience))
        try:
            yield
        finally:
            claim.release()

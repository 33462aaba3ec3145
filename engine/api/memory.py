"""The pages' latest answers, whole, for the next click and the next user who asks the same.

The cache spares the fits. This also spares the tables and warnings that are made from them.
"""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar
from weakref import WeakValueDictionary, ref

from cachetools import LRUCache, TTLCache

from engine.export.reproduce import Asked
from engine.runtime.cache.codec import digest
from engine.runtime.claims import Claims
from engine.runtime.parallel import Progress, Threads
from engine.study.context import Context
from engine.study.data.data import Data

# An answer holds a few copies of the returns, and keeps its simulated draws alive.
MOST_ANSWERS = 128
MOST_RETURNS = 100_000
_VIEWS_OF_AN_ANSWER = 8
_KEPT_SECONDS = 600

Key = tuple[ref[Data], str]
Shown = TypeVar("Shown")
_ATTENDING: ContextVar[Context | None] = ContextVar("attending", default=None)


@contextmanager
def attending(context: Context) -> Iterator[None]:
    """An answer works some of its parts out only when they are read, whoever first asked for it.
    Inside, it does so with this context's monitor and threads."""
    token = _ATTENDING.set(context)
    try:
        yield
    finally:
        _ATTENDING.reset(token)


@contextmanager
def _readers_monitor(task: str) -> Iterator[Progress | None]:
    reader = _ATTENDING.get()
    if reader is None:
        yield None
        return
    with reader.monitor(task) as progress:
        yield progress
    reader.origins[task] = False


@dataclass(frozen=True, eq=False)
class _Entry:
    asked: Asked
    views: LRUCache[Hashable, Any] = field(default_factory=lambda: LRUCache(_VIEWS_OF_AN_ANSWER))


class Memory:
    """Answers are found again only through the very `Data` that they are about, and go with it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asking = Claims()
        self._pool = Threads()
        self._entries: TTLCache[Key, _Entry] = TTLCache(MOST_ANSWERS, _KEPT_SECONDS)
        self._by_result: WeakValueDictionary[int, _Entry] = WeakValueDictionary()

    def answer(
        self, data: Data, context: Context, request: object, ask: Callable[[Context], Asked]
    ) -> Asked:
        """`request` holds all that the answer depends on, beside the data, the model and the seed."""
        if context.panel is not data.panel or data.panel.returns.size > MOST_RETURNS:
            return ask(context)
        # A report is dated, and warnings say how old the data is.
        asking = context.model, context.seed, context.notices, date.today(), request
        key = ref(data), digest((*asking, context.cluster is None))
        with self._asking.on(key):
            entry = self._entry(key)
            if entry is None:
                shared = replace(context, monitor=_readers_monitor, executor=self._pool, origins={})
                entry = _Entry(ask(shared))
                with self._lock:
                    self._entries[key] = self._by_result[id(entry.asked.result)] = entry
        return entry.asked

    def _entry(self, key: Key) -> _Entry | None:
        with self._lock:
            for orphan in [own for own in self._entries if own[0]() is None]:
                self._entries.pop(orphan, None)
            entry: _Entry | None = self._entries.get(key)
        return entry

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def view(self, view: Callable[..., Shown], result: object, *choices: object) -> Shown:
        """`view(result, *choices)`, which stays with a remembered answer. Nobody may change it."""
        key = view, repr(choices)
        with self._lock:
            entry = self._by_result.get(id(result))
        if entry is None:
            return view(result, *choices)
        with self._asking.on((entry, key)):
            with self._lock:
                shown: Shown | None = entry.views.get(key)
            if shown is None:
                shown = view(result, *choices)
                with self._lock:
                    entry.views[key] = shown
        return shown


MEMORY = Memory()

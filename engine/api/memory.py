"""The pages' latest answers, whole, for the next click and the next user who asks the same.

The cache spares the fits. This also spares the tables and warnings that are made from them.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from weakref import ref

from cachetools import TTLCache

from engine.export.reproduce import Asked
from engine.runtime.cache.codec import digest
from engine.runtime.claims import Claims
from engine.study.context import Context, unmonitored
from engine.study.data.data import Data

# An answer holds a few copies of the returns, and keeps its simulated draws alive.
MOST_ANSWERS = 128
MOST_RETURNS = 100_000
_KEPT_SECONDS = 600

Key = tuple[ref[Data], str]


def _without_its_asker(asked: Asked) -> Asked:
    """The monitor would keep the asker's page alive."""
    return replace(asked, context=asked.context and replace(asked.context, monitor=unmonitored))


class Memory:
    """Answers are found again only through the very `Data` that they are about, and go with it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asking = Claims()
        self._entries: TTLCache[Key, Asked] = TTLCache(MOST_ANSWERS, _KEPT_SECONDS)

    def answer(
        self, data: Data, context: Context, request: object, ask: Callable[[Context], Asked]
    ) -> Asked:
        """`request` holds all that the answer depends on, beside the data, the model and the seed."""
        if context.panel is not data.panel or data.panel.returns.size > MOST_RETURNS:
            return ask(context)
        # A report is dated, and warnings say how old the data is.
        asking = context.model, context.seed, context.warnings, date.today(), request
        key = ref(data), digest((*asking, context.cluster is None))
        origins: dict[str, bool] = {}
        with self._asking.on(key):
            asked = self._remembered(key)
            if asked is None:
                asked = _without_its_asker(ask(replace(context, origins=origins)))
                with self._lock:
                    self._entries[key] = asked
        for task, was_cached in origins.items():
            context.origins[task] = was_cached and context.origins.get(task, True)
        return asked

    def _remembered(self, key: Key) -> Asked | None:
        with self._lock:
            for orphan in [kept for kept in self._entries if kept[0]() is None]:
                self._entries.pop(orphan, None)
            asked: Asked | None = self._entries.get(key)
        return asked

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


MEMORY = Memory()

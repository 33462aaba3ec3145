"""Of those who want the same thing at once, one computes it and the others wait."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

from engine.runtime.work import wait_until

Owner = TypeVar("Owner")
Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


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


def once_while_alive(
    function: Callable[Concatenate[Owner, Arguments], Value],
) -> Callable[Concatenate[Owner, Arguments], Value]:
    """For what pages ask of a panel or a result on every click. The answer goes when the first
    argument does, so it must not hold that."""
    answers: WeakKeyDictionary[Owner, dict[Hashable, Value]] = WeakKeyDictionary()
    claims = Claims()

    @wraps(function)
    def remembered(owner: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        known = answers.setdefault(owner, {})
        key = args, tuple(kwargs.items())
        if key not in known:
            with claims.on((id(owner), key)):
                if key not in known:
                    known[key] = function(owner, *args, **kwargs)
        return known[key]

    return remembered

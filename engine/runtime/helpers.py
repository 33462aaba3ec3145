"""Processes that take tasks off the threads, a quarter of whose time is Python under one GIL.

A task goes to a helper that is ready and free, and otherwise runs where it is. Nothing therefore
waits for a helper to start, or depends on one staying alive.
"""

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO, TypeVar, cast

from engine.runtime.processes import start_module
from engine.runtime.work import CORES, current_work, wait_until

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each holds a copy of the numerical libraries, of about 250 MB.
MOST_HELPERS = min(CORES - 1, 3)
_NO_ANSWER = b""


def _send(pipe: Any, message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


class _Helper:
    def __init__(self, module: str) -> None:
        self._process = start_module(module, replies=True)
        self._task: object = None
        self._reply: Future[bytes] = Future()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with self._process:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    message = pickle.load(cast(BinaryIO, self._process.stdout))
                    self._reply.set_result(message)
            self.end()
            with suppress(OSError):  # Bytes that it never read.
                cast(BinaryIO, self._process.stdin).close()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def is_ready(self) -> bool:
        return self._reply.done()

    def answer(self, task: Callable[[Item], Any], item: Item) -> bytes:
        """A task holds the data, so it is sent only once for all its items."""
        self._reply = Future()
        request = pickle.dumps((None if task is self._task else task, item))
        self._task = task
        with suppress(OSError, ValueError):  # It has ended.
            _send(self._process.stdin, request)
        wait_until(lambda patience: wait([self._reply], patience).done or not self.is_alive)
        return self._reply.result() if self._reply.done() else _NO_ANSWER

    def end(self) -> None:
        self._process.kill()


class Helpers:
    """`module` imports what the tasks need, and has `serve` as its `main`."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._lock = threading.Lock()
        self._count = 0
        self._longest = math.inf
        self._free: list[_Helper] = []
        self._busy: set[_Helper] = set()

    def allow(self, count: int = MOST_HELPERS, longest: float = math.inf) -> None:
        """For work of up to `longest` seconds. A helper's task cannot pause for shorter work."""
        self._count = count
        self._longest = longest

    def start(self, module: str | None = None) -> None:
        """With another module, for this once."""
        with self._lock:
            self._free = [helper for helper in self._free if helper.is_alive]
            with suppress(OSError):
                while len(self._free) + len(self._busy) < self._count:
                    self._free.append(_Helper(module or self._module))

    def end(self) -> None:
        with self._lock:
            self._count = 0
            for helper in [*self._free, *self._busy]:
                helper.end()

    @property
    def ready(self) -> int:
        with self._lock:
            return sum(helper.is_ready and helper.is_alive for helper in self._free)

    def sharing(self, task: Callable[[Item], Result]) -> Callable[[Item], Result]:
        """The same task, for threads to call."""
        self.start()
        return partial(self._run, task) if self._count else task

    def _run(self, task: Callable[[Item], Result], item: Item) -> Result:
        work = current_work()
        if work and work.expected > self._longest:
            return task(item)
        with self._lock:
            helper = next((own for own in self._free if own.is_ready), None)
            if helper:
                self._free.remove(helper)
                self._busy.add(helper)
        answer = self._answer_of(helper, task, item) if helper else _NO_ANSWER
        return cast(Result, pickle.loads(answer)) if answer else task(item)

    def _answer_of(self, helper: _Helper, task: Callable[[Item], Any], item: Item) -> bytes:
        try:
            return helper.answer(task, item)
        finally:
            with self._lock:
                self._busy.remove(helper)
                if helper.is_ready:
                    self._free.append(helper)
                else:  # The work was stopped.
                    helper.end()


def _read_requests(requests: SimpleQueue[bytes]) -> None:
    """However the parent ends, its side of the pipe closes."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve(prepare: Callable[[], None] | None = None) -> None:
    """A helper's life. A task that fails is left to the parent, which then has the real error."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests,), daemon=True).start()
    if prepare:
        prepare()
    task: Any = None
    answer = _NO_ANSWER
    with suppress(BrokenPipeError):
        while True:
            _send(replies, answer)
            sent, item = pickle.loads(requests.get())
            task = sent or task
            try:
                answer = pickle.dumps(task(item))
            except Exception:
                answer = _NO_ANSWER
    os._exit(0)


HELPERS = Helpers("engine.cli.helping")
"""None is started until a command or the server allows it."""

"""Running independent tasks on an executor, with progress and results in a fixed order."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

from cachetools import cached
from threadpoolctl import ThreadpoolController

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with (tasks done, tasks in all), on the thread that started the work."""

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def once(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `functools.cache`, but callers that arrive together wait for the first one's result."""
    return cast(Callable[Arguments, Result], cached({}, condition=threading.Condition())(function))


@once
def shared_pool() -> Executor:
    return ThreadPoolExecutor(CORES, thread_name_prefix="copulascope")


@once
def background_pool() -> Executor:
    return ThreadPoolExecutor(CORES, thread_name_prefix="copulascope-background")


def _tasks_in_flight(executor: Executor) -> int:
    """Few enough that one long run cannot bury another user's short one in the queue."""
    if hasattr(executor, "capacity"):
        return 2 * int(executor.capacity())
    return 2 * int(getattr(executor, "_max_workers", CORES))


def _run_one(task: Callable[[Item], Result], item: Item) -> Result:
    """A worker process starts with one BLAS thread and this one with many: make them alike."""
    with single_threaded_blas():
        return task(item)


def run_all(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    executor: Executor | None,
    progress: Progress | None = None,
    finished: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """Apply `task` to every item; with no executor, on the calling thread.

    `finished` gets each position and result as it arrives.
    """
    results: dict[int, Result] = {}
    running: dict[Future[Result], int] = {}
    most = _tasks_in_flight(executor) if executor and items else 0

    def record(position: int, result: Result) -> None:
        results[position] = result
        if finished:
            finished(position, result)
        if progress:
            progress(len(results), len(items))

    def collect() -> None:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            record(running.pop(future), future.result())

    try:
        for position, item in enumerate(items):
            if executor is None:
                record(position, _run_one(task, item))
                continue
            running[executor.submit(_run_one, task, item)] = position
            if len(running) >= most:
                collect()
        while running:
            collect()
    finally:
        for future in running:
            future.cancel()
    return [results[position] for position in range(len(items))]


@once
def _blas_libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, count: int) -> None:
    # threadpoolctl reserves OpenBLAS for the thread that set it last, and silently ignores others.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


class _BlasLimit:
    """The limit is process-wide, so only the last thread out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._usual: list[int] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        libraries = _blas_libraries()
        with self._lock:
            if not self._users:
                self._usual = [library.num_threads for library in libraries]
            for library in libraries:  # Every time, since MKL keeps a count for each thread.
                _set_threads(library, 1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    for library, count in zip(libraries, self._usual, strict=True):
                        _set_threads(library, count)


single_threaded_blas = _BlasLimit()
"""Keeps BLAS from competing with the pool, and its sums from depending on the core count."""

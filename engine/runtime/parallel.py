"""Running independent tasks on an executor, with progress and results in a fixed order."""

import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib import import_module
from typing import Any, ParamSpec, TypeVar, cast

from cachetools import cached
from threadpoolctl import ThreadpoolController

from engine.runtime.estimates import announced, expect
from engine.runtime.work import CORES as CORES
from engine.runtime.work import Team, checkpoint, wait_until

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with (tasks done, tasks in all), on the thread that started the work."""

_SAMPLED_TASKS = 5
_SHARE_UNDER_THE_GIL = 0.2


def once(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `functools.cache`, but callers that arrive together wait for the first one's result."""
    return cast(Callable[Arguments, Result], cached({}, condition=threading.Condition())(function))


@once
def shared_pool() -> Executor:
    return ThreadPoolExecutor(CORES, thread_name_prefix="copulascope")


def own_pool() -> Executor:
    """For one request, so that its tasks queue behind nobody's. Its threads end with it."""
    return ThreadPoolExecutor(CORES, thread_name_prefix="copulascope-request")


def _workers(executor: Executor | None) -> int:
    if executor is None:
        return 1
    if hasattr(executor, "capacity"):
        return int(executor.capacity())
    return int(getattr(executor, "_max_workers", CORES))


def speed_up(executor: Executor | None, tasks: int) -> float:
    """How many times faster than on one core so many like tasks finish."""
    workers = max(min(_workers(executor), tasks), 1)
    if not isinstance(executor, ThreadPoolExecutor):
        return workers
    workers = min(workers, CORES)
    return workers / (1 + _SHARE_UNDER_THE_GIL * (workers - 1))


def _timed(task: Callable[[Item], Result], item: Item) -> tuple[Result, float]:
    """With its processor seconds.

    A worker process starts with one BLAS thread and this one with many: make them alike.
    """
    with single_threaded_blas():
        started = time.thread_time()
        return task(item), time.thread_time() - started


def _run_one(task: Callable[[Item], Result], team: Team | None, item: Item) -> Result:
    with team.joined() if team else nullcontext(), announced():
        checkpoint()
        return task(item)


def run_all(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    executor: Executor | None,
    progress: Progress | None = None,
    finished: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """Apply `task` to every item; with no executor, on the calling thread.

    `finished` gets each position and result as it arrives. The first few tasks give an estimate of
    the rest. Whatever ends the call also stops the tasks that are under way.
    """
    results: dict[int, Result] = {}
    running: dict[Future[tuple[Result, float]], int] = {}
    most = 2 * _workers(executor) if items else 0
    team = Team() if isinstance(executor, ThreadPoolExecutor) else None
    seconds: list[float] = []
    timed: Callable[[Item], tuple[Result, float]] = partial(_timed, task)

    def record(position: int, result: Result, spent: float) -> None:
        results[position] = result
        seconds.append(spent)
        if finished:
            finished(position, result)
        if progress:
            progress(len(results), len(items))
        if len(results) == _SAMPLED_TASKS and (left := len(items) - len(results)):
            # The median, since a first task may have had to compile.
            expect(lambda: statistics.median(seconds) * left / speed_up(executor, left))

    def collect() -> None:
        wait_until(lambda patience: wait(running, patience, FIRST_COMPLETED).done)
        for future in [own for own in running if own.done()]:
            record(running.pop(future), *future.result())

    try:
        for position, item in enumerate(items):
            if executor is None:
                record(position, *_run_one(timed, None, item))
                continue
            running[executor.submit(_run_one, timed, team, item)] = position
            if len(running) >= most:
                collect()
        while running:
            collect()
    finally:
        if team:
            team.dismiss()
        for future, position in running.items():
            if not future.cancel() and finished and future.done() and not future.exception():
                finished(position, future.result()[0])
    return [results[position] for position in range(len(items))]


@once
def _blas_libraries() -> list[Any]:
    import_module("scipy.linalg")  # It loads on first use, and may bring a BLAS of its own.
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

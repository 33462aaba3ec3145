"""Running independent tasks on an executor, with progress and results in a fixed order."""

import os
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any, ParamSpec, TypeVar, cast

from cachetools import cached
from threadpoolctl import ThreadpoolController

from engine.runtime.estimates import expect
from engine.runtime.work import LONG_SECONDS, Work, checkpoint, current_work, doing, wait_until

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with (tasks done, tasks in all), on the thread that started the work."""

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_MOST_QUEUED = 256
_TASKS_TO_JUDGE_BY = 5
_SHARE_UNDER_THE_GIL = 0.2


def once(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `functools.cache`, but callers that arrive together wait for the first one's result."""
    return cast(Callable[Arguments, Result], cached({}, condition=threading.Condition())(function))


class Threads(Executor):
    """Starts a task at once, so that it queues behind nobody's. `run_all` keeps to the capacity."""

    def __init__(self, count: int = CORES) -> None:
        self._count = count

    def capacity(self) -> int:
        return self._count

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(fn(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, name="copulascope", daemon=True).start()
        return future


def _capacity(executor: Executor | None) -> int:
    """A caller's own executor is taken to have a worker for each core."""
    if executor is None:
        return 1
    return int(executor.capacity()) if hasattr(executor, "capacity") else CORES


def _most_at_once(executor: Executor) -> int:
    if isinstance(executor, Threads):
        return executor.capacity()
    return 2 * _capacity(executor) if hasattr(executor, "capacity") else _MOST_QUEUED


def speed_up(executor: Executor | None, tasks: int) -> float:
    """How many times faster than on one core so many like tasks finish."""
    workers = max(min(_capacity(executor), tasks), 1)
    if not isinstance(executor, Threads | ThreadPoolExecutor):
        return workers
    workers = min(workers, CORES)
    return workers / (1 + _SHARE_UNDER_THE_GIL * (workers - 1))


def _run_one(task: Callable[[Item], Result], item: Item, work: Work | None) -> tuple[Result, float]:
    """With its processor seconds.

    A worker process starts with one BLAS thread and this one with many: make them alike.
    """
    with doing(work) if work else nullcontext(), single_threaded_blas():
        checkpoint()
        started = time.thread_time()
        return task(item), time.thread_time() - started


def run_all(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    executor: Executor | None,
    progress: Progress | None = None,
    finished: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """Apply `task` to every item; with no executor, on the calling thread.

    `finished` gets each position and result as it arrives. If the first few tasks show that the rest
    will take long, that is announced. Whatever ends the call also stops the tasks under way.
    """
    results: dict[int, Result] = {}
    running: dict[Future[tuple[Result, float]], int] = {}
    most = _most_at_once(executor) if executor and items else 0
    in_this_process = isinstance(executor, Threads | ThreadPoolExecutor)
    parent = current_work() or Work()
    ended = threading.Event()
    seconds: list[float] = []

    def record(position: int, result: Result, spent: float) -> None:
        results[position] = result
        seconds.append(spent)
        if finished:
            finished(position, result)
        if progress:
            progress(len(results), len(items))
        if len(results) == _TASKS_TO_JUDGE_BY:
            left = len(items) - len(results)
            # The median, since a first task may have had to compile.
            if (to_come := statistics.median(seconds) * left) > LONG_SECONDS:
                expect(lambda: to_come / speed_up(executor, left))

    def collect() -> None:
        wait_until(lambda patience: wait(running, patience, FIRST_COMPLETED).done)
        for future in [future for future in running if future.done()]:
            record(running.pop(future), *future.result())

    try:
        for position, item in enumerate(items):
            if executor is None:
                record(position, *_run_one(task, item, None))
                continue
            work = Work(stop=ended, parent=parent) if in_this_process else None
            running[executor.submit(_run_one, task, item, work)] = position
            if len(running) >= most:
                collect()
        while running:
            collect()
    finally:
        ended.set()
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

"""Timing a piece of work in a process of its own, so that its peak memory is its own."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

Work = Callable[[], Any]
_SECONDS_TO_FILL = 3.0
_TOO_LONG_TO_REPEAT = 20.0


class Timing(NamedTuple):
    seconds: float
    runs: int
    megabytes: float
    answer: Any


def _repeat(prepare: Callable[[], Work]) -> Timing:
    work = prepare()
    times: list[float] = []
    while sum(times) < _SECONDS_TO_FILL or (len(times) < 3 and times[0] < _TOO_LONG_TO_REPEAT):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(statistics.median(times), len(times), megabytes, answer)


def timed(prepare: Callable[[], Work], one_core: bool = False) -> Timing:
    """`prepare` loads and warms up, and returns what is timed. `one_core` needs Linux."""
    cores = os.sched_getaffinity(0) if one_core else None
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    try:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(_repeat, prepare).result()
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:,.{seconds < 100:d}f} s"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")

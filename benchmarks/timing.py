"""Timing a piece of work in a process of its own, so that its peak memory is its own."""

import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

Work = Callable[[], Any]
_SECONDS_TO_FILL = 3.0
_TOO_LONG_TO_REPEAT = 5.0


class Timing(NamedTuple):
    seconds: float
    runs: int
    megabytes: float
    answer: Any


class Run(NamedTuple):
    status: int
    """Negative where it was ended for taking too long."""
    printed: str
    seconds: float
    processor_seconds: float
    megabytes: float


def _peak_megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def in_a_process(arguments: list[str], checkout: Path | None = None, patience: float = 600) -> Run:
    """Python with these arguments, from its start to its end."""
    environment = os.environ | {"PYTHONPATH": str(checkout or Path(__file__).parents[1])}
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-P", *arguments],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        limit = threading.Timer(patience, process.kill)
        limit.start()
        printed = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        limit.cancel()
    seconds, busy = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return Run(os.waitstatus_to_exitcode(status), printed, seconds, busy, _peak_megabytes(usage))


def _repeat(prepare: Callable[[], Work]) -> Timing:
    work = prepare()
    spent: list[float] = []
    while sum(spent) < _SECONDS_TO_FILL or (len(spent) < 3 and spent[0] < _TOO_LONG_TO_REPEAT):
        started = time.perf_counter()
        answer = work()
        spent.append(time.perf_counter() - started)
    megabytes = _peak_megabytes(resource.getrusage(resource.RUSAGE_SELF))
    return Timing(statistics.median(spent), len(spent), megabytes, answer)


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


def times(ratio: float) -> str:
    return f"{ratio:,.{2 if ratio < 10 else 0}f}x"


def median_and_range(values: Iterable[float], as_text: Callable[[float], str]) -> str:
    ordered = sorted(values)
    return (
        f"{as_text(statistics.median(ordered))} ({as_text(ordered[0])} to {as_text(ordered[-1])})"
    )


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")

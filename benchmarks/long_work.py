"""What the longest allowed run does to others, and how soon it stops: python -m benchmarks.long_work"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count

import psutil

from benchmarks.browsing import server
from benchmarks.crowd import PATIENCE_SECONDS, ask, start_long_run, tab, visit
from benchmarks.timing import duration, heading, row, times

WORST = "draws=1000000&refit=1000&days=6000"
SMALL = "model_preset=recommended&days=2000"
ROUNDS = 3
MOST_SLOWED = 3
_SETTLING_SECONDS = 3
_GLANCE_SECONDS = 0.2
_SEEDS = count(1)


def small_backtest(address: str) -> float:
    """Each has a seed of its own, so that none finds another's result."""
    with tab(address) as socket:
        opened = visit(socket, "VaR_backtest", f"{SMALL}&seed={next(_SEEDS)}")
    assert not opened.failed
    return opened.seconds


def until_idle(process: psutil.Process) -> float:
    started = time.perf_counter()
    while process.cpu_percent(_GLANCE_SECONDS) > 10:
        assert time.perf_counter() - started < PATIENCE_SECONDS
    return time.perf_counter() - started


def until_ended(process: psutil.Process, sent: signal.Signals) -> float:
    started = time.perf_counter()
    process.send_signal(sent)
    process.wait(PATIENCE_SECONDS)
    return time.perf_counter() - started


def interrupted_command() -> float:
    flags = [f"--{own}" for own in WORST.split("&")]
    command = [
        sys.executable,
        "-m",
        "engine.cli",
        "backtest",
        "--sample=world",
        "--preset=classic",
        *flags,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("Ctrl-C stops it" in line for line in process.stderr or ())
        time.sleep(_SETTLING_SECONDS)
        return until_ended(psutil.Process(process.pid), signal.SIGINT)


def main(address: str, process: psutil.Process) -> int:
    small_backtest(address)
    alone = []
    beside = []
    cancels = []
    for _ in range(ROUNDS):
        alone.append(small_backtest(address))
        with tab(address) as analyst:
            cancel = start_long_run(analyst, WORST)
            time.sleep(_SETTLING_SECONDS)
            beside.append(small_backtest(address))
            time.sleep(_SETTLING_SECONDS)
            ask(analyst, "VaR_backtest", WORST, click=cancel)
            cancels.append(until_idle(process))
    with tab(address) as analyst:
        start_long_run(analyst, WORST)
        time.sleep(_SETTLING_SECONDS)
        ended = until_ended(process, signal.SIGTERM)
    slowed = statistics.median(beside) / statistics.median(alone)
    heading("Measure", "Result")
    row("Another user's small backtest, alone", duration(statistics.median(alone)))
    row("The same beside the long run", f"{duration(statistics.median(beside))}, {times(slowed)}")
    row("From Cancel to an idle server, at most", duration(max(cancels)))
    row("From SIGTERM to the server's end", duration(ended))
    row("From Ctrl-C to a command's end", duration(interrupted_command()))
    return int(slowed > MOST_SLOWED)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COPULASCOPE_CACHE_DIR"] = folder
        with server() as (local, pid):
            sys.exit(main(local, psutil.Process(pid)))

"""Whole commands, imports and all, on the 20 stocks: python -m benchmarks.commands [ROUNDS]

Every round runs each command and then some of the peer's refits, so that a slow spell of the
machine falls on both sides. One core needs Linux.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.panels import stock_prices, stocks
from benchmarks.timing import duration, heading, median_and_range, row, times
from engine.numerics.compiling import Array

WINDOW = 800
REFIT = 5
DRAWS = 5000
REFITS = 422
PEER_REFITS_IN_A_ROUND = 6
# Both sides simulate, and the peer adds log returns where we add simple ones.
TOLERANCE = 0.03
IN_PROCESS = {1: "`engine.backtest`, one thread", 2: "`engine.backtest`, two threads"}
_PLAN = [f"--window={WINDOW}", f"--refit={REFIT}", f"--draws={DRAWS}", "--preset=classic", "--json"]
CLASSIC = engine.Model.preset("classic")


def run(words: list[str], core: int | None = None) -> tuple[float, str]:
    """Held to one of this process's cores, if its number is given."""

    def pin() -> None:
        os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[core or 0]})

    started = time.perf_counter()
    command = [sys.executable, "-m", "engine.cli", *words]
    printed = subprocess.check_output(command, text=True, preexec_fn=None if core is None else pin)
    return time.perf_counter() - started, printed


def _on_each_core(words: list[str]) -> tuple[float, str]:
    """Two runs that share nothing show what this machine's second core is worth."""
    with ThreadPoolExecutor(2) as pool:
        (first, printed), (second, _) = pool.map(partial(run, words), range(2))
    return (first + second) / 2, printed


def _seconds_in_process(returns: pd.DataFrame, threads: int) -> float:
    """The forecasts alone, without the start and the tests."""
    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        engine.backtest(returns, CLASSIC, window=WINDOW, refit=REFIT, draws=DRAWS, executor=pool)
    return time.perf_counter() - started


def _peer_model(values: Array) -> Any:
    from multiarch import DCC

    return DCC(values, vol="gjr", dist="t", copula="t").fit(se=None)


def peer_var(refit: int) -> list[float]:
    """At 95%, on the days of one refit."""
    values = stocks().to_numpy()[REFIT * refit :]
    fitted = _peer_model(values[:WINDOW])
    weights = np.full(20, 1 / 20)
    days = (fitted.apply(values[: WINDOW + day], sigma2_0=fitted.sigma2_0) for day in range(REFIT))
    return [
        seen.value_at_risk(weights, 0.05, n_sims=DRAWS, seed=REFIT * refit + day)["VaR"]
        for day, seen in enumerate(days)
    ]


def _gap(peer: dict[int, list[float]]) -> float:
    record = engine.backtest(stocks(), CLASSIC, window=WINDOW, refit=REFIT, draws=DRAWS)
    days = [REFIT * refit + day for refit in peer for day in range(REFIT)]
    ours = record.var(0.95).to_numpy()[days].mean()
    return float(abs(ours / np.mean(list(peer.values())) - 1))


def measure(file: str, rounds: int) -> tuple[dict[str, Array], float]:
    cached = ["backtest", file, *_PLAN]
    backtest = [*cached, "--no-cache"]
    commands = {
        "`--version`": partial(run, ["--version"]),
        "`--help`": partial(run, ["--help"]),
        "`fit`, cached": partial(run, ["fit", file]),
        "`backtest`, recommended model": partial(run, [*backtest, "--preset=recommended"]),
        "`backtest` on one core": partial(run, backtest, core=0),
        "`backtest`": partial(run, backtest),
        "`backtest` on each core at once": partial(_on_each_core, backtest),
        "`backtest`, cached, on one core": partial(run, cached, core=0),
        "`backtest`, cached": partial(run, cached),
    }
    for words in (["fit", file], cached, [*backtest, "--preset=recommended", "--days=250"]):
        run(words)
    returns = stocks()
    _seconds_in_process(returns.iloc[: WINDOW + 60], 2)
    assert json.loads(run(backtest)[1])["refits"] == REFITS
    _peer_model(stocks().to_numpy()[:300, :3]).value_at_risk(np.ones(3), 0.05, n_sims=100)
    spread = np.linspace(0, REFITS - 2, rounds * PEER_REFITS_IN_A_ROUND).astype(int)
    seconds = defaultdict(list)
    peer: dict[int, list[float]] = {}
    for turn in range(rounds):
        for title, command in commands.items():
            seconds[title].append(command()[0])
        for threads, title in IN_PROCESS.items():
            seconds[title].append(_seconds_in_process(returns, threads))
        started = time.perf_counter()
        peer |= {refit: peer_var(refit) for refit in spread[turn::rounds].tolist()}
        each = (time.perf_counter() - started) / PEER_REFITS_IN_A_ROUND
        seconds["`multiarch` backtest, scaled"].append(each * REFITS)
    return {title: np.array(own) for title, own in seconds.items()}, _gap(peer)


def main(rounds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COPULASCOPE_CACHE_DIR"] = folder
        file = Path(folder, "stocks.csv")
        stock_prices().to_csv(file)
        seconds, gap = measure(str(file), rounds)
    heading("Command", "Median (range)")
    for title, own in seconds.items():
        row(title, median_and_range(own, duration))
    ratios = {
        "`multiarch` against ours": "`multiarch` backtest, scaled",
        "One core against two": "`backtest` on one core",
        "Recommended against classic": "`backtest`, recommended model",
    }
    for title, slower in ratios.items():
        row(title, median_and_range(seconds[slower] / seconds["`backtest`"], times))
    # A cached run is the start, the reading and the printing, which take one core in any case.
    one = seconds["`backtest` on one core"] - seconds["`backtest`, cached, on one core"]
    two = seconds["`backtest`"] - seconds["`backtest`, cached"]
    row("One core against two, less a cached run", median_and_range(one / two, times))
    alone = seconds["`backtest` on one core"] / seconds["`backtest` on each core at once"]
    row("The machine's limit for that", median_and_range(2 * alone, times))
    one, two = (seconds[title] for title in IN_PROCESS.values())
    row("One thread against two", median_and_range(one / two, times))
    row("Gap between the two sides' mean 95% VaR", f"{gap:.1%}")
    return int(gap > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 5))

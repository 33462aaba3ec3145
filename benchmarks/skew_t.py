"""The skew-t copula's time against the Student t's, on 20 stocks: python -m benchmarks.skew_t"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import engine
from benchmarks.panels import stocks
from benchmarks.timing import duration, heading, row
from engine import Model
from engine.models.copulas.fit import PLAIN
from engine.models.copulas.skewed import margin, mixing
from engine.models.fitting import fit_copula
from engine.numerics import student

_KEPT_TABLES = (
    margin.skew_margin,
    mixing._term_table,
    mixing._slope_table,
    student.quantile_table,
    student.score_table,
)


def processor_seconds(work: Callable[[], object], runs: int) -> float:
    """The median. No run may use the tables that the last one built."""
    times = []
    for _ in range(runs):
        for table in _KEPT_TABLES:
            table.cache_clear()
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return statistics.median(times)


def fit(copula: str, dynamics: str) -> float:
    model = Model.preset("classic", copula=copula, dynamics=dynamics)
    scores = engine.fit(stocks(), model).scores
    return processor_seconds(lambda: fit_copula(scores, model, PLAIN), 7)


def backtest(copula: str) -> float:
    run = partial(
        engine.backtest,
        model=Model.preset("classic", copula=copula),
        window=1000,
        refit=25,
        draws=5000,
    )
    run(stocks().iloc[:1030])
    return processor_seconds(lambda: run(stocks()), 1)


STUDIES: dict[str, Callable[[str], float]] = {
    "Static copula fit: 2,909 days": partial(fit, dynamics="static"),
    "DCC copula fit: 2,909 days": partial(fit, dynamics="dcc"),
    "DCC backtest: 1,909 days, window 1,000, refit every 25, 5,000 draws": backtest,
}

if __name__ == "__main__":
    heading("Work, in processor time", "Student t", "Skew-t", "Ratio")
    for title, measure in STUDIES.items():
        plain = measure("t")
        skewed = measure("skew-t")
        row(title, duration(plain), duration(skewed), f"{skewed / plain:.1f}")

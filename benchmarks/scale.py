"""Large studies, and growth with days and series: python -m benchmarks.scale [WORD ...]"""

import sys
from collections.abc import Callable
from functools import partial

import engine
from benchmarks.panels import simulated, stocks
from benchmarks.timing import Work, duration, heading, row, timed
from engine import Model
from engine.dependence.constancy import rejection_ratios
from engine.dependence.selection.goodness import Bootstrap
from engine.models.copulas import FAMILIES
from engine.models.copulas.fit import FitOptions
from engine.models.fitting import fit_margins
from engine.numerics.ranks import rank_grades
from engine.runtime.parallel import Threads


def fit(days: int, series: int, model: Model) -> Work:
    returns = simulated(days, series)
    engine.fit(returns.iloc[:200, :3], model)
    return lambda: engine.fit(returns, model).loglik


def sequential() -> Work:
    model = Model.preset(
        "classic", volatility="nagarch", innovations="azzalini", dynamics="sequential"
    )
    returns = stocks()[["GE", "KO", "MSFT", "PG", "WMT"]].iloc[-250:]
    engine.fit(returns.iloc[:, :3], model)
    return lambda: engine.fit(returns, model).loglik


def search() -> Work:
    def work(days: int = 2909) -> None:
        for volatility in ("garch", "gjr"):
            model = Model.preset("classic", mean="auto", volatility=volatility, innovations="auto")
            fit_margins(stocks().iloc[:days], model.margins_for(list(stocks())), Threads())

    work(100)
    return work


def constancy() -> Work:
    grades = rank_grades(simulated(2500, 89).to_numpy())
    rejection_ratios(grades[:, :2], 0.05)
    return lambda: rejection_ratios(grades, 0.05)


def bootstrap(series: int, tests: tuple[str, ...]) -> Work:
    sample = stocks().to_numpy()[:, :series]
    test = Bootstrap(FAMILIES["t"], FitOptions(), tests, 0)
    test.run(sample, 1, None)
    return lambda: test.run(sample, 1000, Threads()).p_values


def backtest(series: int, window: int, refit: int) -> Work:
    returns = stocks() if series == 20 else simulated(window + 1000, series)
    engine.backtest(returns.iloc[:110, :3], window=100)
    return lambda: engine.backtest(returns, DCC, window=window, refit=refit).failed_refits


DCC = Model.preset("classic")
DECO = Model.preset("classic", dynamics="deco")
PAIRS = Model.preset("classic", estimator="contiguous")
STUDIES: dict[str, Callable[[], Work]] = {
    "Fit, DCC t: 20 series x 2,500 days": partial(fit, 2500, 20, DCC),
    "Fit, DCC t: 20 series x 25,000 days": partial(fit, 25_000, 20, DCC),
    **{
        f"Fit, DCC t on contiguous pairs: {series} series x 2,500 days": partial(
            fit, 2500, series, PAIRS
        )
        for series in (20, 89, 200, 500)
    },
    **{
        f"Fit, DECO t: {series} series x 2,500 days": partial(fit, 2500, series, DECO)
        for series in (50, 500)
    },
    "Sequential model: 5 stocks x 250 days": sequential,
    "Margin search: 54 candidates x 20 stocks": search,
    "Constancy table: 3,916 pairs x 2,500 days": constancy,
    "Bootstrap, t copula, 1,000 replicates: Sn, 3 stocks": partial(bootstrap, 3, ("Sn",)),
    "Bootstrap, t copula, 1,000 replicates: SnB, SnC, KS and AD, 20 stocks": partial(
        bootstrap, 20, ("SnB", "SnC", "KSmax", "KSmean", "ADmax", "ADmean")
    ),
    "Backtest: 20 stocks, 2,109 days, window 800, daily refit": partial(backtest, 20, 800, 1),
    "Backtest: 89 series, 1,000 days, window 1,500, refit every 50": partial(
        backtest, 89, 1500, 50
    ),
}

if __name__ == "__main__":
    heading("Work", "Time", "Peak MB")
    for title, prepare in STUDIES.items():
        if all(word.lower() in title.lower() for word in sys.argv[1:]):
            timing = timed(prepare)
            row(title, duration(timing.seconds), f"{timing.megabytes:,.0f}")

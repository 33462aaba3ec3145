"""How right the approximate scenarios are: python -m benchmarks.scenarios"""

import numpy as np
import pandas as pd
from skfolio.datasets import load_sp500_dataset

import engine
from benchmarks.timing import heading, row
from engine.risk.scenarios.backfill import backfilled
from engine.risk.scenarios.windows import named_windows

SERIES = ["S&P 500", "Euro Stoxx 50", "Nikkei 225", "FTSE 100"]
SHOCKS = [(5, -5.0), (10, -10.0), (20, -10.0), (20, -20.0)]
SEEDS = 10
BATCHES = 20
HIDDEN_UNTIL = "2012-12-31"


def longer_shocks() -> None:
    """Against the paths, of 4 million, that end within 4% of the shock."""
    data = engine.load(sample="world", series=SERIES)
    model = engine.Model(market=False)
    fit = engine.fit(data.returns, model)
    heading(
        "Shock",
        "Paths near",
        "Brute force",
        "Ours, mean and spread over seeds",
        "90% range",
        "Ours",
    )
    for horizon, shock in SHOCKS:
        found = []
        for batch in range(BATCHES):
            totals = fit.simulate_paths(200_000, horizon, 99, batch).sum(axis=0)
            moves = 100 * np.expm1(totals / 100)
            found.append(moves[np.abs(moves[:, 0] / shock - 1) < 0.04].mean(axis=1))
        near = np.concatenate(found)
        studies = (engine.Study(data, model, seed=seed, cache=False) for seed in range(SEEDS))
        results = (own.scenario(shock={SERIES[0]: shock}, horizon=horizon) for own in studies)
        ours = pd.DataFrame([result.answers.iloc[0] for result in results])  # type: ignore[attr-defined]
        row(
            f"{shock:g}% in {horizon} days",
            len(near),
            f"{near.mean():.2f}",
            f"{ours['return'].mean():.2f} ± {ours['return'].std():.2f}",
            "{:.1f} to {:.1f}".format(*np.quantile(near, [0.05, 0.95])),
            f"{ours['low'].mean():.1f} to {ours['high'].mean():.1f}",
        )


def inferred_histories() -> None:
    """Each series in turn loses its history up to 2012, and the crises before then are replayed."""
    heading("Sample", "Cases", "Median error", "Others' average", "No move", "Inside the 90% range")
    panels = {sample: engine.load(sample=sample) for sample in ("world", "multi-asset")}
    for sample, data in (panels | {"20 stocks": engine.load(load_sp500_dataset())}).items():
        returns = data.returns
        closes = returns.index.insert(0, returns.index[0] - pd.Timedelta(days=1))
        windows = named_windows(closes[closes <= HIDDEN_UNTIL]).values()
        cases = []
        for column, name in enumerate(returns):
            hidden = returns.copy()
            hidden.loc[:HIDDEN_UNTIL, name] = np.nan
            filled = backfilled(hidden.to_numpy(), 5)
            for window in windows:
                totals = returns.iloc[window.rows].sum()
                guesses = [filled.returns[window.rows, column].sum(), totals.drop(name).mean(), 0.0]
                errors = 100 * np.abs(np.exp(np.array(guesses) / 100) - np.exp(totals[name] / 100))
                reach = 1.645 * filled.spread(window.rows)[column]
                cases.append([*errors, abs(guesses[0] - totals[name]) < reach])
        medians = (f"{error:.1f}" for error in np.median(cases, axis=0)[:3])
        row(sample, len(cases), *medians, f"{np.mean(cases, axis=0)[3]:.0%}")


if __name__ == "__main__":
    inferred_histories()
    print()
    longer_shocks()

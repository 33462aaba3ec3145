"""The data that the benchmarks run on."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd


def stock_prices() -> pd.DataFrame:
    from skfolio.datasets import load_sp500_dataset

    return load_sp500_dataset().iloc[-2910:]


@cache
def stocks() -> pd.DataFrame:
    """The last 2,909 percent log returns of skfolio's 20 US stocks."""
    return (100 * np.log(stock_prices()).diff()).iloc[1:]


def simulated(days: int, series: int) -> pd.DataFrame:
    """GARCH returns with t shocks and one common factor, whose pull wanders through time."""
    rng = np.random.default_rng(0)
    returns = np.empty((days, series))
    variances = np.ones(series)
    pull = np.zeros(series)
    for day in range(days):
        pull = 0.995 * pull + 0.025 * rng.standard_normal(series)
        loadings = np.tanh(0.7 + pull)
        normals = loadings * rng.normal() + np.sqrt(1 - loadings**2) * rng.standard_normal(series)
        returns[day] = np.sqrt(variances * 8 / rng.chisquare(10)) * normals
        variances = 0.03 + 0.07 * returns[day] ** 2 + 0.9 * variances
    return pd.DataFrame(returns, pd.bdate_range("1900", periods=days)).add_prefix("Series ")


def write_prices(file: Path, days: int, series: int) -> Path:
    """Of `simulated` returns."""
    (100 * np.exp(simulated(days, series).cumsum() / 100)).rename_axis("Date").to_csv(file)
    return file

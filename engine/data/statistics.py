"""The usual tests of a return series."""

import numpy as np
import pandas as pd
from scipy import special

from engine.numerics.compiling import Array

LAGS = 12


def autocorrelations(values: Array, lags: int) -> Array:
    """At lags 1 to `lags`."""
    from statsmodels.tsa.stattools import acf

    by_lag: Array = acf(values, nlags=lags, fft=True)[1:]
    return by_lag


def ljung_box(values: Array) -> tuple[float, float]:
    """The statistic and its p-value."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    statistic, p_value = acorr_ljungbox(values, [LAGS]).iloc[0]
    return float(statistic), float(p_value)


def residual_p_values(residuals: Array) -> dict[str, float]:
    """Against autocorrelation, and against volatility that is left (Engle 1982)."""
    lags = max(min(10, len(residuals) // 5), 1)
    squares = np.lib.stride_tricks.sliding_window_view(residuals**2, lags + 1)
    centred = squares - squares.mean(axis=0)
    past, latest = centred[:, :-1], centred[:, -1]
    explained = latest @ past @ np.linalg.lstsq(past, latest)[0] / (latest @ latest or np.inf)
    arch = float(special.chdtrc(lags, len(latest) * explained))
    return {"Ljung-Box p": ljung_box(residuals)[1], "ARCH-LM p": arch}


def return_tests(values: Array) -> dict[str, float]:
    from scipy import stats
    from statsmodels.tsa.stattools import adfuller

    normality = stats.jarque_bera(values)
    # The lag rule of R's tseries, so that the statistics can be compared.
    unit_root = adfuller(
        values, int((len(values) - 1) ** (1 / 3)), "ct", autolag=None, result_object=True
    )
    plain = ljung_box(values)
    absolute = ljung_box(np.abs(values))
    return {
        "Mean": values.mean(),
        "Median": float(np.median(values)),
        "Variance": values.var(ddof=1),
        "Skewness": stats.skew(values),
        "Excess kurtosis": stats.kurtosis(values),
        "Jarque-Bera": normality.statistic,
        "Jarque-Bera p": normality.pvalue,
        "Ljung-Box": plain[0],
        "Ljung-Box p": plain[1],
        "Ljung-Box, absolute": absolute[0],
        "Ljung-Box, absolute p": absolute[1],
        "ADF": unit_root.statistic,
        "ADF p": unit_root.pvalue,
    }


def rank_correlations(values: Array) -> tuple[Array, Array, Array]:
    """Of each pair, over its shared rows: on the same row, of [earlier, later] rows, and how many."""
    ranks = pd.DataFrame(values).rank()
    present = ranks.notna().to_numpy(float)
    centred = (ranks / (ranks.count() + 1) - 0.5).fillna(0.0).to_numpy()
    squares = (centred**2).T @ present
    norms = np.maximum(np.sqrt(squares * squares.T), 1e-24)
    return centred.T @ centred / norms, centred[:-1].T @ centred[1:] / norms, present.T @ present


def normal_scores(count: int) -> Array:
    """Where the order statistics of a normal sample are expected."""
    return special.ndtri(np.arange(1, count + 1) / (count + 1))


def correlogram(values: Array, labels: tuple[str, str], lags: int = 30) -> pd.DataFrame:
    """Of the values and of their sizes."""
    lags = min(lags, len(values) // 3)
    both = [autocorrelations(series, lags) for series in (values, np.abs(values))]
    return pd.DataFrame(
        dict(zip(labels, both, strict=True)), pd.RangeIndex(1, lags + 1, name="Lag")
    )

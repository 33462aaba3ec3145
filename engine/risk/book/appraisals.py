"""What a holding's own, smoothed, values say of its risk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FEWEST_VALUES = 13
_MOST_SMOOTHING = 0.9
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Sensitivity:
    beta: float
    residual: float
    """The volatility that the proxy does not explain, in percent a year."""
    smoothing: float
    """The weight of the last appraisal in each new one."""
    correlation: float
    count: int


def unsmoothed(returns: pd.Series) -> tuple[pd.Series, float]:
    """By Geltner (1993): an appraisal keeps a share of the last, which is the returns' autocorrelation."""
    centred = returns - returns.mean()
    share = float(
        np.clip((centred * centred.shift()).sum() / (centred**2).sum(), 0, _MOST_SMOOTHING)
    )
    return ((returns - share * returns.shift()) / (1 - share)).iloc[1:], share


def sensitivity(own: pd.Series, proxy: pd.Series, beta: float | None = None) -> Sensitivity | None:
    """From 100 times the log prices, `own` on its dates of valuation. A `beta` that is given stays.
    None where the two share too few of those dates."""
    proxy = proxy.dropna()
    own = own.loc[proxy.index[0] : proxy.index[-1]]
    if len(own) < FEWEST_VALUES:
        return None
    returns, smoothing = unsmoothed(own.diff().dropna())
    market = proxy.reindex(own.index, method="ffill").diff().loc[returns.index]
    if not (market.std() > 0 and returns.std() > 0):
        return None
    slope = returns.cov(market) / market.var() if beta is None else beta
    a_year = _DAYS_A_YEAR * (len(own) - 1) / (own.index[-1] - own.index[0]).days
    residual = (returns - slope * market).std(ddof=1 + (beta is None)) * np.sqrt(a_year)
    return Sensitivity(float(slope), float(residual), smoothing, returns.corr(market), len(returns))

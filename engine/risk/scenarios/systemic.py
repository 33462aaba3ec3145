"""Each series against the portfolio, in the tail of one or the other.

    CoVaR_i = the portfolio's VaR, given that series i loses at least its own VaR
    MES_i   = the average loss of series i, given that the portfolio loses at least its VaR

CoVaR is Girardi and Ergun's (2013) form of Adrian and Brunnermeier's (2016); the marginal expected
shortfall is that of Acharya, Pedersen, Philippon and Richardson (2017).
"""

import numpy as np

from engine.numerics.compiling import Array, Indices
from engine.risk.forecast.measures import var_and_es


def _worst(gains: Array, level: float) -> Indices:
    count = round(gains.shape[-1] * (1 - level))
    return np.argpartition(gains, count - 1, axis=-1)[..., :count]


def covar_and_mes(gains: Array, outcomes: Array, level: float) -> tuple[Array, Array]:
    """From the series' gains as [series, draw], and the portfolio's in the same draws."""
    covar, _ = var_and_es(np.sort(outcomes[_worst(gains, level)]), level)
    return covar, -gains[:, _worst(outcomes, level)].mean(axis=1)

"""A fitted model's VaR and ES for one period, at the close of each of its past dates."""

import numpy as np
import pandas as pd

from engine.copulas.copula import Copula
from engine.model import Fit, generator
from engine.numerics.compiling import Array, Indices
from engine.risk.backtest.forecasters import moments
from engine.risk.portfolio.measures import var_and_es
from engine.risk.portfolio.weights import Portfolio


def _innovations(fit: Fit, copula: Copula, draws: int, seed: int) -> Array:
    """As [series, draw]. Every copula gets the same random numbers."""
    scores = copula.simulate(draws, generator(seed)).T
    laws = (margin.law for margin in fit.margins.values())
    return np.array([law.from_simulated_scores(own) for law, own in zip(laws, scores, strict=True)])


def risk_through_time(
    fit: Fit,
    portfolio: Portfolio,
    weights: Array,
    level: float,
    *,
    draws: int,
    step: int,
    seed: int,
) -> pd.DataFrame:
    """`var`, `es` and the `spread` of the gains, for `weights` as [date, series] on the last dates.

    Each date has its own means and volatilities. Counted from the last, every `step`-th has its own
    copula, and the others take that of the nearest of those.
    """
    count = len(weights)
    rows = np.arange(len(fit.returns) - count, len(fit.returns)) + 1
    # A series that has ended keeps its last forecast.
    means, sigmas = (pd.DataFrame(own).bfill().to_numpy() for own in moments(fit.paths, rows))
    margins = fit.margins.values()
    ceilings = np.column_stack(
        [margin.ceiling(own) for margin, own in zip(margins, sigmas.T, strict=True)]
    )
    steps_back = np.minimum(np.round((rows[-1] - rows) / step), (count - 1) // step)
    nearest: Indices = rows[-1] - step * steps_back.astype(int)
    anchors = np.unique(nearest)
    found = np.empty((count, 3))
    returns = np.empty((len(margins), draws))
    for anchor, copula in zip(
        anchors, fit.copula.process.copulas(fit.scores, anchors), strict=True
    ):
        innovations = _innovations(fit, copula, draws, seed)
        for day in np.flatnonzero(nearest == anchor):
            np.multiply(innovations, sigmas[day, :, None], out=returns)
            returns += means[day, :, None]
            np.minimum(returns, ceilings[day, :, None], out=returns)
            [gains] = portfolio.earned(returns[:, None], weights[[day]])
            found[day] = *var_and_es(np.sort(gains), level), gains.std()
    return pd.DataFrame(found, fit.returns.index[-count:], ["var", "es", "spread"])

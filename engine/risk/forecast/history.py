"""A fitted model's VaR and ES for one period, at the close of each of its past dates."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from engine.models.copulas.copula import Copula
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.process import Static
from engine.models.fitting import Fit, generator
from engine.numerics.compiling import Array, Indices
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.forecasters import moments
from engine.risk.forecast.measures import var_and_es
from engine.risk.forecast.scenarios import Shortcut


def _innovations(fit: Fit, copulas: Iterable[Copula], draws: int, seed: int) -> Iterator[Array]:
    """For each copula, as [series, draw]. All get the same random numbers."""
    margins = list(fit.margins.values())
    size = len(margins)
    smooth = all(margin.law.smooth for margin in margins)
    standard = np.array([0.0, 1.0, np.inf]).repeat(size).reshape(3, 1, size)
    shortcut = None
    for copula in copulas:
        innovations = np.empty((size, 1, draws))
        if smooth and isinstance(copula, Elliptical):
            if shortcut is None or shortcut.shape != copula.shape:
                shortcut = Shortcut(copula.shape, margins)
                uncorrelated = shortcut.uncorrelated(draws, generator(seed))
            shortcut.write(copula, uncorrelated, standard, 0, innovations)
        else:
            scores = copula.simulate(draws, generator(seed))
            for row, margin, drawn in zip(innovations, margins, scores.T, strict=True):
                row[0] = margin.law.from_simulated_scores(drawn)
        yield innovations[:, 0]


def _stretches(fit: Fit, exposures: Array, rows: Indices, nearest: Indices) -> Array:
    """Each date's portfolio volatility under its own correlations, over that under its anchor's."""
    if (rows == nearest).all() or isinstance(fit.copula.process, Static):
        return np.ones(len(rows))
    variances, borrowed = np.empty((2, len(rows)))
    for day, copula in enumerate(fit.copula.process.copulas(fit.scores, rows)):
        correlation = copula.rho()
        variances[day] = exposures[day] @ correlation @ exposures[day]
        borrowers = nearest == rows[day]
        borrowed[borrowers] = (exposures[borrowers] @ correlation * exposures[borrowers]).sum(
            axis=1
        )
    return np.sqrt(np.divide(variances, borrowed, out=np.ones(len(rows)), where=borrowed > 0))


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
    draws. The others take those of the nearest such anchor, stretched to their own correlations.
    """
    count = len(weights)
    rows = np.arange(len(fit.returns) - count, len(fit.returns)) + 1
    # A series that has ended keeps its last forecast.
    means, sigmas = (pd.DataFrame(values).bfill().to_numpy() for values in moments(fit.paths, rows))
    margins = fit.margins.values()
    ceilings = np.column_stack(
        [margin.ceiling(sigma) for margin, sigma in zip(margins, sigmas.T, strict=True)]
    )
    steps_back = np.minimum(np.round((rows[-1] - rows) / step), (count - 1) // step)
    nearest: Indices = rows[-1] - step * steps_back.astype(int)
    anchors = np.unique(nearest)
    exposures = portfolio.on_log_returns(weights) * sigmas
    stretches = _stretches(fit, exposures, rows, nearest)
    figures = np.empty((count, 3))
    closes = fit.returns.index[-count:]
    if isinstance(
        closes, pd.DatetimeIndex
    ):  # The positions of a date are held just after its close.
        closes += pd.Timedelta(seconds=1)
    returns = np.empty((len(margins), draws))
    copulas = fit.copula.process.copulas(fit.scores, anchors)
    for anchor, innovations in zip(anchors, _innovations(fit, copulas, draws, seed), strict=True):
        for day in np.flatnonzero(nearest == anchor):
            np.multiply(innovations, sigmas[day, :, None], out=returns)
            returns += means[day, :, None]
            np.minimum(returns, ceilings[day, :, None], out=returns)
            [gains] = portfolio.after(1).earned(returns[:, None], weights[[day]], closes[[day]])
            gains += (stretches[day] - 1) * (gains - gains.mean())
            figures[day] = *var_and_es(np.sort(gains), level), gains.std()
    return pd.DataFrame(figures, fit.returns.index[-count:], ["var", "es", "spread"])

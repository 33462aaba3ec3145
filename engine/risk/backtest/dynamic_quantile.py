"""Engle and Manganelli's (2004) test of whether breaches could have been foreseen."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from engine.dependence.selection.significance import Verdict, chi_square
from engine.numerics.compiling import Array, Mask
from engine.risk.backtest import directions, monte_carlo
from engine.risk.backtest.coverage import NO_CONTRAST
from engine.risk.backtest.timing import TOO_SHORT

_LAGS = 4
_MIN_PERIODS = 21
_COLLINEAR = 1e-10


class Regressions:
    """Many records' breaches, each regressed on a constant and its own past. The VaR is added to
    that fit afterwards (Frisch and Waugh 1933), so that every model can share it."""

    def __init__(self, breaches: sparse.csr_array, level: float) -> None:
        records, periods = breaches.shape
        self._level = level
        self._breaches = breaches
        self._rows = periods - _LAGS
        # The last of these is what the others explain.
        shifted = [breaches[:, start : start + self._rows] for start in range(_LAGS + 1)]
        moments = np.full((records, _LAGS + 2, _LAGS + 2), float(self._rows))
        for row, lagged in enumerate(shifted, 1):
            moments[:, 0, row] = moments[:, row, 0] = moments[:, row, row] = lagged.sum(axis=1)
            for column, other in enumerate(shifted[: row - 1], 1):
                moments[:, row, column] = moments[:, column, row] = (lagged * other).sum(axis=1)
        products = moments[:, :-1, -1] - (1 - level) * moments[:, :-1, 0]
        self._inverse = np.linalg.pinv(moments[:, :-1, :-1], _COLLINEAR, hermitian=True)
        self._weights = np.matvec(self._inverse, products)
        self._explained = np.vecdot(self._weights, products)

    def statistics(self, var: Array) -> Array:
        centred = var[_LAGS:] - var[_LAGS:].mean()
        # The first column stays empty: the centred VaR has no product with the constant.
        aligned = np.zeros((len(var), _LAGS + 2))
        for start in range(_LAGS + 1):
            aligned[start : start + self._rows, start + 1] = centred
        products = self._breaches @ aligned
        known = products[:, :-1]
        spread = centred @ centred - np.vecdot(known, np.matvec(self._inverse, known))
        news = products[:, -1] - np.vecdot(known, self._weights)
        added = news**2 / np.where(spread > _COLLINEAR * (var @ var), spread, np.inf)
        return (self._explained + added) / (self._level * (1 - self._level))


@lru_cache(8)
def _null_regressions(periods: int, level: float) -> Regressions:
    breaches = monte_carlo.tail_depths(periods, level).sign()
    hits = breaches.sum(axis=1)
    return Regressions(breaches[(hits > 0) & (hits < periods)], level)


def dynamic_quantile(breaches: Mask, level: float, var: Array) -> Verdict:
    """Do four past breaches, or the VaR itself, predict a breach? Replicates keep the VaR as it was."""
    if not breaches.var():
        return NO_CONTRAST
    if len(breaches) < _MIN_PERIODS:
        return TOO_SHORT
    hits = breaches - (1 - level)
    past = np.lib.stride_tricks.sliding_window_view(hits[:-1], _LAGS)
    scaled = var / (np.abs(var).mean() or 1.0)
    known = np.column_stack([np.ones(len(past)), past, scaled[_LAGS:]])
    weights, _, rank, _ = np.linalg.lstsq(known, hits[_LAGS:], rcond=1e-9)
    fitted = known @ weights
    seen = fitted @ fitted / (level * (1 - level))
    null = _null_regressions(len(breaches), level).statistics(scaled)
    direction = directions.FORESEEABLE
    if fitted.mean() ** 2 > fitted.var():
        direction = directions.of_count(int(breaches.sum()), len(breaches) * (1 - level))
    return chi_square(seen, int(rank)).with_exact(monte_carlo.p_value(null, seen), direction)

"""Tests of when the breaches came. Their p-values compare the record with the same number of
breaches placed at random, so that a wrong count cannot pass for clustering."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from engine.dependence.selection.significance import Verdict, chi_square, exact
from engine.numerics.compiling import Array, Indices, Mask
from engine.risk.backtest import monte_carlo
from engine.risk.backtest.coverage import NO_CONTRAST
from engine.risk.backtest.directions import APART, CLUSTERED
from engine.risk.backtest.weibull import fit_weibull

LAGS = 5
BREACHES_FOR_A_GAP = 2
TOO_FEW = Verdict(undefined="too few breaches to test")
TOO_SHORT = Verdict(undefined="too few periods to test")
_BREACHES_FOR_A_SHAPE = 3
_NULLS_KEPT = 256


def _closeness(spells: Indices) -> Array:
    """Minus the mean log gap between breaches."""
    return -np.log1p(spells[:, 1:-1]).mean(axis=1)


@lru_cache(_NULLS_KEPT)
def _null_closeness(periods: int, hits: int) -> Array:
    return _closeness(monte_carlo.shuffled_spells(periods, hits))


def clustering(breaches: Mask, level: float) -> Verdict:
    """One-sided, after Moran (1951): are the gaps between breaches too short? The statistic is
    their geometric mean, over that of random breaches."""
    hits = int(breaches.sum())
    if hits < BREACHES_FOR_A_GAP:
        return TOO_FEW
    seen = _closeness(monte_carlo.quiet_spells(breaches)).item()
    null = _null_closeness(len(breaches), hits)
    ratio = np.exp(null.mean() - seen)
    return exact(ratio, monte_carlo.p_value(null, seen), CLUSTERED if ratio < 1 else APART)


def _autocorrelations(spells: Indices, periods: int) -> Array:
    places = (spells[:, :-1] + 1).cumsum(axis=1) - 1
    records, hits = places.shape
    starts = hits * np.arange(records + 1)
    breaches = sparse.csr_array((np.ones(places.size), places.ravel(), starts), (records, periods))
    products = monte_carlo.lagged_products(breaches, hits / periods, LAGS)
    return products[:, 1:] / products[:, :1]


def _portmanteau(correlations: Array, periods: int) -> Array:
    pairs = periods - np.arange(1, LAGS + 1)
    return periods * (periods + 2) * (correlations**2 / pairs).sum(axis=1)


@lru_cache(_NULLS_KEPT)
def _null_portmanteau(periods: int, hits: int) -> Array:
    spells = monte_carlo.shuffled_spells(periods, hits)
    return _portmanteau(_autocorrelations(spells, periods), periods)


def ljung_box(breaches: Mask, level: float) -> Verdict:
    periods = len(breaches)
    if not breaches.var():
        return NO_CONTRAST
    if periods <= 2 * LAGS:
        return TOO_SHORT
    correlations = _autocorrelations(monte_carlo.quiet_spells(breaches), periods)
    seen = _portmanteau(correlations, periods).item()
    p_value = monte_carlo.p_value(_null_portmanteau(periods, int(breaches.sum())), seen)
    direction = CLUSTERED if correlations.sum() > 0 else APART
    return chi_square(seen, LAGS).with_exact(p_value, direction)


@lru_cache(_NULLS_KEPT)
def _null_weibull_ratios(periods: int, hits: int) -> Array:
    spells = monte_carlo.shuffled_spells(periods, hits)[: monte_carlo.FEWEST_REPLICATES]
    return fit_weibull(spells).likelihood_ratio


def duration(breaches: Mask, level: float) -> Verdict:
    """Christoffersen and Pelletier (2004), in whole periods as Haas (2005) has it: a discrete
    Weibull law of the gaps against the geometric one."""
    hits = int(breaches.sum())
    if hits < _BREACHES_FOR_A_SHAPE:
        return TOO_FEW
    if breaches.all():
        return NO_CONTRAST
    fit = fit_weibull(monte_carlo.quiet_spells(breaches))
    seen = fit.likelihood_ratio.item()
    p_value = monte_carlo.p_value(_null_weibull_ratios(len(breaches), hits), seen)
    return chi_square(seen, 1).with_exact(p_value, CLUSTERED if fit.shape.item() < 1 else APART)

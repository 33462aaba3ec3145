"""Tests of whether losses beyond the VaR are as large as ES said."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse, special

from engine.dependence.selection.significance import Verdict, chi_square, exact
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.risk.backtest import monte_carlo
from engine.risk.backtest.directions import APART, CLUSTERED, ES_TOO_SMALL, HEAVY_TAIL, LIGHT_TAIL
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.timing import LAGS, TOO_FEW, TOO_SHORT

MIN_BREACHES = 3
_REPLICATES = 9999
_TINY = 1e-9
_NO_ES = Verdict(undefined="needs ES forecasts")
_NO_GRADES = Verdict(undefined="needs each period's whole forecast distribution")


def has_es(result: Backtest, level: float) -> bool:
    return f"es_{level:g}" in result.forecasts and bool(np.isfinite(result.es(level)).all())


def _es_obstacle(result: Backtest, level: float) -> Verdict | None:
    if not has_es(result, level):
        return _NO_ES
    return TOO_FEW if result.breaches(level).sum() < MIN_BREACHES else None


def _excesses(result: Backtest, level: float) -> tuple[Array, Array]:
    """By how much each breach passed the VaR, and by how much ES said that it would."""
    breaches = result.breaches(level)
    var = result.var(level).to_numpy()[breaches]
    seen = -result.forecasts["return"].to_numpy()[breaches] - var
    # An ES that is not above the VaR allows for no excess at all, so any is a vast one.
    return seen, np.maximum(result.es(level).to_numpy()[breaches] - var, _TINY * seen)


def _relative_score(ratios: Array) -> Array:
    """The mean's distance from 1, in standard errors of a law of the same shape with mean 1."""
    mean = ratios.mean(axis=-1)
    variation = np.maximum(ratios.std(axis=-1, ddof=1) / mean, _TINY)
    return math.sqrt(ratios.shape[-1]) * (mean - 1) / variation


def _t_ratio(values: Array) -> Array:
    return math.sqrt(values.shape[-1]) * values.mean(axis=-1) / values.std(axis=-1, ddof=1)


@lru_cache(256)
def _null_scores(hits: int) -> tuple[Array, Array]:
    """The relative score and the t ratio."""
    ratios = monte_carlo.exponential_excesses(hits)
    return _relative_score(ratios), _t_ratio(ratios - 1)


def mean_excess(result: Backtest, level: float) -> Verdict:
    """One-sided: do breaches pass the VaR by more than ES said? It needs only returns, VaR and ES.

    The statistic's law hardly depends on the shape of the tail, so exponential excesses stand for
    all. Unlike a t ratio, it grows with a single vast loss.
    """
    if obstacle := _es_obstacle(result, level):
        return obstacle
    excess, forecast = _excesses(result, level)
    seen = float(_relative_score(excess / forecast))
    null, _ = _null_scores(len(excess))
    return exact(seen, monte_carlo.p_value(null, seen), ES_TOO_SMALL if seen > 0 else "")


def mcneil_frey(result: Backtest, level: float) -> Verdict:
    """McNeil and Frey (2000): a one-sided bootstrap of the excess over ES, in units of the forecast
    standard deviation, or else of ES less VaR. The exact p-value is that of exponential excesses."""
    if obstacle := _es_obstacle(result, level):
        return obstacle
    excess, forecast = _excesses(result, level)
    scale = forecast
    if "sigma" in result.details and (result.details["sigma"] > 0).all():
        scale = result.details["sigma"].to_numpy()[result.breaches(level)]
    residuals = (excess - forecast) / scale
    if not np.ptp(residuals) > 0:
        return Verdict(undefined="needs breaches of different sizes")
    hits = len(residuals)
    seen = float(_t_ratio(residuals))
    samples = generator(0).choice(
        residuals - residuals.mean(), (min(_REPLICATES, 4_000_000 // hits), hits)
    )
    bootstrap = _t_ratio(samples[np.ptp(samples, axis=1) > 0])
    _, null = _null_scores(hits)
    return Verdict(seen, monte_carlo.p_value(bootstrap, seen)).with_exact(
        monte_carlo.p_value(null, seen), ES_TOO_SMALL if seen > 0 else ""
    )


def acerbi_szekely(result: Backtest, level: float) -> Verdict:
    """Acerbi and Szekely's (2014) second test, of frequency and size together. Under the null, a
    loss beyond the VaR is drawn from a gamma law with that period's forecast mean and spread; where
    no spread was forecast, from the exponential."""
    if obstacle := _es_obstacle(result, level):
        return obstacle
    var = result.var(level).to_numpy()
    es = result.es(level).to_numpy()
    if (es <= np.maximum(var, 0)).any():
        return Verdict(undefined="needs an ES above both the VaR and zero")
    expected = len(es) * (1 - level)
    rng = generator(0)
    counts = rng.binomial(len(es), 1 - level, min(_REPLICATES, int(2_000_000 / expected)))
    days = rng.integers(len(es), size=counts.sum())
    mean = es - var
    spread = np.maximum(np.asarray(result.details.get(f"tail_{level:g}", mean)), _TINY * es)
    excesses = rng.gamma(((mean / spread) ** 2)[days], (spread**2 / mean)[days])
    ratios = (var[days] + excesses) / es[days]
    simulated = (
        np.bincount(np.repeat(np.arange(len(counts)), counts), ratios, len(counts)) / expected
    )
    losses = -result.forecasts["return"].to_numpy()
    seen = float((losses / es)[result.breaches(level)].sum() / expected)
    direction = HEAVY_TAIL if seen > 1 else LIGHT_TAIL
    return exact(1 - seen, monte_carlo.p_value(simulated, seen), direction)


def _grades_obstacle(result: Backtest, level: float) -> Verdict | None:
    if "grade" not in result.details:
        return _NO_GRADES
    return TOO_FEW if result.breaches(level).sum() < MIN_BREACHES else None


def _depths(result: Backtest, level: float) -> sparse.csr_array:
    """How deep into the tail each period fell, from 0 to 1, as a single replicate."""
    tail = 1 - level
    return sparse.csr_array(np.maximum(tail - result.details["grade"].to_numpy()[None], 0) / tail)


def _depth_score(depths: sparse.csr_array, level: float) -> Array:
    tail = 1 - level
    periods = depths.shape[1]
    variance = periods * tail * (1 / 3 - tail / 4)
    return (depths.sum(axis=1) - periods * tail / 2) / math.sqrt(variance)


def _depth_moments(depths: sparse.csr_array, level: float) -> Array:
    """About the expected depth, as [replicate, lag] from lag 0."""
    pairs = depths.shape[1] - np.arange(LAGS + 1)
    return monte_carlo.lagged_products(depths, (1 - level) / 2, LAGS) / pairs


def _depth_portmanteau(depths: sparse.csr_array, level: float) -> Array:
    moments = _depth_moments(depths, level)
    return depths.shape[1] * ((moments[:, 1:] / moments[:, :1]) ** 2).sum(axis=1)


@lru_cache(32)
def _null_of(
    statistic: Callable[[sparse.csr_array, float], Array], periods: int, level: float
) -> Array:
    """Over the replicates that have breaches enough to be tested."""
    depths = monte_carlo.tail_depths(periods, level)
    return statistic(depths, level)[depths.count_nonzero(axis=1) >= MIN_BREACHES]


def du_escanciano(result: Backtest, level: float) -> Verdict:
    """Du and Escanciano (2017): is the average depth right?"""
    if obstacle := _grades_obstacle(result, level):
        return obstacle
    seen = _depth_score(_depths(result, level), level).item()
    null = _null_of(_depth_score, len(result.forecasts), level)
    return Verdict(seen, float(2 * special.ndtr(-abs(seen)))).with_exact(
        monte_carlo.p_value(np.abs(null), abs(seen)), HEAVY_TAIL if seen > 0 else LIGHT_TAIL
    )


def du_escanciano_conditional(result: Backtest, level: float) -> Verdict:
    """Du and Escanciano (2017): do deep periods follow each other?"""
    if obstacle := _grades_obstacle(result, level):
        return obstacle
    periods = len(result.forecasts)
    if periods <= 2 * LAGS:
        return TOO_SHORT
    depths = _depths(result, level)
    seen = _depth_portmanteau(depths, level).item()
    null = _null_of(_depth_portmanteau, periods, level)
    # A wrong average depth adds its square to every moment, and is not clustering.
    bias = depths.mean() - (1 - level) / 2
    covariance = _depth_moments(depths, level)[0, 1:].mean() - bias**2
    if abs(covariance) > bias**2:
        direction = CLUSTERED if covariance > 0 else APART
    else:
        direction = HEAVY_TAIL if bias > 0 else LIGHT_TAIL
    return chi_square(seen, LAGS).with_exact(monte_carlo.p_value(null, seen), direction)

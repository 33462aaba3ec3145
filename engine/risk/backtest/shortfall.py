"""Tests of whether losses beyond the VaR are as large as ES said."""

import math

import numpy as np
from scipy import special

from engine.model import generator
from engine.risk.backtest.coverage import LAGS
from engine.risk.backtest.record import Backtest
from engine.selection.significance import Verdict, chi_square

MIN_BREACHES = 3
_REPLICATES = 9999
_TOO_FEW = Verdict(undefined="too few breaches to test")


def _share_at_least(replicates: np.ndarray, statistic: float) -> Verdict:
    return Verdict(statistic, float((replicates >= statistic).sum() + 1) / (len(replicates) + 1))


def mcneil_frey(result: Backtest, level: float) -> Verdict:
    """McNeil and Frey (2000): a one-sided bootstrap of the standardised excess over ES."""
    excess = ((-result.forecasts["return"] - result.es(level)) / result.details["sigma"]).to_numpy()
    excess = excess[result.breaches(level)]
    if len(excess) < MIN_BREACHES or not excess.std() > 0:
        return _TOO_FEW
    samples = generator(0).choice(
        excess - excess.mean(), (min(_REPLICATES, 4_000_000 // len(excess)), len(excess))
    )
    samples = samples[np.ptp(samples, axis=1) > 0]
    root = math.sqrt(len(excess))
    return _share_at_least(
        root * samples.mean(axis=1) / samples.std(axis=1, ddof=1),
        float(root * excess.mean() / excess.std(ddof=1)),
    )


def acerbi_szekely(result: Backtest, level: float) -> Verdict:
    """Acerbi and Szekely's (2014) second test, of frequency and size together. Under the null, a
    loss beyond the VaR is drawn from a gamma law with that day's forecast mean and spread."""
    breaches = result.breaches(level)
    var = result.var(level).to_numpy()
    es = result.es(level).to_numpy()
    if breaches.sum() < MIN_BREACHES:
        return _TOO_FEW
    if (es <= np.maximum(var, 0)).any():
        return Verdict(undefined="needs an ES above both the VaR and zero")
    expected = len(es) * (1 - level)
    rng = generator(0)
    counts = rng.binomial(len(es), 1 - level, min(_REPLICATES, int(2_000_000 / expected)))
    days = rng.integers(len(es), size=counts.sum())
    mean = (es - var)[days]
    spread = np.maximum(result.details[f"tail_{level:g}"].to_numpy()[days], 1e-9 * es[days])
    ratios = (var[days] + rng.gamma((mean / spread) ** 2, spread**2 / mean)) / es[days]
    simulated = (
        np.bincount(np.repeat(np.arange(len(counts)), counts), ratios, len(counts)) / expected
    )
    seen = float((-result.forecasts["return"].to_numpy() / es)[breaches].sum() / expected)
    return Verdict(1 - seen, _share_at_least(simulated, seen).p_value)


def _violations(result: Backtest, level: float) -> np.ndarray:
    """How deep into the tail each day fell, less its expectation."""
    tail = 1 - level
    return np.maximum(tail - result.details["grade"].to_numpy(), 0) / tail - tail / 2


def du_escanciano(result: Backtest, level: float) -> Verdict:
    """Du and Escanciano (2017): is the average depth right?"""
    if result.breaches(level).sum() < MIN_BREACHES:
        return _TOO_FEW
    violations = _violations(result, level)
    tail = 1 - level
    statistic = float(violations.mean() * math.sqrt(len(violations) / (tail * (1 / 3 - tail / 4))))
    return Verdict(statistic, float(2 * special.ndtr(-abs(statistic))))


def du_escanciano_conditional(result: Backtest, level: float) -> Verdict:
    """Du and Escanciano (2017): do deep days follow each other?"""
    violations = _violations(result, level)
    if result.breaches(level).sum() < MIN_BREACHES or len(violations) <= 2 * LAGS:
        return _TOO_FEW
    moments = np.array(
        [(violations[lag:] * violations[: len(violations) - lag]).mean() for lag in range(LAGS + 1)]
    )
    return chi_square(len(violations) * ((moments[1:] / moments[0]) ** 2).sum(), LAGS)

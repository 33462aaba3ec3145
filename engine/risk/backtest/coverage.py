"""Tests of whether VaR is breached as often, and as randomly, as its level promises."""

import numpy as np
from scipy import optimize, special

from engine.numerics.compiling import Array, Mask
from engine.selection.significance import SIGNIFICANCE, Verdict, chi_square

BASEL_DAYS = 250
LAGS = 5
_YELLOW = 0.95
_RED = 0.9999


def _bernoulli(hits: int, misses: int, chance: float | None = None) -> float:
    """The log-likelihood at `chance`, or at its maximum."""
    chance = hits / max(hits + misses, 1) if chance is None else chance
    return float(special.xlogy(hits, chance) + special.xlog1py(misses, -chance))


def kupiec(breaches: Mask, level: float) -> Verdict:
    """Kupiec (1995): is the number of breaches right?"""
    hits = int(breaches.sum())
    misses = int((~breaches).sum())
    return chi_square(2 * (_bernoulli(hits, misses) - _bernoulli(hits, misses, 1 - level)), 1)


def independence(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): does a breach make one the next day more likely?"""
    before = breaches[:-1]
    after = breaches[1:]
    if before.all() or not before.any():
        return Verdict(undefined="needs a day after a breach and a day after none")
    split = [(int(after[state].sum()), int((~after[state]).sum())) for state in (before, ~before)]
    together = _bernoulli(int(after.sum()), int((~after).sum()))
    return chi_square(2 * (sum(_bernoulli(*counts) for counts in split) - together), 1)


def conditional_coverage(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): both questions at once."""
    count = kupiec(breaches, level)
    clustering = independence(breaches, level)
    if count.statistic is None or clustering.statistic is None:
        return clustering
    return chi_square(count.statistic + clustering.statistic, 2)


_NO_CONTRAST = Verdict(undefined="needs a breach and a day without one")


def binomial(breaches: Mask, level: float) -> Verdict:
    from scipy import stats

    hits = int(breaches.sum())
    return Verdict(float(hits), float(stats.binomtest(hits, len(breaches), 1 - level).pvalue))


def mean_test(breaches: Mask, level: float) -> Verdict:
    """The p-value is one-sided, in whichever direction the count is off; so it fails below 2.5%."""
    if not breaches.var():
        return _NO_CONTRAST
    statistic = float((breaches.mean() - (1 - level)) / np.sqrt(breaches.var() / len(breaches)))
    return Verdict(statistic, float(special.ndtr(-abs(statistic))), threshold=SIGNIFICANCE / 2)


def first_failure(breaches: Mask, level: float) -> Verdict:
    """Kupiec (1995): is the wait for the first breach plausible?"""
    if not breaches.any():
        return Verdict(undefined="no breach")
    return kupiec(breaches[: breaches.argmax() + 1], level)


def ljung_box_on_hits(breaches: Mask, level: float) -> Verdict:
    if not breaches.var() or len(breaches) <= 2 * LAGS:
        return _NO_CONTRAST
    days = len(breaches)
    hits = breaches - breaches.mean()
    lags = np.arange(1, LAGS + 1)
    correlations = np.array([hits[lag:] @ hits[:-lag] for lag in lags]) / (hits @ hits)
    return chi_square(days * (days + 2) * (correlations**2 / (days - lags)).sum(), LAGS)


def duration(breaches: Mask, level: float) -> Verdict:
    """Christoffersen and Pelletier (2004): a Weibull law of the gaps against the memoryless one."""
    days = np.flatnonzero(breaches) + 1
    if len(days) < 3:
        return Verdict(undefined="too few breaches to test")
    gaps = np.diff(days)
    # The spans before the first breach and after the last are gaps cut short.
    cut = [span for span in (days[0] * (days[0] > 1), len(breaches) - days[-1]) if span]
    spans = np.r_[gaps, cut].astype(float)

    def loglik(shape: float) -> float:
        return float(
            len(gaps) * np.log(shape / (spans**shape).sum()) + (shape - 1) * np.log(gaps).sum()
        )

    best = optimize.minimize_scalar(
        lambda shape: -loglik(shape), bounds=(0.01, 10), method="bounded"
    )
    return chi_square(2 * (-best.fun - loglik(1.0)), 1)


def dynamic_quantile(breaches: Mask, level: float, var: Array) -> Verdict:
    """Engle and Manganelli (2004): do four past breaches, or the VaR itself, predict a breach?"""
    if not breaches.var() or len(breaches) <= 20:
        return _NO_CONTRAST
    hits = breaches - (1 - level)
    past = np.lib.stride_tricks.sliding_window_view(hits[:-1], 4)
    known = np.column_stack([np.ones(len(past)), past, var[4:] / np.abs(var).mean()])
    weights, _, rank, _ = np.linalg.lstsq(known, hits[4:], rcond=1e-9)
    return chi_square(((known @ weights) ** 2).sum() / (level * (1 - level)), int(rank))


def zone_starts(level: float) -> tuple[int, int]:
    """The breaches in 250 days from which the light is yellow, and red."""
    at_most = special.bdtr(np.arange(BASEL_DAYS + 1), BASEL_DAYS, 1 - level)
    return max(int((at_most < _YELLOW).sum()), 1), int((at_most < _RED).sum())


def traffic_light(breaches: Mask, level: float) -> str:
    """The Basel zone of the last 250 days: at 99%, green to 4 breaches and red from 10."""
    recent = breaches[-BASEL_DAYS:]
    at_most = special.bdtr(np.count_nonzero(recent), len(recent), 1 - level)
    if at_most < _YELLOW or not recent.any():
        return "green"
    return "yellow" if at_most < _RED else "red"

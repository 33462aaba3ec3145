"""Busetti and Harvey's (2011) tests of whether a copula is constant through time.

At a quantile, each day falls in one of four quadrants. If the copula is constant, the running
count of any quadrant stays near its average; the statistic is the mean square of that gap.
"""

from functools import cache

import numpy as np
import pandas as pd
import scipy

from engine.dependence.kendall import all_pairs
from engine.numerics.compiling import Array, Indices, kernel

QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
TESTS = {
    "Both below": 1,
    "Both above": 1,
    "First below only": 1,
    "Second below only": 1,
    "Combined": 3,
    "Quadrant association": 1,
}
"""With their degrees of freedom."""

_ROOTS, _SPACING = np.linspace(1e-4, 50, 20_001, retstep=True)  # Of the frequencies


@kernel
def _statistics(below: Array, pairs: Indices) -> Array:
    days = below.shape[1]
    out = np.empty((pairs.shape[0], 6))
    for pair in range(pairs.shape[0]):
        x, y = below[pairs[pair, 0]], below[pairs[pair, 1]]
        both = first = second = 0.0
        for t in range(days):
            both += x[t] * y[t]
            first += x[t]
            second += y[t]
        both /= days
        first /= days
        second /= days
        gap = gap_x = gap_y = s0 = s1 = s2 = s3 = s4 = 0.0
        for t in range(days):
            gap += x[t] * y[t] - both
            gap_x += x[t] - first
            gap_y += y[t] - second
            above = gap - gap_x - gap_y
            s0 += gap * gap
            s1 += above * above
            s2 += (gap_x - gap) ** 2
            s3 += (gap_y - gap) ** 2
            s4 += (gap + above) ** 2
        neither = 1 - first - second + both
        shares = (both, neither, first - both, second - both, both + neither)
        sums = (s0, s1, s2, s3, s4)
        combined = 0.0
        for k in range(5):
            # A quadrant that is never, or always, visited has nothing to test.
            usable = 0.5 / days < shares[k] < 1 - 0.5 / days
            out[pair, k + k // 4] = (
                sums[k] / (days * days * shares[k] * (1 - shares[k])) if usable else np.nan
            )
            if k < 4:  # Three quadrants under their inverse covariance come to this sum over four.
                combined += sums[k] / (days * days * shares[k]) if usable else np.nan
        out[pair, 4] = combined
    return out


def statistics(grades: Array, quantile: float) -> Array:
    """[pair, test], for all pairs of columns."""
    return _statistics(
        np.ascontiguousarray((grades <= quantile).T, float),
        all_pairs(grades.shape[1]).astype(np.int64),
    )


@cache
def _characteristic_function(freedom: int) -> tuple[Array, Array]:
    root = _ROOTS * (1 + 1j)
    logarithm = -freedom / 2 * (root + np.log(-np.expm1(-2 * root) / (2 * root)))
    return np.exp(logarithm.real), logarithm.imag


def p_value(statistic: float, freedom: int) -> float:
    """The tail of the Cramer-von Mises law, by Imhof's (1961) inversion."""
    if not 0.005 < statistic < 3 + freedom:
        return float("nan") if np.isnan(statistic) else float(statistic < 1)
    sizes, phases = _characteristic_function(freedom)
    integrand = sizes * np.sin(phases + statistic * _ROOTS**2) * 2 / _ROOTS
    return float(np.clip(0.5 - scipy.integrate.simpson(integrand, dx=_SPACING) / np.pi, 0, 1))


@cache
def critical_value(significance: float, freedom: int) -> float:
    return float(
        scipy.optimize.brentq(lambda x: p_value(x, freedom) - significance, 0.1, 3, xtol=1e-5)
    )


def rejection_ratios(grades: Array, significance: float) -> pd.DataFrame:
    """The share of pairs that reject, among those for which the test is defined."""
    critical = np.array([critical_value(significance, freedom) for freedom in TESTS.values()])
    rows = []
    for quantile in QUANTILES:
        values = pd.DataFrame(statistics(grades, quantile), columns=list(TESTS))
        rows.append((values > critical).sum() / values.count())
    return pd.DataFrame(rows, QUANTILES)


def pair_p_values(pair: Array) -> pd.DataFrame:
    rows = [
        list(map(p_value, statistics(pair, quantile)[0], TESTS.values())) for quantile in QUANTILES
    ]
    return pd.DataFrame(rows, QUANTILES, list(TESTS))


def cumulative_sums(pair: Array, quantile: float) -> dict[str, Array]:
    """Scaled so that each is a Brownian bridge if the copula is constant."""
    below = pair <= quantile
    indicators = {
        "Both below": below.all(axis=1),
        "Both above": ~below.any(axis=1),
        "Quadrant association": below[:, 0] == below[:, 1],
    }
    return {
        name: np.cumsum(i - i.mean()) / np.sqrt(len(i) * i.var())
        for name, i in indicators.items()
        if i.var()
    }

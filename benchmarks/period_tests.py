"""Size and power of the comparisons of two periods: python -m benchmarks.period_tests"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.known import WARM_UP, correlations, with_volatility
from benchmarks.timing import heading, row
from engine.dependence.differences import (
    Contrast,
    cell_contrast,
    tail_contrasts,
    tail_days,
    tau_contrasts,
)
from engine.dependence.kendall import all_pairs
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.models.fitting import generator
from engine.numerics.compiling import Array, Mask
from engine.risk.scenarios.turbulence import turbulence
from engine.study.dependence.periods import SIGNIFICANCE_WHEN_FOUND

SAMPLES = 400
SERIES = 12
DEALS = 199
QUANTILE = 0.05
TWO_YEARS = 504
CALM = correlations(SERIES)
Draw = Callable[[np.random.Generator], tuple[Array, Array]]


def t_sample(rng: np.random.Generator, days: int, correlation: Array, nu: float = 6) -> Array:
    """With variance 1."""
    normal = rng.standard_normal((days, len(correlation))) @ np.linalg.cholesky(correlation).T
    return normal * np.sqrt((nu - 2) / rng.chisquare(nu, (days, 1)))


def tightened(share: float, series: int = SERIES) -> Array:
    """Among the first `series`, each correlation goes this share of the way to 1."""
    closer = CALM.copy()
    closer[:series, :series] += share * (1 - CALM[:series, :series])
    return closer


def _independent_days(first: int, second: int, later: Array = CALM) -> Draw:
    return lambda rng: (t_sample(rng, first, CALM), t_sample(rng, second, later))


def _by_volatility(filtered: bool) -> Draw:
    """The most volatile two years of ten, and the calmest others. The copula never changes."""

    def draw(rng: np.random.Generator) -> tuple[Array, Array]:
        shocks = t_sample(rng, WARM_UP + 5 * TWO_YEARS, CALM)
        returns = with_volatility(shocks[None], alpha=0.02, gamma=0.14, beta=0.895)[0]
        level = turbulence(returns, TWO_YEARS)[0]
        second = int(level.argmax())
        apart = np.abs(np.arange(len(level)) - second) >= TWO_YEARS
        first = int(np.where(apart, level, np.inf).argmin())
        values = shocks[WARM_UP:] if filtered else returns
        return values[first : first + TWO_YEARS], values[second : second + TWO_YEARS]

    return draw


class Case(NamedTuple):
    draw: Draw
    later: Array = CALM
    significance: float = SIGNIFICANCE


def _changed(later: Array, significance: float = SIGNIFICANCE) -> Case:
    return Case(_independent_days(TWO_YEARS, TWO_YEARS, later), later, significance)


STRICT = SIGNIFICANCE_WHEN_FOUND
CASES = {
    "No change, 504 and 504 days": Case(_independent_days(504, 504)),
    "No change, 504 and 60": Case(_independent_days(504, 60)),
    "No change, 504 and 20": Case(_independent_days(504, 20)),
    "No change, picked by volatility, at 5%": Case(_by_volatility(True)),
    "No change, picked by volatility, at 0.5%": Case(_by_volatility(True), CALM, STRICT),
    "The same on raw returns": Case(_by_volatility(False), CALM, STRICT),
    "All correlations 30% nearer 1": _changed(tightened(0.3)),
    "Four series' 50% nearer 1": _changed(tightened(0.5, 4)),
}


def _scores(
    name: str, of_pairs: Contrast, average: Contrast, changed: Mask, level: float
) -> dict[str, float]:
    marked = of_pairs.beyond_noise(level)
    return {
        f"{name}: average differs": average.p_values.item() <= level,
        f"{name}: false share of marks": (marked & ~changed).sum() / max(marked.sum(), 1),
        f"{name}: changed pairs marked": marked[changed].mean() if changed.any() else np.nan,
    }


def outcome(case: str, seed: int) -> dict[str, float]:
    draw, later, level = CASES[case]
    rng = generator(seed, 15)
    first, second = draw(rng)
    changed = (later != CALM)[tuple(all_pairs(SERIES).T)]
    everything = [np.zeros(len(changed), np.int64)]
    of_pairs, average = tau_contrasts(first, second, everything)
    found = _scores("Tau", of_pairs, average, changed, level)
    if tail_days(len(second), QUANTILE) >= 3:
        of_pairs, average = tail_contrasts(first, second, QUANTILE, "lower", rng, everything, DEALS)
        found |= _scores("Tail", of_pairs, average, changed, level)
    cells = cell_contrast(first[:, :2], second[:, :2], rng, DEALS)
    return found | {"Cells: any mark": float(cells.beyond_noise(level).any())}


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else SAMPLES
    columns = list(outcome(next(iter(CASES)), 0))
    heading("Case", *columns)
    for case in CASES:
        shares = pd.DataFrame(
            (outcome(case, seed) for seed in range(samples)), columns=columns
        ).mean()
        row(case, *("" if np.isnan(share) else f"{share:.1%}" for share in shares))

"""How often the stress test calls a true long-run model contradicted: python -m benchmarks.stress_size"""

import numpy as np
import pandas as pd

from benchmarks.known import WARM_UP, correlations, with_volatility
from benchmarks.timing import heading, row
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.risk.scenarios.frequency import count_interval, frequency
from engine.risk.scenarios.waiting import Scenario

SAMPLES = 1000
DAYS = 2500
MONTH = 21
SCENARIOS = [(3, 0.10), (3, 0.05), (3, 0.01), (12, 0.20), (12, 0.10), (12, 0.05)]
# The t's degrees of freedom; alpha, gamma and beta; and whether all series share one volatility.
DESIGNS = {
    "Independent days": (8.0, 0.0, 0.0, 0.0, False),
    "GJR-t, each series its own": (8.0, 0.02, 0.14, 0.895, False),
    "One GARCH for all": (np.inf, 0.09, 0.0, 0.90, True),
    "One wild GARCH for all": (np.inf, 0.12, 0.0, 0.87, True),
}


def simulated(design: str, samples: int, days: int, series: int) -> Array:
    nu, alpha, gamma, beta, shared = DESIGNS[design]
    rng = generator(7)
    shape = (samples, WARM_UP + days)
    shocks = rng.standard_normal((*shape, series)) @ np.linalg.cholesky(correlations(series)).T
    if np.isfinite(nu):
        shocks *= np.sqrt((nu - 2) / rng.chisquare(nu, (*shape, 1)))
    return with_volatility(shocks, alpha, gamma, beta, shared)


def contradicted(returns: Array, quantile: float) -> tuple[float, float]:
    """The share of samples that rule out the true probability, and the same with Clopper and
    Pearson's plain interval. The truth is that of all samples together."""
    _, days, series = returns.shape
    truth = (returns <= np.quantile(returns, quantile, axis=(0, 1))).all(axis=2).mean()
    names = tuple(map(str, range(series)))
    tails = np.full(series, quantile)
    falls = np.zeros(series, bool)
    misses = []
    for sample in returns:
        thresholds = np.quantile(sample, quantile, axis=0, method="weibull")
        scenario = Scenario(names, tails, thresholds, falls, series, ranked=True)
        seen = frequency(scenario, pd.DataFrame(sample, columns=names), MONTH)
        lowest, highest = count_interval(seen.count, days)
        misses.append((seen.misfit(truth) != 0, not lowest <= truth <= highest))
    ours, plain = np.mean(misses, axis=0)
    return ours, plain


if __name__ == "__main__":
    heading("Returns", *(f"{series} at {quantile:.0%}" for series, quantile in SCENARIOS))
    for design in DESIGNS:
        returns = simulated(design, SAMPLES, DAYS, 12)
        shares = (contradicted(returns[..., -size:], quantile) for size, quantile in SCENARIOS)
        row(design, *(f"{100 * ours:.1f} ({100 * plain:.1f})" for ours, plain in shares))

"""The calmest and the most volatile stretches of a history."""

import numpy as np

from engine.numerics.compiling import Array, Indices
from engine.risk.scenarios.windows import window_sums

_UNDATED_YEAR = 250
# Two years of monthly data would hold no tail.
_SHORTEST_USUAL = 100


def usual_length(returns: Array, per_year: int | None, shortest: int) -> int:
    """Two years, but at most a third of the rows, so that another fits beside it wherever it lies.

    The rows are those that all series share, if there are enough.
    """
    shared = int(np.isfinite(returns).all(axis=1).sum())
    rows = shared if shared >= 3 * shortest else len(returns)
    return max(min(max(2 * (per_year or _UNDATED_YEAR), _SHORTEST_USUAL), rows // 3), shortest)


def turbulence(returns: Array, length: int) -> tuple[Array, Array]:
    """For each first row: the series' average volatility, each in units of its usual one; and
    how many series have all of those rows."""
    squares = returns**2
    usual = np.nanmean(squares, axis=0)
    variances = window_sums(squares / np.where(usual > 0, usual, 1), length) / length
    present = np.isfinite(variances).sum(axis=1)
    return np.nansum(np.sqrt(variances), axis=1) / np.maximum(present, 1), present


def ranked_starts(returns: Array, length: int, calmest: bool) -> Indices:
    """The first rows of all stretches, best first. Those that the most series cover go first."""
    level, present = turbulence(returns, length)
    return np.lexsort((level if calmest else -level, -present))

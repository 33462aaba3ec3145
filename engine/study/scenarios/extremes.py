"""More simulated paths than a VaR needs, of which only the most severe are kept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.numerics.compiling import Array
from engine.runtime.parallel import Progress
from engine.study import fits, forecasts
from engine.study.context import Context

_KEPT = 3000
_MOST_BATCHES = 20
# Simulated numbers: about a second's worth.
_BUDGET = 16_000_000
# Beyond one period and this many series, a path's own correlations cost more than its margins.
_CHEAP_SERIES = 12


@dataclass(frozen=True, eq=False)
class Extremes:
    totals: Array
    """Log returns over the horizon, as [draw, series]."""
    simulated: int
    """How many paths they were picked from."""


def extremes(
    context: Context, horizon: int, key: object, severity: Callable[[Array], Array]
) -> Extremes:
    """`key` names the measure of `severity`. The paths are independent of `forecasts.scenarios`."""
    draws, size = forecasts.scenarios(context, horizon).shape
    cost = draws * size * (1 if horizon == 1 else horizon * max(size / _CHEAP_SERIES, 1))
    batches = min(int(_BUDGET / cost), _MOST_BATCHES)

    def simulate(progress: Progress | None) -> Extremes:
        kept = np.empty((0, size))
        for batch in range(batches):
            paths = fits.fit(context).simulate_paths(draws, horizon, context.seed, batch)
            kept = np.vstack([kept, paths.sum(axis=0)])
            kept = kept[np.argsort(-severity(kept), kind="stable")[:_KEPT]]
            if progress:
                progress(batch + 1, batches)
        return Extremes(kept, batches * draws)

    return context.cached("extreme paths", (fits.identity(context), horizon, key), simulate)

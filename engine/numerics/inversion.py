"""Draws from a density on the line, by inverting its tabulated integral."""

from collections.abc import Callable

import numpy as np

from engine.numerics.compiling import Array

_NODES = 4001
_NARROWINGS = 3
# The density is cut off where its logarithm has fallen this far from the peak.
_DEPTH = 30.0


def inverted_draws(
    log_density: Callable[[Array], Array],
    span: tuple[float, float],
    count: int,
    rng: np.random.Generator,
) -> Array:
    """`log_density` need not be normalised. It has one peak, somewhere inside `span`."""
    for _ in range(_NARROWINGS):
        nodes = np.linspace(*span, _NODES)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            heights = np.nan_to_num(log_density(nodes), nan=-np.inf, neginf=-np.inf)
        massive = np.flatnonzero(heights > heights.max() - _DEPTH)
        span = nodes[max(massive[0] - 1, 0)], nodes[min(massive[-1] + 1, _NODES - 1)]
    density = np.exp(heights - heights.max())
    reached = np.r_[0.0, np.cumsum(density[1:] + density[:-1])]
    return np.interp(rng.uniform(0, reached[-1], count), reached, nodes)

"""A right model's breaches, simulated for Monte Carlo p-values (Dufour 2006).

The draws depend on the shape of the record alone, so the same data always get the same p-value.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse

from engine.models.fitting import generator
from engine.numerics.compiling import Array, Indices, Mask
from engine.risk.backtest.exact import at_least

FEWEST_REPLICATES = 999
_MOST_THOUSANDS = 10
_BREACHES_TO_DRAW = 100_000
_PLACES, _HISTORIES, _EXCESSES = range(3)


def p_value(replicates: Array, seen: float) -> float:
    return float(at_least(replicates, seen).sum() + 1) / (len(replicates) + 1)


def _replicates(breaches: float, most_thousands: int = _MOST_THOUSANDS) -> int:
    """More where each is cheap. One short of a round number, so that 5% is a possible p-value."""
    thousands = min(int(_BREACHES_TO_DRAW / (1000 * breaches)), most_thousands)
    return max(1000 * thousands - 1, FEWEST_REPLICATES)


def quiet_spells(breaches: Mask) -> Indices:
    """The quiet periods before each breach and after the last, as a single replicate."""
    return np.diff(np.flatnonzero(np.r_[True, breaches, True]))[None] - 1


@lru_cache(1)  # Three tests ask for the same ones in turn.
def shuffled_spells(periods: int, hits: int) -> Indices:
    """Quiet spells as [replicate, spell], with every placing of the breaches equally likely."""
    rng = generator(0, _PLACES, periods, hits)
    return rng.multinomial(periods - hits, rng.dirichlet(np.ones(hits + 1), _replicates(hits)))


def tail_depths(periods: int, level: float) -> sparse.csr_array:
    """As [replicate, period]: uniform on independent breaches, and 0 elsewhere."""
    rng = generator(0, _HISTORIES, periods)
    expected = periods * (1 - level)
    replicates = _replicates(expected, most_thousands=4)
    total = replicates * expected
    waits = rng.geometric(1 - level, int(total + 10 * math.sqrt(total)) + 50)
    places = waits.cumsum() - 1
    places = places[places < replicates * periods]
    depths = 1 - rng.random(len(places))
    return sparse.csr_array((depths, np.divmod(places, periods)), (replicates, periods))


def exponential_excesses(hits: int) -> Array:
    """Losses beyond the VaR with a mean of 1, as [replicate, breach]."""
    return generator(0, _EXCESSES, hits).standard_exponential((_replicates(hits), hits))


def lagged_products(values: sparse.csr_array, centre: float, lags: int) -> Array:
    """The sums of (v[t] - centre) (v[t - lag] - centre), as [replicate, lag] from lag 0."""
    records, periods = values.shape
    rows = np.repeat(np.arange(records), np.diff(values.indptr))
    # Replicates are laid end to end, too far apart for any lag to join them.
    places = rows * (periods + lags) + values.indices
    products = np.zeros(records * (lags + 1))
    for apart in range(lags + 1):
        gaps = places[apart:] - places[: max(len(places) - apart, 0)]
        first = np.flatnonzero(gaps <= lags)
        pairs = values.data[first] * values.data[first + apart]
        products += np.bincount(rows[first] * (lags + 1) + gaps[first], pairs, len(products))
    edges = values[:, :lags].toarray() + values[:, periods - lags :].toarray()[:, ::-1]
    unpaired = np.column_stack([np.zeros(records), edges.cumsum(axis=1)])
    linear = 2 * values.sum(axis=1)[:, None] - unpaired
    constant = (periods - np.arange(lags + 1)) * centre**2
    return products.reshape(records, -1) - centre * linear + constant

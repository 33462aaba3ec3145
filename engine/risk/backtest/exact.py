"""The exact laws of a right model's breaches: their number, and their runs."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.numerics.compiling import Array, Indices, Mask

_NEGLIGIBLE = 1e-20
# More than all negligible outcomes together, so that leaving them out lowers no p-value.
_LEFT_OUT = 1e-12
_ROUNDING = 1e-8


def at_least(statistics: Array, seen: float) -> Mask:
    """Ties count, also where rounding has parted them."""
    return statistics >= seen - _ROUNDING * max(abs(seen), 1)


def tail_chance(statistics: Array, chances: Array, seen: float) -> float:
    return min(float(chances[at_least(statistics, seen)].sum()) + _LEFT_OUT, 1.0)


def _log_choose(total: ArrayLike, chosen: ArrayLike) -> Array:
    rest = np.subtract(total, chosen)
    ways = special.gammaln(np.add(total, 1)) - special.gammaln(np.add(chosen, 1))
    return ways - special.gammaln(rest + 1)


def log_likelihood(hits: ArrayLike, misses: ArrayLike, chance: float | None = None) -> Array:
    """Of one sequence of breaches and quiet periods: at `chance`, or at its maximum."""
    rate = np.divide(hits, np.maximum(np.add(hits, misses), 1)) if chance is None else chance
    return special.xlogy(hits, rate) + special.xlog1py(misses, -rate)


def coverage_ratio(hits: ArrayLike, periods: ArrayLike, level: float) -> Array:
    """Kupiec's statistic."""
    misses = np.subtract(periods, hits)
    return 2 * (log_likelihood(hits, misses) - log_likelihood(hits, misses, 1 - level))


@lru_cache(16)
def count_chances(periods: int, level: float) -> Array:
    """Of each number of breaches, from none."""
    hits = np.arange(periods + 1)
    return np.exp(_log_choose(periods, hits) + log_likelihood(hits, periods - hits, 1 - level))


@lru_cache(16)
def count_p_values(periods: int, level: float) -> Array:
    """For each number of breaches, the chance of a number that is no more likely."""
    chances = count_chances(periods, level)
    ordered = np.sort(chances)
    last = np.searchsorted(ordered, chances * (1 + _ROUNDING), "right") - 1
    return np.minimum(ordered.cumsum()[last], 1.0)


class Transitions(NamedTuple):
    """How often a breach, and a quiet period, followed each of the two."""

    hit_after_hit: Indices
    miss_after_hit: Indices
    hit_after_miss: Indices
    miss_after_miss: Indices

    @classmethod
    def of(cls, breaches: Mask) -> "Transitions":
        before = breaches[:-1]
        after = breaches[1:]
        moves = np.array([old & new for old in (before, ~before) for new in (after, ~after)])
        return cls(*moves.sum(axis=1))

    @property
    def independence_ratio(self) -> Array:
        """Christoffersen's statistic; 0 where one of the two states is never left."""
        after_hit = log_likelihood(self.hit_after_hit, self.miss_after_hit)
        after_miss = log_likelihood(self.hit_after_miss, self.miss_after_miss)
        together = log_likelihood(
            self.hit_after_hit + self.hit_after_miss, self.miss_after_hit + self.miss_after_miss
        )
        return 2 * (after_hit + after_miss - together)


class RunLaw(NamedTuple):
    """One entry for each number of breaches and of runs, and each first and last period."""

    chances: Array
    independence: Array
    conditional_coverage: Array


def _log_splits(total: Indices, runs: Indices) -> Array:
    """ln of the number of ways to cut `total` periods into `runs` runs."""
    possible = (runs >= 1) & (runs <= total)
    ways = _log_choose(np.where(possible, total - 1, 0), np.where(possible, runs - 1, 0))
    return np.where(possible | ((runs == 0) & (total == 0)), ways, -np.inf)


@lru_cache(16)
def run_law(periods: int, level: float) -> RunLaw:
    counts = np.flatnonzero(count_chances(periods, level) > _NEGLIGIBLE)
    # Back-to-back pairs are hypergeometric given the count, so no more spread than a Poisson law.
    usual_pairs = counts * (counts - 1) // periods
    reach = 20 + 9 * math.ceil(math.sqrt(usual_pairs[-1]))
    grid = np.broadcast_arrays(
        counts[:, None, None, None],
        (np.maximum(usual_pairs - reach, 0)[:, None] + np.arange(2 * reach))[..., None, None],
        np.arange(2)[:, None],
        np.arange(2),
    )
    hits, pairs, first, last = (axis[grid[1] <= grid[0]] for axis in grid)
    misses = periods - hits
    runs = hits - pairs
    quiet_runs = runs + 1 - first - last
    ways = _log_splits(hits, runs) + _log_splits(misses, quiet_runs)
    chances = np.exp(ways + log_likelihood(hits, misses, 1 - level))
    kept = chances > _NEGLIGIBLE
    moves = (pairs, runs - last, runs - first, misses - quiet_runs)
    independence = Transitions(*(count[kept] for count in moves)).independence_ratio
    coverage = coverage_ratio(hits[kept], periods, level)
    return RunLaw(chances[kept], independence, coverage + independence)

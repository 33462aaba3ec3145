"""Tests of whether VaR is breached as often, and as randomly, as its level promises."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.copulas.base import Mask

SIGNIFICANCE = 0.05
BASEL_DAYS = 250


@dataclass(frozen=True)
class Verdict:
    statistic: float | None = None
    p_value: float | None = None
    undefined: str = ""
    """Why there is no p-value."""

    @property
    def rejects(self) -> bool:
        return self.p_value is not None and self.p_value < SIGNIFICANCE


def chi_square(statistic: float, freedom: int) -> Verdict:
    statistic = max(float(statistic), 0.0)
    return Verdict(statistic, float(special.chdtrc(freedom, statistic)))


def _bernoulli(hits: int, misses: int, chance: float | None = None) -> float:
    """The log-likelihood at `chance`, or at its maximum."""
    chance = hits / max(hits + misses, 1) if chance is None else chance
    return float(special.xlogy(hits, chance) + special.xlog1py(misses, -chance))


def kupiec(breaches: Mask, level: float) -> Verdict:
    """Kupiec (1995): is the number of breaches right?"""
    hits, misses = int(breaches.sum()), int((~breaches).sum())
    return chi_square(2 * (_bernoulli(hits, misses) - _bernoulli(hits, misses, 1 - level)), 1)


def independence(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): does a breach make one the next day more likely?"""
    before, after = breaches[:-1], breaches[1:]
    if before.all() or not before.any():
        return Verdict(undefined="needs a day after a breach and a day after none")
    split = [(int(after[state].sum()), int((~after[state]).sum())) for state in (before, ~before)]
    together = _bernoulli(int(after.sum()), int((~after).sum()))
    return chi_square(2 * (sum(_bernoulli(*counts) for counts in split) - together), 1)


def conditional_coverage(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): both questions at once."""
    count, clustering = kupiec(breaches, level), independence(breaches, level)
    if count.statistic is None or clustering.statistic is None:
        return clustering
    return chi_square(count.statistic + clustering.statistic, 2)


def traffic_light(breaches: Mask, level: float) -> str:
    """The Basel zone of the last 250 days: at 99%, green to 4 breaches and red from 10."""
    recent = breaches[-BASEL_DAYS:]
    at_most = special.bdtr(np.count_nonzero(recent), len(recent), 1 - level)
    if at_most < 0.95 or not recent.any():
        return "green"
    return "yellow" if at_most < 0.9999 else "red"

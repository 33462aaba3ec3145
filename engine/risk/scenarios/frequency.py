"""How often a scenario happened, and which probabilities that leaves possible.

Extreme days come in clusters, so their count varies more than a binomial one. The interval is
Clopper and Pearson's on an effective sample size (Korn and Graubard 1998): days and hits, both
divided by the ratio of the count's variance to the binomial variance.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.data.periods import Period
from engine.numerics.compiling import Array, Mask
from engine.risk.scenarios.waiting import Scenario

_UNDATED_GAP = 21
# A handful of hits says little about their variance, so this many independent ones are added.
_PRIOR_HITS = 2
# Series that are nearly copies of each other would otherwise leave no interval at all.
_LEAST_DISPERSION = 0.25


@dataclass(frozen=True)
class Frequency:
    count: int
    episodes: int
    lowest: float
    highest: float
    """With `lowest`, the 95% interval of the probability."""

    def misfit(self, probability: float, error: float = 0.0) -> int:
        """-1 for a probability below the interval, 1 for one above it, and else 0."""
        return int(probability - error > self.highest) - int(probability + error < self.lowest)


def episode_gap(period: Period) -> int:
    """Hits this many periods apart, or fewer, are one episode: a month's worth."""
    return max(period.per_year // 12, 1) if period.per_year else _UNDATED_GAP


def count_episodes(happened: Mask, gap: int) -> int:
    rows = np.flatnonzero(happened)
    return int((np.diff(rows) > gap).sum()) + bool(len(rows))


def count_interval(seen: float, days: float) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval of a probability."""
    lowest = special.betaincinv(seen, days - seen + 1, 0.025) if seen else 0.0
    highest = special.betaincinv(seen + 1, days - seen, 0.975) if seen < days else 1.0
    return float(lowest), float(highest)


def _threshold_effect(scenario: Scenario, returns: pd.DataFrame, hits: Mask) -> Array:
    """What each day does to the count by moving thresholds that are the sample's own quantiles.

    A series' hit pushes out its mildest other one. That loses a joint hit as often as the series
    decides the scenario on the days ranked near its threshold.
    """
    values = returns[list(scenario.names)].to_numpy()
    ranks = np.where(scenario.rises, -values, values).argsort(axis=0).argsort(axis=0) + 1
    counts = hits.sum(axis=0)
    near = np.abs(ranks - counts) <= np.maximum(np.minimum(counts, len(hits) - counts) / 2, 1)
    decides = hits.sum(axis=1, keepdims=True) - hits == scenario.at_least - 1
    effect: Array = hits @ ((decides & near).sum(axis=0) / near.sum(axis=0))
    return effect


def _dispersion(influence: Array, count: int, gap: int) -> float:
    """The count's variance over the binomial one, with autocovariances up to lag `gap`."""
    binomial = count * (1 - count / len(influence))
    if not binomial:
        return 1.0
    centred = influence - influence.mean()
    nearby = np.convolve(centred, np.ones(2 * gap + 1))[gap:-gap]
    ratio = max(centred @ centred, centred @ nearby) / binomial
    return max(float(count * ratio + _PRIOR_HITS) / (count + _PRIOR_HITS), _LEAST_DISPERSION)


def frequency(scenario: Scenario, returns: pd.DataFrame, gap: int) -> Frequency:
    happened = scenario.happened(returns)
    count = int(happened.sum())
    influence = happened.astype(float)
    if scenario.ranked:
        influence -= _threshold_effect(scenario, returns, scenario.hits(returns))
    dispersion = _dispersion(influence, count, gap)
    lowest, highest = count_interval(count / dispersion, len(returns) / dispersion)
    return Frequency(count, count_episodes(happened, gap), lowest, highest)

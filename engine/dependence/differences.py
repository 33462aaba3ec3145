"""Whether dependence differs between two periods by more than noise.

Each period is [day, series], and is ranked on its own. Neighbouring days stay together in blocks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from engine.dependence.kendall import all_pairs
from engine.dependence.tails import in_tail
from engine.numerics.compiling import Array, Indices, Mask

CELLS = 5
"""Along each side of the grade-grade square."""
_SIGNS_AT_ONCE = 2_000_000
_MOST_DEALS = 999
_FEWEST_DEALS = 399
_DEALT_NUMBERS = 2_000_000
_TAIL_SIGNS = {"lower": {False: 1}, "upper": {True: 1}, "difference": {False: 1, True: -1}}


@dataclass(frozen=True, eq=False)
class Contrast:
    """A family of measures in each period, and for each the p-value of no difference."""

    first: Array
    second: Array
    p_values: Array

    def beyond_noise(self, rate: float) -> Mask:
        """Benjamini and Hochberg's discoveries, of which `rate` are expected to be false."""
        ordered = np.sort(self.p_values)
        passing = ordered <= rate * np.arange(1, len(ordered) + 1) / len(ordered)
        discoveries: Mask = self.p_values <= ordered[passing].max(initial=-1.0)
        return discoveries

    def table(self, index: pd.Index, rate: float) -> pd.DataFrame:
        columns = {
            "first": self.first,
            "second": self.second,
            "difference": self.second - self.first,
            "p_value": self.p_values,
            "beyond_noise": self.beyond_noise(rate),
        }
        return pd.DataFrame(columns, index)


def _block_length(days: int) -> int:
    return max(round(math.sqrt(days) / 2), 1)


def _averaging(labels: Indices) -> sparse.csr_array:
    """From pairs to the average of each label's, as [pair, label]. Labels count from 0."""
    weights = 1 / np.bincount(labels)[labels]
    return sparse.csr_array((weights, (np.arange(len(labels)), labels)))


def _ranks(values: Array) -> Array:
    """As [series, day]: equal for equal values, and exact in single precision."""
    ranks = [np.unique(column, return_inverse=True)[1] for column in values.T]
    return np.array(ranks, np.float32)


def _agreements(ranks: Array, days: Indices) -> Array:
    """Between these days and all days: concordant less discordant pairs, as [series, series]."""
    size = len(ranks)
    total = np.zeros((size, size))
    for some in np.array_split(days, min(-(-len(days) * ranks.size // _SIGNS_AT_ONCE), len(days))):
        signs = (ranks[:, some, None] - ranks[:, None]).reshape(size, -1)
        signs.clip(-1, 1, out=signs)
        total += signs @ signs.T
    return total


def tau_with_influence(values: Array) -> tuple[Array, Array]:
    """Each pair's tau-b, and as [block, pair] terms whose squares sum to its variance."""
    ranks = _ranks(values)
    one, other = all_pairs(values.shape[1]).T
    blocks = np.array_split(np.arange(len(values)), len(values) // _block_length(len(values)))
    agreeing = np.empty((len(blocks), len(one)))
    untied = np.empty((len(blocks), values.shape[1]))
    for k, days in enumerate(blocks):
        counts = _agreements(ranks, days)
        agreeing[k] = counts[one, other]
        untied[k] = counts.diagonal()
    totals = untied.sum(axis=0)
    agreeing /= np.sqrt(totals[one] * totals[other])
    tau = agreeing.sum(axis=0)
    shares = untied / totals
    # A day is in each pair of days twice over, as the first and as the second.
    influence = 2 * agreeing - tau * (shares[:, one] + shares[:, other])
    return tau, influence * math.sqrt(len(blocks) / (len(blocks) - 1))


def _welch(taus: Sequence[Array], influences: Sequence[Array]) -> Contrast:
    """On Fisher's scale, where a tau near 1 is as close to normal as one near 0."""
    inside = [tau.clip(-1 + 1e-9, 1 - 1e-9) for tau in taus]
    variances = [
        (influence**2).sum(axis=0) / (1 - tau**2) ** 2
        for tau, influence in zip(inside, influences, strict=True)
    ]
    total = variances[0] + variances[1]
    spread = sum(
        variance**2 / (len(terms) - 1)
        for variance, terms in zip(variances, influences, strict=True)
    )
    gap = np.abs(np.arctanh(inside[1]) - np.arctanh(inside[0]))
    with np.errstate(invalid="ignore", divide="ignore"):
        p_values = 2 * special.stdtr(total**2 / spread, -gap / np.sqrt(total))
    # Ranks that agree throughout a period leave no measure of its noise.
    perfect = np.maximum(np.abs(taus[0]), np.abs(taus[1])) > 1 - 1e-9
    return Contrast(taus[0], taus[1], np.where(perfect, 1.0, np.nan_to_num(p_values, nan=1.0)))


def tau_contrasts(first: Array, second: Array, poolings: Sequence[Indices] = ()) -> list[Contrast]:
    """Of all pairs; then for each pooling, which labels the pairs, of each label's average."""
    taus, influences = zip(*map(tau_with_influence, (first, second)), strict=True)
    pooled = [
        _welch([tau @ weights for tau in taus], [influence @ weights for influence in influences])
        for weights in map(_averaging, poolings)
    ]
    return [_welch(taus, influences), *pooled]


def _pooled_order(first: Array, second: Array, rng: np.random.Generator) -> Indices:
    """For each series, both periods' days by their grade within their own. Ties fall at random."""
    grades = []
    for values in (first.T, second.T):
        ranks = np.lexsort((rng.random(values.shape), values)).argsort()
        grades.append((ranks + rng.random(values.shape)) / values.shape[1])
    return np.hstack(grades).argsort()


def _affordable_deals(measures: int) -> int:
    return min(max(_DEALT_NUMBERS // measures, _FEWEST_DEALS), _MOST_DEALS)


def _dealt(
    first: Array,
    second: Array,
    measure: Callable[[Indices], Array],
    rng: np.random.Generator,
    deals: int,
) -> tuple[Array, Array, Array]:
    """Each period's measures, and as [deal, measure] their difference when blocks of days are
    dealt to the periods afresh. The first deal is the real one.

    `measure` gets a period's days in each series' order, as [series, rank].
    """
    order = _pooled_order(first, second, rng)
    days = order.shape[1]

    def measured(in_first: Mask) -> tuple[Array, Array]:
        ranked_in_first = in_first[order].ravel()
        one, other = (
            order.compress(chosen).reshape(len(order), -1)
            for chosen in (ranked_in_first, ~ranked_in_first)
        )
        return measure(one), measure(other)

    real = measured(np.arange(days) < len(first))
    count = deals or _affordable_deals(len(real[0]))
    length = _block_length(min(len(first), len(second)))
    blocks = np.arange(-(-days // length) * length).reshape(-1, length)
    gaps = np.empty((count + 1, len(real[0])))
    gaps[0] = real[1] - real[0]
    for deal in range(1, count + 1):
        dealt = rng.permutation(blocks).ravel()
        dealt = dealt[dealt < days]
        in_first = np.zeros(days, bool)
        in_first[dealt[: len(first)]] = True
        one, other = measured(in_first)
        gaps[deal] = other - one
    return *real, gaps


def _among_deals(gaps: Array) -> Array:
    """P-values. All measures' deals are pooled, each in units of its own spread, since
    one measure's alone could not give a p-value small enough for thousands of pairs."""
    spread = np.sqrt(np.mean(gaps**2, axis=0))
    sizes = np.abs(gaps) / np.where(spread > 0, spread, 1)
    smaller = np.sort(sizes, axis=None).searchsorted(sizes[0] * (1 - 1e-9))
    p_values: Array = (sizes.size - smaller) / sizes.size
    return p_values


def tail_days(days: int, quantile: float) -> int:
    return int(in_tail(np.arange(1, days + 1) / (days + 1), quantile, False).sum())


def tail_contrasts(
    first: Array,
    second: Array,
    quantile: float,
    side: str,
    rng: np.random.Generator,
    poolings: Sequence[Indices] = (),
    deals: int = 0,
) -> list[Contrast]:
    """As `tau_contrasts`, of the share of one series' days in a tail that are the other's too.

    `side` is "lower", "upper", or their "difference". By default the `deals` are fewer, the more
    pairs there are.
    """
    size = first.shape[1]
    one, other = all_pairs(size).T
    depths = {len(period): tail_days(len(period), quantile) for period in (first, second)}
    series = np.arange(size)[:, None]

    def rates(order: Indices) -> Array:
        depth = depths[order.shape[1]]
        joint = np.zeros(len(one))
        for upper, sign in _TAIL_SIGNS[side].items():
            extreme = np.zeros((size, len(first) + len(second)), np.float32)
            extreme[series, order[:, -depth:] if upper else order[:, :depth]] = 1
            joint += sign * (extreme @ extreme.T)[one, other]
        return joint / depth

    before, after, gaps = _dealt(first, second, rates, rng, deals)
    pooled = [
        Contrast(before @ weights, after @ weights, _among_deals(gaps @ weights))
        for weights in map(_averaging, poolings)
    ]
    return [Contrast(before, after, _among_deals(gaps)), *pooled]


def cell_contrast(
    first: Array, second: Array, rng: np.random.Generator, deals: int = 0
) -> Contrast:
    """Of the share of days in each cell of a pair's square, flattened from [second, first series]."""

    def shares(order: Indices) -> Array:
        days = order.shape[1]
        bands = (2 * np.arange(days) + 1) * CELLS // (2 * days)
        across = np.empty(len(first) + len(second), np.int64)
        across[order[0]] = bands
        return np.bincount(CELLS * bands + across[order[1]], minlength=CELLS**2) / days

    before, after, gaps = _dealt(first, second, shares, rng, deals)
    return Contrast(before, after, _among_deals(gaps))

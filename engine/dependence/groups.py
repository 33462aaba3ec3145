"""Dependence within and between groups of series."""

from collections.abc import Sequence

import numpy as np

from engine.dependence.kendall import all_pairs
from engine.numerics.compiling import Array, Indices


def block_averages(values: Array, groups: Sequence[str]) -> Array:
    """From [..., series, series] to [..., group, group], in the order in which the groups appear.

    It is over pairs of different series that have a value, and so NaN within a group of one.
    """
    members = np.equal.outer(list(groups), list(dict.fromkeys(groups))).astype(float)
    counted = np.isfinite(values) & ~np.eye(len(members), dtype=bool)
    counts = members.T @ counted @ members
    sums = members.T @ np.where(counted, values, 0) @ members
    averages: Array = sums / np.where(counts, counts, np.nan)
    return averages


def blocks_of_pairs(groups: Sequence[str]) -> tuple[Indices, Indices]:
    """The blocks that hold a pair, as [block, 2] numbers of groups; and each pair's block."""
    order = list(dict.fromkeys(groups))
    numbers = np.array([order.index(group) for group in groups])
    return np.unique(np.sort(numbers[all_pairs(len(groups))], axis=1), axis=0, return_inverse=True)

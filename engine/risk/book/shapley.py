"""Sharing out a change among its causes, with no order among them (Shapley 1953)."""

import math

import numpy as np

from engine.numerics.compiling import Array


def shapley(values: Array, causes: int) -> Array:
    """Each of the first `causes` axes of `values` holds one cause before and after its change.

    Gives each cause's effect, averaged over all orders of making the changes, along the first axis.
    The effects add up to the last corner less the first.
    """
    others = np.indices((2,) * (causes - 1)).sum(axis=0)
    by_count = np.array([1 / (causes * math.comb(causes - 1, count)) for count in range(causes)])
    steps = (values.take(1, cause) - values.take(0, cause) for cause in range(causes))
    return np.array([np.tensordot(by_count[others], step, causes - 1) for step in steps])

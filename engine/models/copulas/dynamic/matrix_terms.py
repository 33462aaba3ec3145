"""The two numbers that an elliptical density needs from each day's correlation matrix."""

import numpy as np

from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.lanes import (
    LANES,
    cholesky,
    lane_rows,
    load,
    packed,
    solve_factor,
    spread,
    store,
)
from engine.numerics.special import vector_log


@kernel
def _terms(correlations: Array, quantiles: Array) -> Array:
    sets, days, size = quantiles.shape
    factor = lane_rows(packed(size, 0))
    solved = lane_rows(size)
    total = lane_rows(1)
    out = np.zeros((1 + sets, days))
    for first in range(0, days, LANES):
        used = min(LANES, days - first)
        for i in range(size):
            store(factor, packed(i, i), spread(1.0))
            for j in range(i):
                store(factor, packed(i, j), spread(0.0))
                for lane in range(used):
                    factor[packed(i, j), lane] = correlations[first + lane, packed(i, j) - i]
        cholesky(factor, size)
        for i in range(size):
            for lane in range(used):
                out[0, first + lane] -= 2 * vector_log(factor[packed(i, i), lane])
        for k in range(sets):
            for lane in range(used):
                for i in range(size):
                    solved[i, lane] = quantiles[k, first + lane, i]
            solve_factor(factor, size, solved)
            square = spread(0.0)
            for i in range(size):
                square = square + load(solved, i) * load(solved, i)
            store(total, 0, square)
            for lane in range(used):
                out[1 + k, first + lane] = total[0, lane]
    return out


def matrix_terms(correlations: Array, quantiles: Array) -> Array:
    """Row 0 is ln|R|; then x' inverse(R) x for each set in quantiles[set, day, series].

    `correlations` is [day, pair], the pairs in the order of `np.tril_indices(size, -1)`.
    """
    _, days, size = quantiles.shape
    if correlations.shape != (days, size * (size - 1) // 2):
        raise ValueError("Each day needs one correlation for each pair.")
    return _terms(dense(correlations), dense(quantiles))

"""A DCC recursion along thousands of simulated paths, with the paths side by side in memory."""

import math
from typing import Any

import numpy as np

from engine.models.copulas.dynamic.moving import Paths
from engine.numerics.compiling import Array, brief, dense, kernel

_BLOCK = 64
# Of its diagonal entry. After a shock that the margins deem impossible, a pivot can round to 0.
_LEAST_PIVOT = 1e-10


@kernel
def after(terms: Array, by_series: Array) -> Array:
    """Q after all the shocks. terms[i, j] holds its start, constant, news, falls and memory."""
    size = terms.shape[0]
    q = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            entry, constant, news, falls, memory = terms[i, j]
            for t in range(by_series.shape[1]):
                x, y = by_series[i, t], by_series[j, t]
                entry = memory * entry + (
                    constant + news * x * y + falls * min(x, 0.0) * min(y, 0.0)
                )
            q[i, j] = q[j, i] = entry
    return q


@brief
def _next_day(
    q: Array, constant: Array, news: float, memory: float, shock: Array
) -> tuple[Array, Array]:
    following = np.empty(q.shape)
    correlation = np.empty(q.shape)
    for i in range(shock.size):
        for j in range(i, -1, -1):
            entry = memory * q[i, j] + constant[i, j] + news * shock[i] * shock[j]
            following[i, j] = following[j, i] = entry
            scale = math.sqrt(following[i, i] * following[j, j])
            correlation[i, j] = correlation[j, i] = entry / scale if j < i else 1.0
    return following, correlation


def next_day(
    q: Array, constant: Array, news: Any, memory: Any, shock: Array
) -> tuple[Array, Array]:
    """The scalar recursion's Q and correlations after one shock."""
    if not q.shape == constant.shape == (len(shock), len(shock)):
        raise ValueError("The shock needs one number for each series.")
    return _next_day(dense(q), dense(constant), float(news), float(memory), dense(shock))


@kernel
def _step(q: Array, terms: Array, by_series: Array) -> None:
    row = 0
    for i in range(terms.shape[0]):
        x = by_series[i]
        for j in range(i + 1):
            y = by_series[j]
            entry = q[row]
            _, constant, news, falls, memory = terms[i, j]
            for k in range(entry.size):
                shock = news * x[k] * y[k] + falls * min(x[k], 0.0) * min(y[k], 0.0)
                entry[k] = memory * entry[k] + (constant + shock)
            row += 1


@kernel
def _correlate(q: Array, white: Array) -> Array:
    """Each path's Cholesky factor of Q times its draw, scaled to unit variances."""
    size, count = white.shape
    out = np.zeros((size, count))
    factor = np.empty((q.shape[0], _BLOCK))
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        width = stop - start
        for i in range(size):
            row_start = i * (i + 1) // 2
            total = out[i, start:stop]
            for j in range(i + 1):
                other = j * (j + 1) // 2
                entry = factor[row_start + j]
                given = q[row_start + j, start:stop]
                for k in range(width):
                    entry[k] = given[k]
                for m in range(j):
                    left = factor[row_start + m]
                    right = factor[other + m]
                    for k in range(width):
                        entry[k] -= left[k] * right[k]
                draw = white[j, start:stop]
                if j < i:
                    pivot = factor[other + j]
                    for k in range(width):
                        entry[k] /= pivot[k]
                        total[k] += entry[k] * draw[k]
                else:
                    for k in range(width):
                        entry[k] = math.sqrt(max(entry[k], _LEAST_PIVOT * given[k]))
                        total[k] = (total[k] + entry[k] * draw[k]) / math.sqrt(given[k])
    return out


class DccPaths(Paths):
    def __init__(self, terms: Array, today: Array, count: int) -> None:
        self._terms = terms
        self._shape = len(terms), count
        self._q = dense(np.repeat(today[np.tril_indices(len(today))][:, None], count, axis=1))

    def _checked(self, by_series: Array) -> Array:
        if by_series.shape != self._shape:
            raise ValueError("Each path needs one number for each series.")
        return dense(by_series)

    def correlate(self, white: Array) -> Array:
        return _correlate(self._q, self._checked(white))

    def step(self, shocks: Array) -> None:
        _step(self._q, self._terms, self._checked(shocks.T))

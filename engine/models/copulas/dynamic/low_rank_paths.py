"""A scalar DCC along simulated paths of many series, without a Cholesky factor for each path.

Every path's Q is one common matrix LL' plus its own few shocks, UU'. With V = inverse(L) U, its
factor is L times that of I + VV', which takes a pass over the series to apply.
"""

import math

import numpy as np
import scipy

from engine.models.copulas.dynamic.moving import Paths
from engine.numerics.compiling import Array, dense, kernel


@kernel
def _by_own_factor(path_shocks: Array, white: Array) -> Array:
    """The Cholesky factor of I + VV' times a draw, for V as [series, path, shock]."""
    size, count, rank = path_shocks.shape
    out = np.empty((size, count))
    gain = np.empty(rank)
    for path in range(count):
        left = np.eye(rank)
        known = np.zeros(rank)
        for i in range(size):
            row = path_shocks[i, path]
            variance = 1.0
            expected = 0.0
            for j in range(rank):
                total = 0.0
                for k in range(rank):
                    total += left[j, k] * row[k]
                gain[j] = total
                variance += total * row[j]
                expected += known[j] * row[j]
            root = math.sqrt(variance)
            out[i, path] = expected + root * white[i, path]
            for j in range(rank):
                known[j] += gain[j] / root * white[i, path]
                share = gain[j] / variance
                for k in range(rank):
                    left[j, k] -= share * gain[k]
    return out


class CommonPart:
    """Q without the paths' own shocks, period by period. All batches of paths share one."""

    def __init__(self, constant: Array, memory: float, today: Array) -> None:
        self._constant = constant
        self.memory = memory
        self._q = today
        self._factors: list[tuple[Array, Array]] = []

    def factor(self, period: int) -> tuple[Array, Array]:
        """L and its inverse."""
        while len(self._factors) <= period:
            lower = scipy.linalg.cholesky(self._q, lower=True)
            inverse = scipy.linalg.solve_triangular(lower, np.eye(len(lower)), lower=True)
            self._factors.append((lower, inverse))
            self._q = self._constant + self.memory * self._q
        return self._factors[period]


class LowRankPaths(Paths):
    def __init__(self, common: CommonPart, news: float, size: int, count: int) -> None:
        self._common = common
        self._news = news
        self._shocks = np.empty((size, count, 0))

    def correlate(self, white: Array) -> Array:
        path_shocks = self._shocks
        if white.shape != path_shocks.shape[:2]:
            raise ValueError("Each path needs one number for each series.")
        lower, inverse = self._common.factor(path_shocks.shape[2])
        whitened = (inverse @ path_shocks.reshape(len(path_shocks), -1)).reshape(path_shocks.shape)
        variances = (lower**2).sum(axis=1)[:, None] + np.einsum(
            "spk,spk->sp", path_shocks, path_shocks
        )
        drawn: Array = lower @ _by_own_factor(dense(whitened), dense(white)) / np.sqrt(variances)
        return drawn

    def step(self, shocks: Array) -> None:
        faded = math.sqrt(self._common.memory) * self._shocks
        self._shocks = np.dstack([faded, math.sqrt(self._news) * shocks.T])

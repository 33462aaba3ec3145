"""Sums over pairs of observations."""

import math

import numpy as np

from engine.numerics.compiling import Array, Indices, dense, kernel


@kernel
def _kendall(ranks: Indices, orders: Indices) -> Array:
    """Walks each series upwards, keeping the other's ranks so far in a Fenwick tree."""
    size, days = ranks.shape
    agreement = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            tree = np.zeros(days + 1, np.int32)
            ties = np.zeros(days, np.int32)
            total = entered = 0
            for seen in range(days):
                while ranks[i, orders[i, entered]] < ranks[i, orders[i, seen]]:
                    node = ranks[j, orders[i, entered]] + 1
                    ties[node - 1] += 1
                    while node <= days:
                        tree[node] += 1
                        node += node & -node
                    entered += 1
                node = ranks[j, orders[i, seen]]
                below = 0
                total -= entered - ties[node]
                while node:
                    below += tree[node]
                    node &= node - 1
                total += 2 * below
            agreement[i, j] = agreement[j, i] = total
    return agreement


def kendall_matrix(values: Array) -> Array:
    """Tau-b of every pair of columns; scipy's, one pair at a time, takes ten times as long."""
    ranks = np.array([np.unique(column, return_inverse=True)[1] for column in values.T], np.int64)
    agreement = _kendall(ranks, np.argsort(ranks, axis=1).astype(np.int64))
    untied = np.sqrt(np.diag(agreement))
    tau: Array = agreement / np.outer(untied, untied)
    np.fill_diagonal(tau, 1.0)
    return tau


_BLOCK = 1024


@kernel
def _dominated(sample: np.ndarray, points: np.ndarray) -> Array:
    counts = np.zeros(points.shape[0])
    inside = np.empty(_BLOCK, np.bool_)
    for first in range(0, sample.shape[1], _BLOCK):
        length = min(_BLOCK, sample.shape[1] - first)
        for t in range(points.shape[0]):
            inside[:] = True
            for i in range(points.shape[1]):
                values = sample[i, first:]
                limit = points[t, i]
                for k in range(length):
                    inside[k] &= values[k] <= limit
            total = np.int32(0)
            for k in range(length):
                total = np.int32(total + inside[k])
            counts[t] += total
    return counts


def dominated_share(sample: Array, points: Array) -> Array:
    """For each point, the share of the sample's rows that are nowhere above it."""
    if sample.shape[1] != points.shape[1]:
        raise ValueError("The sample and the points must have the same columns.")
    # A value is at most a point's exactly when no more of the points lie below it.
    ladders = np.sort(points, axis=0).T
    narrow = np.uint16 if len(points) < 2**16 else np.uint32

    def steps(rows: Array) -> np.ndarray:
        return np.array(
            [np.searchsorted(*both) for both in zip(ladders, rows.T, strict=True)], narrow
        )

    point_steps = steps(points)
    return _dominated(
        point_steps if sample is points else steps(sample), np.ascontiguousarray(point_steps.T)
    ) / len(sample)


@kernel
def _minimum_products(values: Array) -> float:
    size, days = values.shape
    total = 0.0
    products = np.empty(days)
    for t in range(days):
        products[: t + 1] = 1.0
        for i in range(size):
            row = values[i]
            value = values[i, t]
            for s in range(t + 1):
                products[s] *= row[s] if row[s] < value else value
        for s in range(t):
            total += 2 * products[s]
        total += products[t]
    return total


def sum_of_minimum_products(values: Array) -> float:
    """The sum over all ordered pairs of rows of the product over columns of the smaller value."""
    return _minimum_products(dense(values.T)) if values.size else math.nan

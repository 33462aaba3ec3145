"""What the skew-t density needs from each day's DCC matrix, compiled.

The sample is cut into one stretch per SIMD lane, and no day's matrix is kept. The recursion is
linear, so a first pass from zero tells where each stretch really starts.
"""

import numpy as np

from engine.models.copulas.dynamic.dcc import Dcc
from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.lanes import (
    LANES,
    cholesky,
    lane_rows,
    load,
    packed,
    root,
    solve_factor,
    spread,
    store,
    to_lanes,
)
from engine.numerics.special import vector_log

Weights = tuple[float, float, float]
"""Of the news, of the falls, and of the last matrix."""


@kernel
def _advance(q: Array, x: Array, down: Array, day: int, constant: Array, weights: Weights) -> None:
    news, falls, memory = weights
    for i in range(constant.shape[0]):
        pull = spread(news) * load(x, day + i)
        pull_down = spread(falls) * load(down, day + i)
        for j in range(i + 1):
            update = spread(constant[i, j]) + pull * load(x, day + j)
            if falls:
                update = update + pull_down * load(down, day + j)
            store(q, packed(i, j), spread(memory) * load(q, packed(i, j)) + update)


@kernel
def _stretch_starts(
    x: Array, down: Array, target: Array, constant: Array, weights: Weights
) -> Array:
    size = target.shape[0]
    q = lane_rows(packed(size, 0))
    for day in range(0, x.shape[0], size):
        _advance(q, x, down, day, constant, weights)
    fade = weights[2] ** (x.shape[0] // size)
    for i in range(size):
        for j in range(i + 1):
            start = target[i, j]
            for lane in range(LANES):
                added = q[packed(i, j), lane]
                q[packed(i, j), lane] = start
                start = fade * start + added
    return q


@kernel
def _terms(
    shocks: Array,
    quantiles: Array,
    direction: Array,
    target: Array,
    constant: Array,
    weights: Weights,
) -> Array:
    size = direction.size
    x = to_lanes(shocks)
    down = to_lanes(np.minimum(shocks, 0.0)) if weights[1] else x
    y = to_lanes(quantiles)
    q = _stretch_starts(x, down, target, constant, weights)
    steps = x.shape[0] // size
    factor = lane_rows(packed(size, 0))
    roots = lane_rows(size)
    white = lane_rows(size)
    skew = lane_rows(size)
    products = lane_rows(1)
    out = np.zeros((4 * steps, LANES))
    for step in range(steps):
        day = step * size
        for entry in range(packed(size, 0)):
            store(factor, entry, load(q, entry))
        for i in range(size):
            store(roots, i, root(load(q, packed(i, i))))
            store(white, i, load(roots, i) * load(y, day + i))
            store(skew, i, load(roots, i) * spread(direction[i]))
        cholesky(factor, size)
        solve_factor(factor, size, white)
        solve_factor(factor, size, skew)
        overlap = square = across = spread(0.0)
        product = spread(1.0)
        for i in range(size):
            overlap = overlap + load(white, i) * load(skew, i)
            square = square + load(skew, i) * load(skew, i)
            product = product * load(factor, packed(i, i)) * load(roots, i)
            if i % 16 == 15 or i == size - 1:  # One logarithm for many factors, short of overflow
                store(products, 0, product)
                for lane in range(LANES):
                    out[step, lane] -= 2 * vector_log(products[0, lane])
                product = spread(1.0)
        share = overlap / square
        for i in range(size):
            rest = load(white, i) - share * load(skew, i)
            across = across + rest * rest
        store(out, steps + step, overlap / root(square))
        store(out, 2 * steps + step, across)
        store(out, 3 * steps + step, root(square))
        _advance(q, x, down, day, constant, weights)
    return out


def dcc_terms(recursion: Dcc, shocks: Array, quantiles: Array, direction: Array) -> Array:
    """Four rows, by day: ln|R|; the whitened quantiles' part along the whitened `direction`; their
    squared length across it; and its own length. The recursion's weights must be scalars."""
    size = len(direction)
    square = recursion.target.shape == recursion.constant.shape == (size, size)
    if not (square and shocks.shape == quantiles.shape == (len(shocks), size)):
        raise ValueError("The DCC recursion was given arrays of different sizes.")
    weights = float(recursion.news), float(recursion.falls), float(recursion.memory)
    by_lane = _terms(
        dense(shocks),
        dense(quantiles),
        dense(direction),
        dense(recursion.target),
        dense(recursion.constant),
        weights,
    )
    return by_lane.reshape(4, -1, LANES).swapaxes(1, 2).reshape(4, -1)[:, : len(shocks)]

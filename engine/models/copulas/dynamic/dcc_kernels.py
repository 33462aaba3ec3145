"""The scalar DCC likelihood with its scores, compiled.

Q_t = target + a S_t, where the *surprise* S_{t+1} = b S_t + x_t x_t' - target starts at zero.
The likelihood cuts the sample into one stretch per SIMD lane. The recursion is linear, so a
first pass from zero tells where each stretch really starts.
"""

import math

import numpy as np

from engine.models.copulas.correlation import shrinkage
from engine.models.copulas.elliptical import Shape
from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE
from engine.numerics.lanes import (
    LANES,
    cholesky,
    invert_factor,
    lane_rows,
    load,
    packed,
    root,
    solve_factor,
    spread,
    store,
    to_lanes,
)
from engine.numerics.special import digamma, vector_log


@kernel
def _targets(x: Array, dx: Array, size: int, days: int, shrunk: float) -> Array:
    """The second moments of x, and their derivative along dx."""
    targets = np.zeros((2, size, size))
    sums = lane_rows(2)
    for i in range(size):
        for j in range(i + 1):
            moment = slope = spread(0.0)
            for day in range(0, x.shape[0], size):
                left, right = load(x, day + i), load(x, day + j)
                moment = moment + left * right
                slope = slope + (load(dx, day + i) * right + left * load(dx, day + j))
            store(sums, 0, moment)
            store(sums, 1, slope)
            weight = (1.0 if i == j else 1 - shrunk) / days
            for lane in range(LANES):
                targets[0, i, j] += weight * sums[0, lane]
                targets[1, i, j] += weight * sums[1, lane]
    return targets


@kernel
def _stretch_starts(x: Array, dx: Array, size: int, b: float, targets: Array, state: Array) -> None:
    """Rows 3e, 3e + 1, 3e + 2 of `state`: entry e of S, and its derivatives in b and the shape."""
    steps = x.shape[0] // size
    memory = spread(b)
    fade = b**steps
    fade_by_b = steps * b ** (steps - 1)
    for i in range(size):
        for j in range(i + 1):
            target = spread(targets[0, i, j])
            target_by_shape = spread(targets[1, i, j])
            surprise = by_b = by_shape = spread(0.0)
            for day in range(0, steps * size, size):
                left, right = load(x, day + i), load(x, day + j)
                moved = load(dx, day + i) * right + left * load(dx, day + j) - target_by_shape
                by_b = memory * by_b + surprise
                surprise = memory * surprise + (left * right - target)
                by_shape = memory * by_shape + moved
            row = 3 * packed(i, j)
            store(state, row, surprise)
            store(state, row + 1, by_b)
            store(state, row + 2, by_shape)
            first = second = third = 0.0
            for lane in range(LANES):
                ends = state[row, lane], state[row + 1, lane], state[row + 2, lane]
                state[row, lane] = first
                state[row + 1, lane] = second
                state[row + 2, lane] = third
                second = fade * second + fade_by_b * first + ends[1]
                first = fade * first + ends[0]
                third = fade * third + ends[2]


@kernel
def _terms(quantiles: Array, slopes: Array, a: float, b: float, nu: float, shrunk: float) -> Array:
    """Five rows for each step: ln|R|, x' inverse(R) x, and the derivatives of the joint log
    density in a, in b, and along `slopes`."""
    days, size = quantiles.shape
    x = to_lanes(quantiles)
    dx = to_lanes(slopes)
    targets = _targets(x, dx, size, days, shrunk)
    steps = x.shape[0] // size
    entries = packed(size, 0)
    state = lane_rows(3 * entries)
    factor = lane_rows(entries)
    roots = lane_rows(size)
    solved = lane_rows(size)
    products = lane_rows(1)
    out = np.zeros((5 * steps, LANES))
    _stretch_starts(x, dx, size, b, targets, state)
    news = spread(a)
    memory = spread(b)
    zero = spread(0.0)
    one = spread(1.0)
    half = spread(0.5)
    for step in range(steps):
        day = step * size
        for i in range(size):
            for j in range(i + 1):
                entry = packed(i, j)
                store(factor, entry, spread(targets[0, i, j]) + news * load(state, 3 * entry))
            store(roots, i, root(load(factor, packed(i, i))))
            store(solved, i, load(roots, i) * load(x, day + i))
        cholesky(factor, size)
        solve_factor(factor, size, solved)
        square = zero
        product = one
        for i in range(size):
            square = square + load(solved, i) * load(solved, i)
            product = product * load(factor, packed(i, i)) * load(roots, i)
            if i % 16 == 15 or i == size - 1:  # One logarithm for many factors, short of overflow
                store(products, 0, product)
                for lane in range(LANES):
                    out[step, lane] -= 2 * vector_log(products[0, lane])
                product = one
        store(out, steps + step, square)
        weight = one if math.isinf(nu) else spread(nu + size) / (spread(nu) + square)

        invert_factor(factor, size)
        for i in range(size):  # solved becomes inverse(Q) y, with y = x sqrt(diag Q)
            total = zero
            for k in range(i, size):
                total = total + load(factor, packed(k, i)) * load(solved, k)
            store(solved, i, total)
        by_a = by_b = by_shape = zero
        for i in range(size):
            left = load(x, day + i)
            left_by_shape = load(dx, day + i)
            pull = weight * load(solved, i)
            by_shape = by_shape - pull * load(roots, i) * left_by_shape
            for j in range(i + 1):
                by_entry = pull * load(solved, j)
                row = packed(i, 0)
                for k in range(i, size):  # less the entry of inverse(Q)
                    by_entry = by_entry - load(factor, row + i) * load(factor, row + j)
                    row += k + 1
                if i == j:
                    inverse_root = one / load(roots, i)
                    by_entry = half * (by_entry + (inverse_root - pull * left) * inverse_root)
                row = 3 * packed(i, j)
                surprise = load(state, row)
                surprise_by_b = load(state, row + 1)
                surprise_by_shape = load(state, row + 2)
                target_by_shape = spread(targets[1, i, j])
                by_a = by_a + by_entry * surprise
                by_b = by_b + by_entry * surprise_by_b
                by_shape = by_shape + by_entry * (target_by_shape + news * surprise_by_shape)
                right = load(x, day + j)
                moved = left_by_shape * right + left * load(dx, day + j) - target_by_shape
                store(state, row, memory * surprise + (left * right - spread(targets[0, i, j])))
                store(state, row + 1, memory * surprise_by_b + surprise)
                store(state, row + 2, memory * surprise_by_shape + moved)
        store(out, 2 * steps + step, by_a)
        store(out, 3 * steps + step, news * by_b)
        store(out, 4 * steps + step, by_shape)
    return out


@kernel
def _likelihood(
    parts: tuple[Array, Array, Array, Array],
    a: float,
    share: float,
    nu: float,
    shrunk: float,
    scores: Array,
) -> float:
    quantiles, slopes, margins, margins_by_shape = parts
    days, size = quantiles.shape
    room = MAX_PERSISTENCE - a
    terms = _terms(quantiles, slopes, a, share * room, nu, shrunk)
    steps = terms.shape[0] // 5
    half = (nu + size) / 2
    constant = -size / 2 * math.log(2 * math.pi)
    constant_by_nu = 0.0
    if nu < math.inf:
        constant = math.lgamma(half) - math.lgamma(nu / 2) - size / 2 * math.log(math.pi * nu)
        constant_by_nu = digamma(half) - digamma(nu / 2)
    total = 0.0
    for day in range(days):
        step = day % steps
        lane = day // steps
        square = terms[steps + step, lane]
        by_b = terms[3 * steps + step, lane]
        scores[0, day] += terms[2 * steps + step, lane] - share * by_b
        scores[1, day] += room * by_b
        log_base = vector_log(1 + square / nu)
        radial = constant - (half * log_base if nu < math.inf else square / 2)
        total += radial - terms[step, lane] / 2 - margins[day]
        if scores.shape[0] > 2:
            twice_by_nu = constant_by_nu - log_base + (square - size) / (nu + square)
            along = terms[4 * steps + step, lane] - margins_by_shape[day]
            scores[2, day] += along - nu * nu / 2 * twice_by_nu
    return total


def add_likelihood(shape: Shape, scores: Array, a: float, share: float, daily: Array) -> float:
    """The copula's log-likelihood. Each day's derivatives in a, in b's share of the room and, if
    there is a third row, in 1 / nu are added to `daily`."""
    if len(daily) < 2 or daily.shape[1] != len(scores):
        raise ValueError("The DCC likelihood was given arrays of different sizes.")
    x, dx, margins, by_shape = map(dense, shape.terms(scores))
    return _likelihood((x, dx, margins, by_shape), a, share, float(shape.nu), shrinkage(x), daily)

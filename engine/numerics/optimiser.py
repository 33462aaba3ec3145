"""Maximum likelihood within a box: scoring steps while far away, then BFGS.

A margin's likelihood costs microseconds, less than one iteration of a scipy optimiser, and
scipy's hold the GIL. `climb` runs inside kernels; `maximise` is the same code for Python callers.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.numerics.compiling import Array, brief, dense, inlined
from engine.runtime.work import checkpoint

MAX_ITERATIONS = 300
MAX_HALVINGS = 30
# While a step promises more log-likelihood than this, curvature comes from the scores alone.
FAR_FROM_OPTIMUM = 4.0
SCORING_ITERATIONS = 12
NEAR_SUMMIT = 1.0
# A line search that fails with less than this still to gain has only met rounding error.
NEGLIGIBLE_GAIN = 1e-4

Objective = Callable[[Array, Any, Array], float]
"""(point, context, scores) -> log-likelihood; fills scores[parameter, observation]."""


class Optimum(NamedTuple):
    point: Array
    loglik: float
    converged: bool
    curvature: Array | None = None
    """What the climb learnt of it, from which one on nearly the same data can start."""


@brief
def _row_sums(scores: Array) -> Array:
    sums = np.empty(scores.shape[0])
    for i in range(scores.shape[0]):
        total = 0.0
        for t in range(scores.shape[1]):
            total += scores[i, t]
        sums[i] = total
    return sums


@brief
def _outer_product(scores: Array, curvature: Array) -> None:
    for i in range(scores.shape[0]):
        for j in range(i + 1):
            total = 0.0
            for t in range(scores.shape[1]):
                total += scores[i, t] * scores[j, t]
            curvature[i, j] = curvature[j, i] = total


@brief
def _newton_on_free(curvature: Array, slope: Array, held: Array) -> Array:
    """Solve curvature @ step = slope in the coordinates not held, by Gauss-Jordan elimination."""
    size = slope.size
    system = np.empty((size, size + 1))
    for i in range(size):
        for j in range(size):
            system[i, j] = 0.0 if held[i] or held[j] else curvature[i, j]
        # The ridge carries a parameter that has no effect, such as beta when alpha is 0.
        system[i, i] += 1e-11 * curvature[i, i] + 1e-9
        system[i, size] = 0.0 if held[i] else slope[i]
    for pivot in range(size):
        for i in range(size):
            if i != pivot:
                factor = system[i, pivot] / system[pivot, pivot]
                for j in range(pivot, size + 1):
                    system[i, j] -= factor * system[pivot, j]
    step = np.empty(size)
    for i in range(size):
        step[i] = system[i, size] / system[i, i]
    return step


@brief
def _best_step(
    curvature: Array, gradient: Array, point: Array, lower: Array, upper: Array
) -> tuple[Array, float]:
    """The maximum of the quadratic model inside the box, by active sets; and gradient @ step."""
    size = point.size
    step = np.zeros(size)
    held = np.zeros(size)
    slope = gradient.copy()
    for _ in range(4 * size):
        move = _newton_on_free(curvature, slope, held)
        length = 1.0
        blocking = -1
        for i in range(size):
            room = (upper[i] if move[i] > 0 else lower[i]) - point[i] - step[i]
            if move[i] != 0 and room / move[i] < length:
                length = max(room / move[i], 0.0)
                blocking = i
        for i in range(size):
            step[i] += length * move[i]
            for j in range(size):
                slope[j] -= length * move[i] * curvature[j, i]
        if blocking >= 0:
            held[blocking] = 1.0 if move[blocking] > 0 else -1.0
            continue
        for i in range(size):
            if held[i] * slope[i] < 0:
                blocking = i
        if blocking < 0:
            break
        held[blocking] = 0.0
    promise = 0.0
    for i in range(size):
        promise += gradient[i] * step[i]
    return step, promise


@brief
def _moved(point: Array, step: Array, length: float, lower: Array, upper: Array) -> Array:
    moved = np.empty(point.size)
    for i in range(point.size):
        moved[i] = min(max(point[i] + length * step[i], lower[i]), upper[i])
    return moved


@brief
def _bfgs_update(curvature: Array, old: Array, new: Array, before: Array, after: Array) -> None:
    """With Powell's damping, which keeps the curvature positive definite."""
    size = old.size
    expected = np.zeros(size)
    seen = np.empty(size)
    expected_along = seen_along = 0.0
    for i in range(size):
        for j in range(size):
            expected[i] += curvature[i, j] * (new[j] - old[j])
        seen[i] = before[i] - after[i]
        expected_along += expected[i] * (new[i] - old[i])
        seen_along += seen[i] * (new[i] - old[i])
    if not expected_along > 0:
        return
    if seen_along < 0.2 * expected_along:
        share = 0.8 * expected_along / (expected_along - seen_along)
        for i in range(size):
            seen[i] = share * seen[i] + (1 - share) * expected[i]
        seen_along = 0.2 * expected_along
    for i in range(size):
        for j in range(size):
            curvature[i, j] += seen[i] * seen[j] / seen_along
            curvature[i, j] -= expected[i] * expected[j] / expected_along


@brief
def _nears(
    summit: Array, point: Array, value: float, gradient: Array, curvature: Array, step: Array
) -> bool:
    """Whether the step halves the way to the summit, and the rise is a parabola's with its top there."""
    size = point.size
    distance = miss = slope = 0.0
    for i in range(size):
        way = summit[i] - point[i]
        slope += gradient[i] * way
        for j in range(size):
            other = summit[j] - point[j]
            distance += way * curvature[i, j] * other
            miss += (way - step[i]) * curvature[i, j] * (other - step[j])
    rise = summit[size] - value
    return bool(miss < 0.25 * distance and abs(rise - slope / 2) < 0.2 * rise)


@inlined
def climb(
    objective: Objective,
    context: Any,
    start: Array,
    lower: Array,
    upper: Array,
    scores: Array,
    tolerance: float,
    curvature: Array,
    summit: Array,
) -> tuple[Array, float, bool]:
    """Climb from `start` until a full step promises less log-likelihood than `tolerance`.

    `curvature` is kept up to date; if it starts with NaN, it is first taken from the scores.
    `summit` is a peak that is already known, and then its height, or -inf for none. A climb that
    is plainly about to reach it ends early, lower and not converged.
    """
    point = _moved(start, start, 0.0, lower, upper)
    value = objective(point, context, scores)
    gradient = _row_sums(scores)
    if point.size and math.isnan(curvature[0, 0]):
        _outer_product(scores, curvature)
    converged = False
    for iteration in range(MAX_ITERATIONS):
        step, promise = _best_step(curvature, gradient, point, lower, upper)
        if not promise > tolerance:
            converged = abs(promise) <= tolerance
            break
        if promise < NEAR_SUMMIT and _nears(summit, point, value, gradient, curvature, step):
            break
        length = 1.0
        gain = 0.0
        trial = point
        trial_value = value
        for _ in range(MAX_HALVINGS):
            trial = _moved(point, step, length, lower, upper)
            trial_value = objective(trial, context, scores)
            gain = trial_value - value
            if gain >= 1e-4 * length * promise:
                break
            parabola_top = 0.5 * length * promise / (length * promise - gain)
            length *= min(parabola_top, 0.5) if parabola_top > 0.1 else 0.1
        if not gain > 0:
            converged = promise < NEGLIGIBLE_GAIN
            break
        trial_gradient = _row_sums(scores)
        if promise > FAR_FROM_OPTIMUM and iteration < SCORING_ITERATIONS:
            _outer_product(scores, curvature)
        else:
            _bfgs_update(curvature, point, trial, gradient, trial_gradient)
        point = trial
        value = trial_value
        gradient = trial_gradient
    return point, value, converged and math.isfinite(value)


def maximise(
    loglik: Callable[[Array, Array], float],
    start: Array,
    lower: Array,
    upper: Array,
    observations: int,
    tolerance: float,
    curvature: Array | None = None,
    known: Optimum | None = None,
) -> Optimum:
    """`climb` for a Python function loglik(point, scores) that fills the scores."""
    size = len(start)
    learnt = np.full((size, size), np.nan) if curvature is None else np.array(curvature)
    summit = np.full(size + 1, -np.inf)
    if known and known.converged:
        summit = np.append(known.point, known.loglik)
    interpreted = climb.py_func  # type: ignore[attr-defined]

    def objective(point: Array, _: None, scores: Array) -> float:
        checkpoint()
        return loglik(point, scores)

    outcome = interpreted(
        objective,
        None,
        dense(start),
        dense(lower),
        dense(upper),
        np.empty((size, observations)),
        tolerance,
        learnt,
        summit,
    )
    return Optimum(*outcome)._replace(curvature=learnt)

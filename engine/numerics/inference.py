"""Numerical scores and robust standard errors, for any likelihood in a box."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from engine.numerics.compiling import Array
from engine.numerics.coordinates import Coordinate, box

Scored = Callable[[Array, Array], float]
"""(point, scores) -> log-likelihood; fills scores[parameter, observation]."""


def differenced(daily: Callable[[Array], Array], coordinates: Sequence[Coordinate]) -> Scored:
    """Scores by forward differences of each observation's log-likelihood."""
    _, upper = box(coordinates)

    def scored(point: Array, scores: Array) -> float:
        values = daily(point)
        if not np.isfinite(values).all():
            scores[:] = 0.0
            return -math.inf
        for k in range(len(point)):
            moved = point.copy()
            moved[k] += 1e-7 if point[k] + 1e-7 < upper[k] else -1e-7
            scores[k] = (daily(moved) - values) / (moved[k] - point[k])
        return float(values.sum())

    return scored


def standard_errors(
    scored: Scored,
    point: Array,
    coordinates: Sequence[Coordinate],
    observations: int,
    named: Callable[[Array], Mapping[str, float]],
) -> dict[str, float]:
    """White's (1982) sandwich, carried to the named parameters by the delta method.

    Coordinates at a bound are held there; a parameter that depends on no other gets NaN.
    """

    def scores_at(x: Array) -> Array:
        scores = np.empty((len(x), observations))
        scored(x, scores)
        return scores

    lower, upper = box(coordinates)
    room = np.minimum(point - lower, upper - point)
    scores = scores_at(point)
    information = np.einsum("it,it->i", scores, scores)
    free = np.flatnonzero((room > 1e-8) & (information > 1e-8))
    names = list(named(point))
    hessian = np.empty((len(free), len(free)))
    jacobian = np.empty((len(names), len(free)))
    for column, k in enumerate(free):
        step = min(0.01 / math.sqrt(information[k]), room[k] / 2)
        ahead, behind = (point + sign * step * (np.arange(len(point)) == k) for sign in (1, -1))
        hessian[:, column] = (scores_at(ahead) - scores_at(behind))[free].sum(axis=1) / (2 * step)
        jacobian[:, column] = [(named(ahead)[n] - named(behind)[n]) / (2 * step) for n in names]
    influence = jacobian @ np.linalg.pinv((hessian + hessian.T) / 2, rcond=1e-13) @ scores[free]
    errors = np.sqrt(np.einsum("it,it->i", influence, influence))
    return {name: float(error) or math.nan for name, error in zip(names, errors, strict=True)}

"""Interpolating a smooth function whose derivatives are not at hand."""

from collections.abc import Callable

import numpy as np

from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.tables import Table

_NEIGHBOURS = 8
_ANGLE_CELLS = 16
# Short of +-1, where the integrands are singular.
_MAX_ANGLE = np.pi / 2 - 1e-6
# Chebyshev's extreme points: they include a cell's ends, so that the pieces join.
_IN_CELL = (1 - np.cos(np.linspace(0, np.pi, 6))) / 2
_TO_POWERS = np.linalg.inv(np.vander(_IN_CELL, increasing=True)).T


def tabulated(function: Callable[[Array], Array], reach: float, cells: int) -> Table:
    """A quintic in each cell. `function` itself answers beyond the reach."""
    points = (np.arange(cells)[:, None] + _IN_CELL) * (2 * reach / cells) - reach
    values = function(points.ravel()).reshape(points.shape)
    coefficients = (values - values[:, :1]) @ _TO_POWERS
    coefficients[:, 0] = values[:, 0]
    return Table(reach, dense(coefficients), function)


def by_correlation(measure: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A pair's measure for any number of correlations, from a hundred evaluations."""
    table = tabulated(lambda angles: measure(np.sin(angles)), _MAX_ANGLE, _ANGLE_CELLS)
    return lambda correlations: table(np.arcsin(correlations.clip(-1 + 1e-12, 1 - 1e-12)))


@kernel
def _neville(nodes: Array, values: Array, points: Array, firsts: Array) -> Array:
    out = np.empty(points.size)
    work = np.empty(_NEIGHBOURS)
    for k in range(points.size):
        first = firsts[k]
        for i in range(_NEIGHBOURS):
            work[i] = values[first + i]
        for width in range(1, _NEIGHBOURS):
            for i in range(_NEIGHBOURS - width):
                left = nodes[first + i]
                share = (points[k] - left) / (nodes[first + i + width] - left)
                work[i] += share * (work[i + 1] - work[i])
        out[k] = work[0]
    return out


def between(nodes: Array, values: Array, points: Array) -> Array:
    """By the polynomial through the nearest of the ascending `nodes`; level beyond their ends."""
    if not len(nodes) == len(values) >= _NEIGHBOURS:
        raise ValueError(f"Interpolation needs a value at each of {_NEIGHBOURS} nodes or more.")
    inside = points.ravel().clip(nodes[0], nodes[-1])
    firsts = (nodes.searchsorted(inside) - _NEIGHBOURS // 2).clip(0, len(nodes) - _NEIGHBOURS)
    return _neville(dense(nodes), dense(values), dense(inside), firsts).reshape(points.shape)

"""Smooth functions as quintic Hermite tables: a few nanoseconds a value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.numerics.compiling import Array, brief, dense, kernel

_FEW = 20_000
AT_ONCE = 1024
"""So many points stay in the processor's nearest cache between two passes."""


@brief
def hermite_coefficients(spacing: float, values: Array, slopes: Array, bends: Array) -> Array:
    table = np.empty((values.size - 1, 6))
    for i in range(values.size - 1):
        slope = spacing * slopes[i]
        half_bend = 0.5 * spacing * spacing * bends[i]
        value_gap = values[i + 1] - values[i] - slope - half_bend
        slope_gap = spacing * slopes[i + 1] - slope - 2 * half_bend
        bend_gap = 0.5 * spacing * spacing * bends[i + 1] - half_bend
        table[i, 0] = values[i]
        table[i, 1] = slope
        table[i, 2] = half_bend
        table[i, 3] = 10 * value_gap - 4 * slope_gap + bend_gap
        table[i, 4] = -15 * value_gap + 7 * slope_gap - 2 * bend_gap
        table[i, 5] = 6 * value_gap - 3 * slope_gap + bend_gap
    return table


@kernel
def locate(points: Array, reach: float, count: int, cells: Any, shares: Array) -> int:
    """Each point's cell among `count` from -reach to reach, and how far into it the point lies.

    The share is NaN for points beyond; returns how many there are. This loop vectorises, which it
    would not beside a look-up.
    """
    density = count / (2 * reach)
    beyond = 0
    for k in range(points.size):
        position = (points[k] + reach) * density
        inside = (position >= 0) & (position < count)
        whole = np.floor(position if inside else 0.0)
        cells[k] = np.int32(whole)
        shares[k] = position - whole if inside else np.nan
        beyond += not inside
    return beyond


@kernel
def interpolate(table: Array, reach: float, points: Array, out: Array) -> int:
    """Writes NaN for points beyond the table, and returns how many there are."""
    cells = np.empty(AT_ONCE, np.int32)
    beyond = 0
    for first in range(0, points.size, AT_ONCE):
        values = out[first : first + AT_ONCE]
        beyond += locate(points[first : first + AT_ONCE], reach, table.shape[0], cells, values)
        for k in range(values.size):
            cell = np.uint32(cells[k])
            s = values[k]
            high = table[cell, 3] + s * (table[cell, 4] + s * table[cell, 5])
            values[k] = table[cell, 0] + s * (table[cell, 1] + s * (table[cell, 2] + s * high))
    return beyond


@kernel
def _scaled(table: Array, reach: float, points: Array, factor: float, out: Array) -> int:
    beyond = interpolate(table, reach, points, out)
    if factor != 1:
        for k in range(out.size):
            out[k] *= factor
    return beyond


@brief
def _scaled_few(table: Array, reach: float, points: Array, factor: float, out: Array) -> int:
    return _scaled(table, reach, points, factor, out)


@dataclass(frozen=True, eq=False)
class Table:
    """A function tabulated on [-reach, reach]; beyond that, `exact` answers."""

    reach: float
    coefficients: Array
    exact: Callable[[Array], Array]

    @classmethod
    def through(
        cls,
        reach: float,
        values: Array,
        slopes: Array,
        bends: Array,
        exact: Callable[[Array], Array],
    ) -> "Table":
        """From the function and its first two derivatives at evenly spaced nodes."""
        if not values.shape == slopes.shape == bends.shape:
            raise ValueError("A table needs one slope and one bend for each value.")
        spacing = 2 * reach / (values.size - 1)
        return cls(
            reach, hermite_coefficients(spacing, dense(values), dense(slopes), dense(bends)), exact
        )

    def __call__(self, points: Array, before: float = 1.0, after: float = 1.0) -> Array:
        """after * f(before * points)."""
        if points.flags.f_contiguous and not points.flags.c_contiguous:
            return self(points.T, before, after).T
        points = dense(points)
        out = np.empty(points.shape)
        look_up = _scaled_few if points.size < _FEW else _scaled
        reach = self.reach / before
        if look_up(self.coefficients, reach, points.reshape(-1), after, out.reshape(-1)):
            beyond = np.isnan(out)
            out[beyond] = after * self.exact(before * points[beyond])
        return out

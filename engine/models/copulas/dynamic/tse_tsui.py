"""The varying correlation of Tse and Tsui (2002).

    R_t = (1 - a - b) R + a Psi_{t-1} + b R_{t-1}

Psi is the uncentred correlation of the last m days' quantiles; until m days are there, R_t = R.
Each R_t is a weighted average of correlation matrices, so it needs no rescaling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.errors import InputError
from engine.models.copulas.correlation import second_moments, to_correlation
from engine.models.copulas.dynamic.fitting import MEMORY_SHARE, NEWS, CorrelationDynamics, memory
from engine.models.copulas.dynamic.moving import Recursion, State, checked
from engine.models.copulas.fit import FitOptions
from engine.numerics.compiling import Array, Indices, dense, kernel
from engine.numerics.coordinates import Coordinate

DEFAULT_WINDOW = 5
# Up to this many series R is estimated with a and b; above, it is the sample's own correlation.
MAX_SERIES_FREE_TARGET = 6
_PARTIAL = Coordinate(-0.9999, 0.9999, "a correlation is at -1", "a correlation is at 1")
_TINY = 1e-12


@kernel
def _pair_paths(
    by_series: Array, a: float, b: float, window: int, target: Array, pairs: Indices, days: Indices
) -> Array:
    out = np.empty((days.size, pairs.shape[0]))
    for pair in range(pairs.shape[0]):
        x, y = by_series[pairs[pair, 0]], by_series[pairs[pair, 1]]
        rho = level = target[pairs[pair, 0], pairs[pair, 1]]
        xx = yy = xy = 0.0
        reached = 0
        for row in range(days.size):
            for t in range(reached, days[row]):
                # Sums start afresh now and then, so that rounding cannot build up in them.
                if t % 64 == 0 or window <= 8:
                    xx = yy = xy = 0.0
                    for s in range(max(0, t - window + 1), t + 1):
                        xx += x[s] * x[s]
                        yy += y[s] * y[s]
                        xy += x[s] * y[s]
                else:
                    old_x, old_y = (x[t - window], y[t - window]) if t >= window else (0.0, 0.0)
                    xx = xx + x[t] * x[t] - old_x * old_x
                    yy = yy + y[t] * y[t] - old_y * old_y
                    xy += x[t] * y[t] - old_x * old_y
                if t + 1 >= window:
                    rho = (
                        (1 - a - b) * level
                        + a * xy / math.sqrt((xx + _TINY) * (yy + _TINY))
                        + b * rho
                    )
            reached = days[row]
            out[row, pair] = rho
    return out


def window_for(settings: FitOptions, size: int) -> int:
    window = settings.memory or max(size, DEFAULT_WINDOW)
    if not size <= window <= 2000:
        raise InputError(
            f"The Tse-Tsui memory must be from the number of series, {size}, to 2,000, and is "
            f"{window}. A shorter one cannot give a positive definite update."
        )
    return window


@dataclass(frozen=True, eq=False)
class TseTsui(Recursion):
    a: float
    b: float
    target: Array
    window: int

    @property
    def params(self) -> dict[str, float]:
        return {"a": self.a, "b": self.b}

    @property
    def long_run(self) -> Array:
        return self.target

    @property
    def persistence(self) -> float:
        return self.a + self.b

    def pair_paths(self, shocks: Array, pairs: Indices, days: Indices) -> Array:
        if shocks.shape[1] != len(self.target):
            raise ValueError("The Tse-Tsui recursion was given arrays of different sizes.")
        arrays = dense(self.target), *checked(shocks, pairs, days)
        return _pair_paths(dense(shocks.T), float(self.a), float(self.b), int(self.window), *arrays)

    def begin(self) -> State:
        return self.target, np.empty((0, len(self.target)))

    def step(self, state: State, shocks: Array) -> State:
        correlation, recent = state
        recent = np.broadcast_to(recent, (*shocks.shape[:-1], *recent.shape[-2:]))
        recent = np.concatenate([recent, shocks[..., None, :]], axis=-2)[..., -self.window :, :]
        if recent.shape[-2] == self.window:
            local = to_correlation(
                recent.swapaxes(-1, -2) @ recent + _TINY * np.eye(len(self.target))
            )
            correlation = (
                (1 - self.a - self.b) * self.target + self.a * local + self.b * correlation
            )
        return correlation, recent

    def matrix(self, state: State) -> Array:
        return state[0]


def _from_partials(partials: Array, size: int) -> Array:
    """Any partial correlations between -1 and 1 give a positive definite matrix."""
    triangle = np.eye(size)
    triangle[np.tril_indices(size, -1)] = partials
    left = np.cumprod(1 - np.tril(triangle, -1) ** 2, axis=1)
    factor = triangle * np.sqrt(np.column_stack([np.ones(size), left[:, :-1]]))
    return to_correlation(factor @ factor.T)


def _to_partials(correlation: Array) -> Array:
    factor = np.linalg.cholesky(correlation)
    left = 1 - np.cumsum(factor**2, axis=1) + factor**2
    below = np.tril_indices(len(factor), -1)
    return factor[below] / np.sqrt(left[below])


class TseTsuiDynamics(CorrelationDynamics):
    label = "Tse-Tsui"
    has_memory = True

    def coordinates_for(self, size: int) -> tuple[Coordinate, ...]:
        partials = math.comb(size, 2) if size <= MAX_SERIES_FREE_TARGET else 0
        return (NEWS, MEMORY_SHARE) + (_PARTIAL,) * partials

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, share = point[:2].tolist()
        size = shocks.shape[1]
        target = (
            _from_partials(point[2:], size)
            if len(point) > 2
            else to_correlation(second_moments(shocks))
        )
        return TseTsui(a, memory(share, a) if a else 0.0, target, window_for(settings, size))

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        free = scores.shape[1] <= MAX_SERIES_FREE_TARGET
        partials = _to_partials(to_correlation(second_moments(scores))).tolist() if free else []
        return [(a, share, *partials) for a, share in ((0.02, 0.97), (0.08, 0.5), (0.004, 0.997))]

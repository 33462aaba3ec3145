"""The discrete Weibull law of the gaps between breaches, fitted to many records at once.

A gap outlasts d periods with chance exp(-H(d)), where ln H(d) = intercept + shape ln(rate d).
A shape of 1 is the geometric law, and a smaller one means clusters. The log-likelihood is concave.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.numerics.compiling import Array, Indices

SHAPES = (0.01, 10.0)
_MAX_STEPS = 100
_TOLERANCE = 1e-10
_RIDGE = 1e-9


class WeibullFit(NamedTuple):
    shape: Array
    likelihood_ratio: Array
    """Against the geometric law."""


def _tally(spells: Indices) -> tuple[Indices, Indices]:
    """Each row's distinct lengths and their counts, which are far fewer in a long record."""
    ordered = np.sort(spells)
    rank = (np.diff(ordered, prepend=ordered[:, :1]) > 0).cumsum(axis=1)
    rows = np.arange(len(spells))[:, None]
    lengths = np.zeros((len(spells), rank.max() + 1), np.int64)
    lengths[rows, rank] = ordered
    counts = np.bincount((rows * lengths.shape[1] + rank).ravel(), minlength=lengths.size)
    return lengths, counts.reshape(lengths.shape)


class _Likelihood:
    def __init__(self, spells: Indices) -> None:
        gaps = spells.shape[1] - 2
        rate = math.log1p(gaps / spells[0].sum())
        lengths, counts = _tally(spells[:, 1:-1])
        # The spells before the first breach and after the last are gaps cut short.
        ends = spells[:, [0, -1]]
        lengths = np.hstack([lengths, ends])
        self.completed = np.hstack([counts, np.zeros(ends.shape)])
        self.survived = np.hstack([counts, np.ones(ends.shape)])
        self.started = lengths > 0
        self.log_start = np.log(rate * np.maximum(lengths, 1))
        self.log_end = np.log(rate * (lengths + 1))

    def newton_step(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood at `point`, the best step within the bounds, and the slope along it."""
        intercept, shape = point.T
        log_start = self.log_start[rows]
        log_end = self.log_end[rows]
        completed = self.completed[rows]
        start = np.exp(intercept[:, None] + shape[:, None] * log_start) * self.started[rows]
        end = np.exp(intercept[:, None] + shape[:, None] * log_end)
        # Index k holds the k-th derivative in the shape.
        starts = [start, start * log_start, start * log_start**2]
        rises = [end - start, end * log_end - starts[1], end * log_end**2 - starts[2]]
        hazard = -np.expm1(-rises[0])
        odds = completed * (1 - hazard) / hazard
        survival = [np.vecdot(self.survived[rows], derivative) for derivative in starts]
        slopes = [np.vecdot(odds, rises[k]) - survival[k] for k in range(3)]
        bend = odds / hazard
        along = np.vecdot(bend, rises[0] ** 2) - slopes[0] + _RIDGE
        mixed = np.vecdot(bend, rises[0] * rises[1]) - slopes[1]
        across = np.vecdot(bend, rises[1] ** 2) - slopes[2] + _RIDGE
        free = (along * slopes[1] - mixed * slopes[0]) / (along * across - mixed**2)
        shape_step = np.clip(shape + free, *SHAPES) - shape
        intercept_step = (slopes[0] - mixed * shape_step) / along
        return (
            np.vecdot(completed, np.log(hazard)) - survival[0],
            np.column_stack([intercept_step, shape_step]),
            slopes[0] * intercept_step + slopes[1] * shape_step,
        )


def fit_weibull(spells: Indices) -> WeibullFit:
    """From quiet spells as [record, spell]. The records are equally long, and not all breaches."""
    likelihood = _Likelihood(spells)
    rows = np.arange(len(spells))
    point = np.tile([0.0, 1.0], (len(spells), 1))
    geometric, step, gain = likelihood.newton_step(rows, point)
    best = geometric.copy()
    for _ in range(_MAX_STEPS):
        rows = np.flatnonzero(gain > _TOLERANCE)
        if not len(rows):
            break
        trial = point[rows] + step[rows]
        with np.errstate(all="ignore"):  # A step that overflows is halved like any that overshoots.
            value, next_step, next_gain = likelihood.newton_step(rows, trial)
        better = (value > best[rows]) & np.isfinite(next_gain)
        point[rows[better]] = trial[better]
        best[rows[better]] = value[better]
        step[rows] = np.where(better[:, None], next_step, step[rows] / 2)
        gain[rows] = np.where(better, next_gain, gain[rows] / 2)
    return WeibullFit(point[:, 1], 2 * (best - geometric))

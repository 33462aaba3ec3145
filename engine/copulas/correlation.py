"""Estimating correlation matrices."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from engine.numerics.compiling import Array

Radial = Callable[[Array, int], Array]

# With fewer days than this per series, the sample matrix is singular or nearly so.
MIN_DAYS_PER_SERIES = 2
SHRINKAGE = 0.1
MAX_ITERATIONS = 500


def shrinkage(scores: Array) -> float:
    return SHRINKAGE if len(scores) < MIN_DAYS_PER_SERIES * scores.shape[1] else 0.0


def shrinkage_notes(scores: Array) -> tuple[str, ...]:
    days, series = scores.shape
    note = (
        f"{days} observations cannot support the correlations of {series} series, so these were "
        f"shrunk by {SHRINKAGE:.0%} towards zero"
    )
    return (note,) if shrinkage(scores) else ()


def second_moments(left: Array, right: Array | None = None) -> Array:
    """left' right / T, with its off-diagonal shrunk where the sample is too short."""
    moments = left.T @ (left if right is None else right) / len(left)
    share = shrinkage(left)
    return (1 - share) * moments + share * np.diag(np.diag(moments)) if share else moments


def to_correlation(matrices: Array) -> Array:
    """Scale one matrix, or a stack of them, to a unit diagonal."""
    roots = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    scaled: Array = matrices / (roots[..., :, None] * roots[..., None, :])
    diagonal = np.arange(scaled.shape[-1])
    scaled[..., diagonal, diagonal] = 1.0
    return scaled


def fit_correlation(
    quantiles: Array, radial: Radial, weights: Radial, start: Array
) -> tuple[Array, bool]:
    """The maximum-likelihood correlation matrix of an elliptical law, and whether it was reached.

    With S the weighted second moments, the maximum on the unit diagonal has R = S + R D R for a
    diagonal D. Iterating that equation is Fisher scoring; halving keeps each step uphill.
    """
    days, size = quantiles.shape
    if shrinkage(quantiles):
        return start, True

    def evaluate(correlation: Array) -> tuple[float, Array]:
        factor, failed = linalg.lapack.dpotrf(correlation, lower=True, clean=True)
        if failed:
            return -np.inf, np.empty(0)
        white = quantiles @ linalg.lapack.dtrtri(factor, lower=True)[0].T
        squares = np.einsum("ti,ti->t", white, white)
        return float(radial(squares, size).sum() - days * np.log(np.diag(factor)).sum()), squares

    correlation, (value, squares) = start, evaluate(start)
    for _ in range(MAX_ITERATIONS):
        moments = (quantiles.T * weights(squares, size)) @ quantiles / days
        multipliers = np.linalg.solve(correlation**2, 1 - np.diag(moments))
        step = moments + (correlation * multipliers) @ correlation - correlation
        step = (step + step.T) / 2
        np.fill_diagonal(step, 0.0)
        for _ in range(30):
            trial_value, trial_squares = evaluate(correlation + step)
            if trial_value >= value - 1e-9:
                break
            step /= 2
        else:
            return correlation, False
        gain = trial_value - value
        correlation, value, squares = correlation + step, trial_value, trial_squares
        if gain < 1e-8:
            return correlation, True
    return correlation, False

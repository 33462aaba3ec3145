"""Estimating correlation matrices."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from engine.models.copulas.eigenvalues import shrink_eigenvalues
from engine.numerics.compiling import Array, dense
from engine.numerics.counting import dominated_share, kendall_matrix

Radial = Callable[[Array, int], Array]
Weighed = tuple[float, Callable[[], Array]]
"""A log-likelihood, and how to get the weighted second moments that go with it."""

# With fewer days than this per series, the sample matrix is singular or nearly so.
MIN_DAYS_PER_SERIES = 2
SHRINKAGE = 0.1
MAX_ITERATIONS = 500
# With about as many days as series, a few eigenvalues are all but 0, and nonlinear shrinkage cannot
# tell their true size. It is sound again once either number leads by this much.
_MIN_LEAD = 8


def shrinkage(scores: Array) -> float:
    return SHRINKAGE if len(scores) < MIN_DAYS_PER_SERIES * scores.shape[1] else 0.0


def _days_to_shrink(scores: Array) -> int:
    days, series = scores.shape
    return series + 1 - _MIN_LEAD if abs(days - 1 - series) < _MIN_LEAD else days


def shrinkage_notes(scores: Array, nonlinear: bool = False) -> tuple[str, ...]:
    days, series = scores.shape
    if nonlinear:
        used = _days_to_shrink(scores)
        note = (
            "nonlinear shrinkage fails with about as many observations as series, so the "
            f"correlations come from the last {used} of the {days}"
        )
        return (note,) if used < days else ()
    note = (
        f"{days} observations cannot support the correlations of {series} series, so these were "
        f"shrunk by {SHRINKAGE:.0%} towards zero"
    )
    return (note,) if shrinkage(scores) else ()


def second_moments(values: Array) -> Array:
    """values' values / T, with its off-diagonal shrunk where the sample is too short."""
    moments = values.T @ values / len(values)
    share = shrinkage(values)
    return (1 - share) * moments + share * np.diag(np.diag(moments)) if share else moments


def shrunk_correlation(moments: Array, days: int) -> Array:
    """By nonlinear shrinkage (Engle, Ledoit and Wolf 2019). The margins' means cost one day."""
    return to_correlation(shrink_eigenvalues(to_correlation(moments), days - 1))


def target_moments(values: Array, nonlinear: bool) -> Array:
    """`second_moments`, or the same diagonal with nonlinearly shrunk correlations."""
    if not nonlinear:
        return second_moments(values)
    used = values[len(values) - _days_to_shrink(values) :]
    roots = np.sqrt(np.einsum("ti,ti->i", values, values) / len(values))
    return shrunk_correlation(used.T @ used, len(used)) * np.outer(roots, roots)


def to_correlation(matrices: Array) -> Array:
    """Scale one matrix, or a stack of them, to a unit diagonal."""
    roots = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    scaled: Array = matrices / (roots[..., :, None] * roots[..., None, :])
    diagonal = np.arange(scaled.shape[-1])
    scaled[..., diagonal, diagonal] = 1.0
    return scaled


def cholesky(correlations: Array) -> Array:
    """Of one matrix or a stack. After a shock that the margins deem impossible, a moving matrix
    can be singular to the last digit; a hair's shrinkage then gives its limit."""
    try:
        return dense(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError:
        return dense(
            np.linalg.cholesky(
                (correlations + 1e-10 * np.eye(correlations.shape[-1])) / (1 + 1e-10)
            )
        )


def fit_correlation(
    quantiles: Array, radial: Radial, weights: Radial, start: Array
) -> tuple[Array, bool]:
    """The maximum-likelihood correlation matrix of an elliptical law, and whether it was reached."""
    days, size = quantiles.shape
    if shrinkage(quantiles):
        return start, True

    by_series = dense(quantiles.T)  # Sums over a few series vectorise only along the days.

    def evaluate(factor: Array) -> Weighed:
        white = scipy.linalg.lapack.dtrtri(factor, lower=True)[0] @ by_series
        squares = np.einsum("it,it->t", white, white)
        value = float(radial(squares, size).sum() - days * np.log(np.diag(factor)).sum())
        return value, lambda: (by_series * weights(squares, size)) @ by_series.T / days

    return climb_correlation(evaluate, start)


def climb_correlation(of_factor: Callable[[Array], Weighed], start: Array) -> tuple[Array, bool]:
    """For any mixture of normals, whose likelihood is given from a Cholesky factor.

    With S the weighted second moments, the maximum on the unit diagonal has R = S + R D R for a
    diagonal D. Iterating that equation is Fisher scoring; halving keeps each step uphill.
    """

    def evaluate(correlation: Array) -> Weighed:
        factor, failed = scipy.linalg.lapack.dpotrf(correlation, lower=True, clean=True)
        return (-np.inf, lambda: correlation) if failed else of_factor(factor)

    correlation = start
    value, weighted = evaluate(start)
    for _ in range(MAX_ITERATIONS):
        moments = weighted()
        multipliers = np.linalg.solve(correlation**2, 1 - np.diag(moments))
        step = moments + (correlation * multipliers) @ correlation - correlation
        step = (step + step.T) / 2
        np.fill_diagonal(step, 0.0)
        for _ in range(30):
            trial_value, trial_weighted = evaluate(correlation + step)
            if trial_value >= value - 1e-9:
                break
            step /= 2
        else:
            return correlation, False
        gain = trial_value - value
        correlation = correlation + step
        value = trial_value
        weighted = trial_weighted
        if gain < 1e-8:
            return correlation, True
    return correlation, False


def tau_of_correlation(correlation: Array) -> Array:
    return 2 / math.pi * np.arcsin(np.clip(correlation, -1, 1))


def average_correlation(scores: Array) -> float:
    size = scores.shape[1]
    standard = scores / np.sqrt((scores**2).mean(axis=0))
    return float(((standard.sum(axis=1) ** 2).mean() - size) / (size * (size - 1)))


def invert_tau(scores: Array) -> tuple[Array, tuple[str, ...]]:
    """sin(pi tau / 2) for each pair, and a note if that had to be repaired."""
    correlation = np.sin(math.pi / 2 * kendall_matrix(scores))
    sizes, directions = np.linalg.eigh(correlation)
    if sizes[0] > 1e-8:
        return correlation, ()
    repaired = (directions * np.maximum(sizes, 0.01)) @ directions.T
    note = "the matrix from Kendall's tau was not positive definite, so its eigenvalues were raised to 0.01"
    return to_correlation(repaired), (note,)


def tau_inversion_errors(scores: Array, correlation: Array) -> Array:
    """By the delta method, from the variance of tau as a U-statistic."""
    days, size = scores.shape
    errors = np.zeros((size, size))
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        pair = scores[:, [i, j]]
        concordant = dominated_share(pair, pair) + dominated_share(-pair, -pair)
        errors[i, j] = 4 * concordant.std() / math.sqrt(days)
    return errors * math.pi / 2 * np.sqrt(1 - correlation**2)


def likelihood_errors(correlation: Array, nu: float, days: int) -> Array:
    """From the Fisher information of an elliptical scatter matrix, given its unit diagonal."""
    size = len(correlation)
    shared, radial = (
        (1.0, 0.0) if math.isinf(nu) else (1 + 2 / (nu + size), 2 / nu * (1 + 2 / (nu + size)))
    )
    free = shared * (1 + correlation**2) + radial * correlation**2
    diagonal = np.linalg.inv(2 * shared * correlation**2 + radial)
    variances = np.empty((size, size))
    for i in range(size):
        with_diagonal = 2 * shared * correlation[i] * correlation + radial * correlation[i][:, None]
        variances[i] = free[i] - ((with_diagonal @ diagonal) * with_diagonal).sum(axis=1)
    return np.sqrt(variances.clip(min=0) / days)

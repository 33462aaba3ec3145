"""A margin's likelihood and its scores, assembled from three kernels.

The mean, variance and density kernels arrive as function pointers. This file is therefore
compiled once, whatever the number of combinations, and a whole fit runs without the GIL.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.models.margins.innovations.base import DENSITY_KERNEL, DensityKernel
from engine.models.margins.means import MEAN_KERNEL, means_and_slopes
from engine.models.margins.volatility.base import VARIANCE_KERNEL, VarianceKernel
from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.optimiser import Optimum, climb
from engine.numerics.special import vector_log

TOLERANCE = 1e-9


class Kernels(NamedTuple):
    variance: VarianceKernel
    density: DensityKernel
    mean_size: int
    variance_size: int
    ar_order: int

    @property
    def sizes(self) -> tuple[int, int, int]:
        return self.mean_size, self.variance_size, self.ar_order

    @property
    def addresses(self) -> tuple[int, int, int]:
        return (
            MEAN_KERNEL.address(means_and_slopes),
            VARIANCE_KERNEL.address(self.variance),
            DENSITY_KERNEL.address(self.density),
        )


_mean_at = MEAN_KERNEL.at
_variance_at = VARIANCE_KERNEL.at
_density_at = DENSITY_KERNEL.at


@kernel
def _log_product(factors: Array) -> float:
    """One logarithm serves four factors, which is far from overflow."""
    quarter = factors.size // 4
    second = factors[quarter:]
    third = factors[2 * quarter :]
    fourth = factors[3 * quarter :]
    total = 0.0
    for t in range(quarter):
        total += vector_log(factors[t] * second[t] * third[t] * fourth[t])
    for t in range(quarter, fourth.size):
        total += math.log(fourth[t])
    return total


@kernel
def _loglik(point: Array, context: Any, scores: Array) -> float:
    addresses, (mean_size, variance_size, ar_order), returns, work = context
    mean = _mean_at(addresses[0])
    variance = _variance_at(addresses[1])
    density = _density_at(addresses[2])
    count = returns.size
    filtered = mean_size + variance_size
    residuals = work[0]
    variances = work[1]
    inverse_sigma = work[2]
    z = work[3][:count]
    log_density = work[4]
    by_z = work[5]
    residual_slopes = work[6:]
    mean(point[:mean_size], ar_order, returns, residuals, residual_slopes)
    for t in range(count):
        residuals[t] = returns[t] - residuals[t]
    variance(point[mean_size:filtered], residuals[:count], residual_slopes, variances, scores)
    for t in range(count):
        inverse_sigma[t] = 1 / math.sqrt(variances[t])
        z[t] = residuals[t] * inverse_sigma[t]
    density(point[filtered:], z, log_density, by_z, scores[filtered:])
    total = _log_product(inverse_sigma[:count])
    for t in range(count):
        total += log_density[t]
    # The density's rows are free again, for each day's derivative in its variance and residual.
    by_variance = log_density
    by_residual = by_z
    for t in range(count):
        by_residual[t] *= inverse_sigma[t]
        by_variance[t] = -0.5 * inverse_sigma[t] * (inverse_sigma[t] + z[t] * by_residual[t])
    for row in range(filtered):
        for t in range(count):
            scores[row, t] *= by_variance[t]
    for row in range(mean_size):
        for t in range(count):
            scores[row, t] += by_residual[t] * residual_slopes[row, t]
    return total


@kernel
def _climb_from_each(
    addresses: tuple[int, int, int],
    sizes: tuple[int, int, int],
    returns: Array,
    starts: Array,
    lower: Array,
    upper: Array,
    scores: Array,
    shortens: bool,
) -> Array:
    """For each series, its best point, the likelihood there, and whether the climb converged.

    It fills arrays by loops, since numpy's ways take a tenth of a second each to compile.
    """
    work = np.empty((6 + sizes[0], returns.shape[1] + 1))
    size = lower.size
    best = np.empty((returns.shape[0], size + 2))
    curvature = np.empty((size, size))
    no_summit = np.empty(size + 1)
    for k in range(size + 1):
        no_summit[k] = -np.inf
    for series in range(returns.shape[0]):
        context = (addresses, sizes, returns[series], work)
        peak = best[series]
        peak[size] = -np.inf
        peak[size + 1] = False
        for row in range(starts.shape[1]):
            start = starts[series, row]
            for k in range(size):
                curvature[k, k] = np.nan
            summit = peak if shortens and peak[size + 1] else no_summit
            point, value, converged = climb(
                _loglik, context, start, lower, upper, scores, TOLERANCE, curvature, summit
            )
            higher = value > peak[size] + (1e-7 if peak[size + 1] else -1e-7)
            if higher:
                peak[size] = value
                peak[size + 1] = converged
            if higher or not row:
                for k in range(size):
                    peak[k] = point[k]
    return best


def best_optima(
    kernels: Kernels,
    returns: Array,
    starts: Array,
    lower: Array,
    upper: Array,
    shortens: bool = False,
) -> tuple[list[Optimum], Array]:
    """The highest peak of each row of `returns`, from starts[series, start]; and each
    observation's score at the last point tried.

    If it `shortens`, a climb ends once it is plainly bound for the highest peak so far.
    """
    fitting = starts.shape[2:] == lower.shape == upper.shape and len(starts) == len(returns)
    if not (fitting and returns.size):
        raise ValueError("A margin needs returns, and a start and two bounds for each coordinate.")
    scores = np.empty((len(lower), returns.shape[1]))
    arrays = dense(returns), dense(starts), dense(lower), dense(upper), scores
    optima = _climb_from_each(kernels.addresses, kernels.sizes, *arrays, shortens)
    return [Optimum(row[:-2].copy(), float(row[-2]), bool(row[-1])) for row in optima], scores


def best_optimum(
    kernels: Kernels, returns: Array, starts: Array, lower: Array, upper: Array
) -> tuple[Optimum, Array]:
    [optimum], scores = best_optima(kernels, returns[None], starts[None], lower, upper)
    return optimum, scores


@kernel
def _filter(
    addresses: tuple[int, int, int],
    sizes: tuple[int, int, int],
    points: Array,
    by_series: Array,
    scales: Array,
) -> Array:
    mean_size, variance_size, ar_order = sizes
    size, count = by_series.shape
    filtered = mean_size + variance_size
    paths = np.empty((3, size, count + 1))
    residual_slopes = np.empty((mean_size, count))
    slopes = np.empty((filtered, count))
    scaled = np.empty(count)
    for series in range(size):
        point = points[series]
        scale = scales[series]
        means = paths[0, series]
        sigmas = paths[1, series]
        residuals = paths[2, series][:count]
        for t in range(count):
            scaled[t] = by_series[series, t] / scale
        _mean_at(addresses[0])(point[:mean_size], ar_order, scaled, means, residual_slopes)
        for t in range(count):
            residuals[t] = scaled[t] - means[t]
        _variance_at(addresses[1])(
            point[mean_size:filtered], residuals, residual_slopes, sigmas, slopes
        )
        for t in range(count + 1):
            means[t] = scale * means[t]
            sigmas[t] = scale * math.sqrt(sigmas[t])
        for t in range(count):
            residuals[t] *= scale / sigmas[t]
    return paths


def run_filters(
    kernels: Kernels, points: Array, by_series: Array, scales: Array
) -> tuple[Array, Array, Array]:
    """For each row, the means and the volatilities, up to and including the next; and the
    innovations. A point is for returns over their scale."""
    fitting = len(points) == len(by_series) == len(scales) and by_series.size
    if not fitting or points.shape[1] < kernels.mean_size + kernels.variance_size:
        raise ValueError("A filter needs returns, and a value for each coordinate.")
    paths = _filter(
        kernels.addresses, kernels.sizes, dense(points), dense(by_series), dense(scales)
    )
    return paths[0], paths[1], paths[2, :, :-1]


def run_filter(
    kernels: Kernels, point: Array, returns: Array, scale: float
) -> tuple[Array, Array, Array]:
    means, sigmas, innovations = run_filters(kernels, point[None], returns[None], np.array([scale]))
    return means[0], sigmas[0], innovations[0]

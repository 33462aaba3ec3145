"""A margin's likelihood and its scores, assembled from three kernels.

The mean, variance and density kernels arrive as function pointers. This file is therefore
compiled once, whatever the number of combinations, and a whole fit runs without the GIL.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.margins.innovations.base import DENSITY_KERNEL, DensityKernel
from engine.margins.means import MEAN_KERNEL, means_and_slopes
from engine.margins.volatility.base import VARIANCE_KERNEL, VarianceKernel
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
    def addresses(self) -> tuple[int, int, int]:
        return (
            MEAN_KERNEL.address(means_and_slopes),
            VARIANCE_KERNEL.address(self.variance),
            DENSITY_KERNEL.address(self.density),
        )


_mean_at, _variance_at, _density_at = MEAN_KERNEL.at, VARIANCE_KERNEL.at, DENSITY_KERNEL.at


@kernel
def _loglik(point: Array, context: Any, scores: Array) -> float:
    addresses, (mean_size, variance_size, ar_order), returns, work = context
    mean, variance = _mean_at(addresses[0]), _variance_at(addresses[1])
    density = _density_at(addresses[2])
    count, filtered = returns.size, mean_size + variance_size
    residuals, variances, inverse_sigma = work[0], work[1], work[2]
    z, log_density, by_z = work[3][:count], work[4], work[5]
    residual_slopes = work[6:]
    mean(point[:mean_size], ar_order, returns, residuals, residual_slopes)
    for t in range(count):
        residuals[t] = returns[t] - residuals[t]
    variance(point[mean_size:filtered], residuals[:count], residual_slopes, variances, scores)
    for t in range(count):
        inverse_sigma[t] = 1 / math.sqrt(variances[t])
        z[t] = residuals[t] * inverse_sigma[t]
    density(point[filtered:], z, log_density, by_z, scores[filtered:])
    total = 0.0
    for t in range(count):
        total += log_density[t] - 0.5 * vector_log(variances[t])
    for row in range(filtered):
        for t in range(count):
            scores[row, t] *= -0.5 * (1 + z[t] * by_z[t]) * inverse_sigma[t] * inverse_sigma[t]
    for row in range(mean_size):
        for t in range(count):
            scores[row, t] += by_z[t] * inverse_sigma[t] * residual_slopes[row, t]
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
) -> tuple[Array, float, bool]:
    work = np.empty((6 + sizes[0], returns.size + 1))
    context = (addresses, sizes, returns, work)
    best, best_value, best_converged = starts[0].copy(), -np.inf, False
    for row in range(starts.shape[0]):
        point, value, converged = climb(
            _loglik, context, starts[row], lower, upper, scores, TOLERANCE
        )
        if value > best_value + (1e-7 if best_converged else -1e-7):
            best, best_value, best_converged = point, value, converged
    _loglik(best, context, scores)
    return best, best_value, best_converged


def best_optimum(
    kernels: Kernels, returns: Array, starts: Array, lower: Array, upper: Array
) -> tuple[Optimum, Array]:
    """The highest peak reached from any row of `starts`, and each observation's score there."""
    if starts.shape[1:] != lower.shape or lower.shape != upper.shape or not returns.size:
        raise ValueError("A margin needs returns, and a start and two bounds for each coordinate.")
    scores = np.empty((len(lower), len(returns)))
    arrays = dense(returns), dense(starts), dense(lower), dense(upper), scores
    sizes = kernels.mean_size, kernels.variance_size, kernels.ar_order
    found = _climb_from_each(kernels.addresses, sizes, *arrays)
    return Optimum(*found), scores


def run_filter(kernels: Kernels, point: Array, returns: Array) -> tuple[Array, Array]:
    """The means and the variances, up to and including the next."""
    count, filtered = len(returns), kernels.mean_size + kernels.variance_size
    if len(point) < filtered or not count:
        raise ValueError("A filter needs returns, and a value for each coordinate.")
    mean_point, variance_point = np.split(dense(point)[:filtered], [kernels.mean_size])
    means, variances = np.empty((2, count + 1))
    residual_slopes, slopes = np.empty((kernels.mean_size, count)), np.empty((filtered, count))
    means_and_slopes(mean_point, kernels.ar_order, dense(returns), means, residual_slopes)
    kernels.variance(variance_point, returns - means[:-1], residual_slopes, variances, slopes)
    return means, variances

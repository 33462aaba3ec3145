"""EGARCH (Nelson 1991).

    ln h_t = omega + alpha (|z_{t-1}| - sqrt(2 / pi)) + gamma z_{t-1} + beta ln h_{t-1}

A negative gamma makes falls raise the variance more than rises. Whatever the innovation law, |z|
is centred as for the normal; the difference is absorbed by omega.

A shock multiplies the variance by exp(s |z|), with the slope s = alpha + gamma sign(z). After a
jump that factor explodes, or for a negative s it vanishes. Far out it is therefore quadratic in z,
as under GARCH:

    s > 0, |z| > 12:  at most exp(12 s) + s (z^2 - 144) / 2
    s < 0, |z| > 8:   exp(s |z|) + (2 s (|z| - 8))^2
"""

import math

import numpy as np

from engine.models.margins.volatility.base import VarianceKernel, Volatility
from engine.numerics.compiling import Array, Mask, dense, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE, PERSISTENCE_AT_BOUND, Coordinate

_EXPECTED_ABS = math.sqrt(2 / math.pi)
# One wild return would otherwise overflow the variance. This is 3,000 times the usual volatility.
_MAX_LOG_VARIANCE = 16.0
_RISING_REACH = 12.0
_FALLING_REACH = 8.0
# In the log variance: about a tenth of the volatility.
_MARKED = 0.2


@kernel
def _news(slope: float, size: float) -> tuple[float, float, float]:
    """What a shock adds to the log variance, and the derivatives in the slope and in its size."""
    if size > _FALLING_REACH and slope < 0:
        plain = math.exp(slope * size)
        excess = size - _FALLING_REACH
        factor = plain + (2 * slope * excess) ** 2
        by_slope = size * plain + 8 * slope * excess**2
        by_size = slope * plain + 8 * slope**2 * excess
        return math.log(factor), by_slope / factor, by_size / factor
    if size > _RISING_REACH:
        edge = math.exp(slope * _RISING_REACH)
        growth = (size**2 - _RISING_REACH**2) / 2
        factor = edge + slope * growth
        if math.log(factor) < slope * size:
            return math.log(factor), (_RISING_REACH * edge + growth) / factor, slope * size / factor
    return slope * size, size, slope


@kernel
def _all_news(alpha: float, gamma: float, innovations: Array) -> Array:
    news = np.empty(innovations.size)
    for k in range(innovations.size):
        z = innovations[k]
        news[k] = _news(alpha + (gamma if z > 0 else -gamma), abs(z))[0]
    return news


@kernel
def _variances(
    point: Array, residuals: Array, residual_slopes: Array, variances: Array, slopes: Array
) -> None:
    omega = point[0]
    alpha = point[1]
    gamma = point[2]
    beta = point[3]
    mean_size = residual_slopes.shape[0]
    count = residuals.size
    logged = np.zeros(mean_size + 4)  # The derivatives of the log variance
    log_variance = omega
    logged[mean_size] = 1.0
    for t in range(count):
        inverse_sigma = math.exp(-0.5 * log_variance)
        variances[t] = 1 / (inverse_sigma * inverse_sigma)
        z = residuals[t] * inverse_sigma
        sign = 1.0 if z > 0 else -1.0
        news, by_slope, by_size = _news(alpha + sign * gamma, abs(z))
        response = sign * by_size
        for row in range(mean_size + 4):
            slopes[row, t] = variances[t] * logged[row]
            logged[row] *= beta - 0.5 * response * z
        for row in range(mean_size):
            logged[row] += response * inverse_sigma * residual_slopes[row, t]
        logged[mean_size] += 1.0
        logged[mean_size + 1] += by_slope - _EXPECTED_ABS
        logged[mean_size + 2] += sign * by_slope
        logged[mean_size + 3] += log_variance
        log_variance = omega - alpha * _EXPECTED_ABS + news + beta * log_variance
        if abs(log_variance) > _MAX_LOG_VARIANCE:
            log_variance = math.copysign(_MAX_LOG_VARIANCE, log_variance)
            for row in range(mean_size + 4):
                logged[row] = 0.0
    variances[count] = math.exp(log_variance)


class Egarch(Volatility):
    label = "EGARCH"
    smooth = False
    coordinates = (
        Coordinate(-10.0, 10.0, "omega is at its lower bound", "omega is at its upper bound"),
        Coordinate(0.0, 3.0, "alpha is 0", "alpha is at its upper bound"),
        Coordinate(-2.0, 2.0, "gamma is at its lower bound", "gamma is at its upper bound"),
        Coordinate(0.0, MAX_PERSISTENCE, "beta is 0", PERSISTENCE_AT_BOUND),
    )
    starts = ((0.0, 0.15, -0.05, 0.96), (0.0, 0.3, 0.0, 0.5), (0.0, 0.04, 0.0, 0.995))
    outlier_starts = ((0.0, 0.8, 0.0, 0.7), (0.0, 0.0, 0.03, 0.9995), (0.0, 0.0, -0.03, 0.9995))

    @property
    def kernel(self) -> VarianceKernel:
        return _variances

    def params(self, point: Array, scale: float) -> dict[str, float]:
        omega, alpha, gamma, beta = point.tolist()
        omega += (1 - beta) * 2 * math.log(scale)
        return {"omega": omega, "alpha": alpha, "gamma": gamma, "beta": beta}

    def persistence(self, point: Array) -> float:
        return float(point[3])

    def following(self, point: Array, variances: Array, residuals: Array) -> Array:
        omega, alpha, gamma, beta = point
        news = _all_news(alpha, gamma, dense(residuals / np.sqrt(variances)))
        logs = omega - alpha * _EXPECTED_ABS + news + beta * np.log(variances)
        return np.exp(logs.clip(-_MAX_LOG_VARIANCE, _MAX_LOG_VARIANCE))

    def guarded(self, point: Array, innovations: Array) -> Mask:
        alpha, gamma = point[1:3]
        plain = alpha * np.abs(innovations) + gamma * innovations
        marked: Mask = np.abs(_all_news(alpha, gamma, dense(innovations)) - plain) > _MARKED
        return marked

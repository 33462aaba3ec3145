"""EGARCH (Nelson 1991).

    ln h_t = omega + alpha (|z_{t-1}| - sqrt(2 / pi)) + gamma z_{t-1} + beta ln h_{t-1}

A negative gamma makes falls raise the variance more than rises. Whatever the innovation law, |z|
is centred as for the normal; the difference is absorbed by omega.
"""

import math

import numpy as np

from engine.margins.volatility.base import VarianceKernel, Volatility
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE, PERSISTENCE_AT_BOUND, Coordinate

_EXPECTED_ABS = math.sqrt(2 / math.pi)
# One wild return would otherwise overflow the variance. This is 3,000 times the usual volatility.
_MAX_LOG_VARIANCE = 16.0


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
        response = gamma + (alpha if z > 0 else -alpha)
        for row in range(mean_size + 4):
            slopes[row, t] = variances[t] * logged[row]
            logged[row] *= beta - 0.5 * response * z
        for row in range(mean_size):
            logged[row] += response * inverse_sigma * residual_slopes[row, t]
        logged[mean_size] += 1.0
        logged[mean_size + 1] += abs(z) - _EXPECTED_ABS
        logged[mean_size + 2] += z
        logged[mean_size + 3] += log_variance
        log_variance = omega + alpha * (abs(z) - _EXPECTED_ABS) + gamma * z + beta * log_variance
        if abs(log_variance) > _MAX_LOG_VARIANCE:
            log_variance = math.copysign(_MAX_LOG_VARIANCE, log_variance)
            for row in range(mean_size + 4):
                logged[row] = 0.0
    variances[count] = math.exp(log_variance)


class Egarch(Volatility):
    label = "EGARCH"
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
        z = residuals / np.sqrt(variances)
        logs = omega + alpha * (np.abs(z) - _EXPECTED_ABS) + gamma * z + beta * np.log(variances)
        return np.exp(logs.clip(-_MAX_LOG_VARIANCE, _MAX_LOG_VARIANCE))

"""NAGARCH (Engle and Ng 1993): h_t = omega + alpha (e_{t-1} + kappa sqrt(h_{t-1}))^2 + beta h_{t-1}.

A negative kappa makes falls raise the variance more than rises. The coordinates are omega, the
average response alpha (1 + kappa^2), kappa, and beta as a share of the room left below 1.
"""

import math

import numpy as np

from engine.models.margins.volatility.base import VarianceKernel, Volatility
from engine.models.margins.volatility.garch import ALPHA, BETA_SHARE, OMEGA, REGIONS
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE, Coordinate


@kernel
def _natural(point: Array) -> tuple[float, float, float, float]:
    omega = point[0]
    response = point[1]
    kappa = point[2]
    share = point[3]
    return omega, response / (1 + kappa * kappa), kappa, share * (MAX_PERSISTENCE - response)


@kernel
def _variances(
    point: Array, residuals: Array, residual_slopes: Array, variances: Array, slopes: Array
) -> None:
    omega, alpha, kappa, beta = _natural(point)
    mean_size = residual_slopes.shape[0]
    count = residuals.size
    share = point[3]
    room = MAX_PERSISTENCE - point[1]
    stretch = 1 + kappa * kappa
    variance = omega + point[1] + beta
    by_omega = 1.0
    by_response = 1 - share
    by_kappa = 0.0
    by_share = room
    for row in range(mean_size):
        slopes[row, 0] = 0.0
    for t in range(count):
        variances[t] = variance
        slopes[mean_size, t] = by_omega
        slopes[mean_size + 1, t] = by_response
        slopes[mean_size + 2, t] = by_kappa
        slopes[mean_size + 3, t] = by_share
        sigma = math.sqrt(variance)
        news = residuals[t] + kappa * sigma
        carry = beta + alpha * news * kappa / sigma
        for row in range(mean_size if t + 1 < count else 0):
            slopes[row, t + 1] = 2 * alpha * news * residual_slopes[row, t] + carry * slopes[row, t]
        by_omega = 1 + carry * by_omega
        by_response = news * news / stretch - share * variance + carry * by_response
        by_kappa = 2 * alpha * news * (sigma - kappa * news / stretch) + carry * by_kappa
        by_share = room * variance + carry * by_share
        variance = omega + alpha * news * news + beta * variance
    variances[count] = variance


class Nagarch(Volatility):
    label = "NAGARCH"
    coordinates = (
        OMEGA,
        ALPHA,
        Coordinate(-10.0, 10.0, "kappa is at its lower bound", "kappa is at its upper bound"),
        BETA_SHARE,
    )
    starts = tuple(
        (1 - total, response, kappa, (total - response) / (1 - response))
        for (response, total), kappa in zip((*REGIONS, (0.2, 0.98)), (-0.5, 0, 0, -2), strict=True)
    )

    outlier_starts = (
        (0.3, 0.55, 0.0, 0.3),
        (0.0005, 0.0, 0.0, 0.9995),
        (0.001, 0.2, 8.0, 0.999),
        (0.1, 0.2, -0.7, 0.8),
    )

    @property
    def kernel(self) -> VarianceKernel:
        return _variances

    def params(self, point: Array, scale: float) -> dict[str, float]:
        omega, alpha, kappa, beta = _natural(point)
        return {"omega": omega * scale**2, "alpha": alpha, "kappa": kappa, "beta": beta}

    def persistence(self, point: Array) -> float:
        return float(point[1]) + _natural(point)[3]

    def following(self, point: Array, variances: Array, residuals: Array) -> Array:
        omega, alpha, kappa, beta = _natural(point)
        return omega + alpha * (residuals + kappa * np.sqrt(variances)) ** 2 + beta * variances

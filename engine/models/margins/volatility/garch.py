"""GARCH (Bollerslev 1986) and GJR (Glosten, Jagannathan and Runkle 1993).

    h_t = omega + (alpha + gamma 1[e_{t-1} < 0]) e_{t-1}^2 + beta h_{t-1}

The coordinates are omega, the response to a rise (alpha), for GJR the response to a fall
(alpha + gamma), and beta as a share of the room that those leave below persistence 1. Every
point of that box has a positive, stationary variance.
"""

import numpy as np

from engine.models.margins.volatility.base import VarianceKernel, Volatility
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE, PERSISTENCE_AT_BOUND, Coordinate

OMEGA = Coordinate(1e-8, 100.0, "omega is at its lower bound")
ALPHA = Coordinate(0.0, 0.999, "alpha is 0", "alpha is at its upper bound")
_FALL = Coordinate(0.0, 0.999, "alpha + gamma is 0", "alpha + gamma is at its upper bound")
BETA_SHARE = Coordinate(0.0, 1.0, "beta is 0", PERSISTENCE_AT_BOUND)
# (response, persistence): typical of markets, short memory, and a slow drift.
REGIONS = ((0.08, 0.96), (0.2, 0.5), (0.012, 0.996))
# Nearly all news and no memory; and no news, the variance only decaying from its start.
OUTLIER_REGIONS = ((0.55, 0.7), (0.0, 0.9995))


@kernel
def _natural(point: Array) -> tuple[float, float, float, float]:
    """omega, the responses to a rise and to a fall, and beta."""
    rise = point[1]
    fall = point[-2]
    return point[0], rise, fall, point[-1] * (MAX_PERSISTENCE - (rise + fall) / 2)


@kernel
def _variances(
    point: Array, residuals: Array, residual_slopes: Array, variances: Array, slopes: Array
) -> None:
    omega, rise, fall, beta = _natural(point)
    share = point[-1]
    room = MAX_PERSISTENCE - (rise + fall) / 2
    given_up = share / 2
    mean_size = residual_slopes.shape[0]
    variance = omega + (rise + fall) / 2 + beta
    by_omega = 1.0
    by_rise = by_fall = 0.5 - given_up
    by_share = room
    by_mean = 0.0
    for t in range(residuals.size):
        variances[t] = variance
        slopes[mean_size, t] = by_omega
        slopes[mean_size + 1, t] = by_rise if point.size == 4 else by_rise + by_fall
        if point.size == 4:
            slopes[mean_size + 2, t] = by_fall
        slopes[mean_size + point.size - 1, t] = by_share
        up = (residuals[t] + abs(residuals[t])) / 2
        down = residuals[t] - up
        response = rise * up + fall * down
        if mean_size:  # The first row rides along here, where its recursion waits for no other.
            slopes[0, t] = by_mean
            by_mean = 2 * response * residual_slopes[0, t] + beta * by_mean
        by_omega = 1.0 + beta * by_omega
        by_rise = up * up - given_up * variance + beta * by_rise
        by_fall = down * down - given_up * variance + beta * by_fall
        by_share = room * variance + beta * by_share
        variance = omega + response * residuals[t] + beta * variance
    variances[residuals.size] = variance
    for row in range(1, mean_size):
        slope = 0.0
        for t in range(residuals.size):
            slopes[row, t] = slope
            response = rise * residuals[t] + (fall - rise) * min(residuals[t], 0.0)
            slope = 2 * response * residual_slopes[row, t] + beta * slope


class Garch(Volatility):
    def __init__(self, label: str, *, asymmetric: bool) -> None:
        responses = (ALPHA, _FALL) if asymmetric else (ALPHA,)
        self.label = label
        self.asymmetric = asymmetric
        self.coordinates = (OMEGA, *responses, BETA_SHARE)

        def start(news: float, total: float) -> tuple[float, ...]:
            return (1 - total, *[news] * len(responses), (total - news) / (1 - news))

        self.starts = tuple(start(*region) for region in REGIONS)
        self.outlier_starts = tuple(start(*region) for region in OUTLIER_REGIONS)

    @property
    def kernel(self) -> VarianceKernel:
        return _variances

    def params(self, point: Array, scale: float) -> dict[str, float]:
        omega, rise, fall, beta = _natural(point)
        leverage = {"gamma": fall - rise} if self.asymmetric else {}
        return {"omega": omega * scale**2, "alpha": rise, **leverage, "beta": beta}

    def persistence(self, point: Array) -> float:
        _, rise, fall, beta = _natural(point)
        return (rise + fall) / 2 + beta

    def following(self, point: Array, variances: Array, residuals: Array) -> Array:
        omega, rise, fall, beta = _natural(point)
        return omega + np.where(residuals < 0, fall, rise) * residuals**2 + beta * variances

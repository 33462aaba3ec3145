"""Constant variance.

    h_t = omega

No return moves the volatility, so turbulent days do not cluster.
"""

from engine.models.margins.volatility.base import VarianceKernel, Volatility
from engine.numerics.compiling import Array, kernel
from engine.numerics.coordinates import Coordinate


@kernel
def _variances(
    point: Array, residuals: Array, residual_slopes: Array, variances: Array, slopes: Array
) -> None:
    mean_size = residual_slopes.shape[0]
    for t in range(variances.size):
        variances[t] = point[0]
    for row in range(mean_size + 1):
        for t in range(residuals.size):
            slopes[row, t] = 1.0 if row == mean_size else 0.0


class Constant(Volatility):
    label = "Constant"
    coordinates = (Coordinate(1e-8, 1e8, "the variance is at its lower bound"),)
    starts = ((1.0,),)
    responds = False

    @property
    def kernel(self) -> VarianceKernel:
        return _variances

    def params(self, point: Array, scale: float) -> dict[str, float]:
        return {"omega": float(point[0] * scale**2)}

    def persistence(self, point: Array) -> float:
        return 0.0

    def following(self, point: Array, variances: Array, residuals: Array) -> Array:
        return variances

"""Conditional means: ARMA(p, q) with p and q up to 2, and its special cases.

    m_t = mu + sum of phi_i (r_{t-i} - mu) + sum of theta_j e_{t-j}

phi carries over past returns, and theta past surprises. The constant mean is m_t = mu, and the
zero mean m_t = 0.

Before the sample, returns are mu and residuals are 0. The coordinates are partial
autocorrelations, so that every point of the box is stationary and invertible.
"""

import itertools
import math
from dataclasses import dataclass

import numba
import numpy as np

from engine.numerics.compiling import MATRIX, VECTOR, Array, dense, kernel
from engine.numerics.coordinates import Coordinate
from engine.numerics.pointers import KernelType
from engine.numerics.special import average

MEAN_KERNEL = KernelType(numba.void(VECTOR, numba.int64, VECTOR, VECTOR, MATRIX))
MAX_ORDER = 2

_MU = Coordinate(-np.inf, np.inf)
_UNIT_ROOT = "an ARMA root is at its bound"
_PARTIAL = Coordinate(-0.995, 0.995, _UNIT_ROOT, _UNIT_ROOT)


@kernel
def _partials(point: Array, ar_order: int) -> tuple[float, float, float, float, float]:
    """mu, then two autoregressive and two moving-average coordinates; 0 where absent."""
    ma_order = point.size - 1 - ar_order
    return (
        point[0] if point.size else 0.0,
        point[1] if ar_order > 0 else 0.0,
        point[2] if ar_order > 1 else 0.0,
        point[1 + ar_order] if ma_order > 0 else 0.0,
        point[2 + ar_order] if ma_order > 1 else 0.0,
    )


@kernel
def means_and_slopes(
    point: Array, ar_order: int, returns: Array, means: Array, slopes: Array
) -> None:
    """Fills means[T + 1], and the residuals' derivatives in `point`."""
    mu, ar_first, phi2, ma_first, theta2 = _partials(point, ar_order)
    if point.size < 2:
        for t in range(means.size):
            means[t] = mu
        for t in range(returns.size * point.size):
            slopes[0, t] = -1.0
        return
    phi1 = ar_first * (1 - phi2)
    theta1 = ma_first * (1 + theta2)
    # A name ending in 1 or 2 is the value that many periods ago. by_phi is a residual's derivative
    # in phi1, and its derivative in phi2 is the same a period earlier; likewise by_theta.
    x1 = x2 = e1 = e2 = by_mu1 = by_mu2 = by_phi1 = by_phi2 = by_theta1 = by_theta2 = 0.0
    for t in range(returns.size + 1):
        means[t] = mu + phi1 * x1 + phi2 * x2 + theta1 * e1 + theta2 * e2
        if t == returns.size:
            break
        by_mu = (phi1 if t > 0 else 0.0) + (phi2 if t > 1 else 0.0) - 1
        by_mu -= theta1 * by_mu1 + theta2 * by_mu2
        by_phi = -x1 - theta1 * by_phi1 - theta2 * by_phi2
        by_theta = -e1 - theta1 * by_theta1 - theta2 * by_theta2
        slopes[0, t] = by_mu
        if ar_order > 0:
            slopes[1, t] = by_phi * (1 - phi2)
        if ar_order > 1:
            slopes[2, t] = by_phi1 - by_phi * ar_first
        if point.size > 1 + ar_order:
            slopes[1 + ar_order, t] = by_theta * (1 + theta2)
        if point.size > 2 + ar_order:
            slopes[2 + ar_order, t] = by_theta1 + by_theta * ma_first
        x1, x2 = returns[t] - mu, x1
        e1, e2 = returns[t] - means[t], e1
        by_mu1, by_mu2 = by_mu, by_mu1
        by_phi1, by_phi2 = by_phi, by_phi1
        by_theta1, by_theta2 = by_theta, by_theta1


@dataclass(frozen=True)
class Mean:
    label: str
    ar_order: int = 0
    ma_order: int = 0
    has_mu: bool = True

    @property
    def coordinates(self) -> tuple[Coordinate, ...]:
        return (_MU,) * self.has_mu + (_PARTIAL,) * (self.ar_order + self.ma_order)

    def start(self, returns: Array) -> list[float]:
        return [average(dense(returns))] * self.has_mu + [0.0] * (self.ar_order + self.ma_order)

    def cancelling_starts(self) -> list[list[float]]:
        """Coordinates after mu at which the AR and MA parts cancel. The likelihood is a ridge
        through all of them, with peaks beside it that the usual start cannot reach."""
        roots: list[tuple[float, ...]] = []
        if self.ar_order == self.ma_order == 1:
            roots = [(first,) for first in (0.6, -0.6, 0.95, -0.95)]
        if self.ar_order == self.ma_order == 2:
            roots = [(math.cos(k * math.pi / 7), -0.9) for k in range(1, 7)]
        return [[*ar, *(-x for x in ar)] for ar in roots]

    def _coefficients(self, point: Array) -> tuple[float, list[float], list[float]]:
        mu, ar_first, phi2, ma_first, theta2 = _partials(point, self.ar_order)
        return mu, [ar_first * (1 - phi2), phi2], [ma_first * (1 + theta2), theta2]

    def params(self, point: Array, scale: float) -> dict[str, float]:
        mu, phi, theta = self._coefficients(point)
        return {
            **({"mu": mu * scale} if self.has_mu else {}),
            **{f"phi{lag + 1}": phi[lag] for lag in range(self.ar_order)},
            **{f"theta{lag + 1}": theta[lag] for lag in range(self.ma_order)},
        }

    def following(self, point: Array, returns: Array, residuals: Array) -> Array:
        """The next mean, path by path, from the last two periods (the latest last)."""
        mu, phi, theta = self._coefficients(point)
        return mu + phi[::-1] @ (returns - mu) + theta[::-1] @ residuals


def arma_name(ar_order: int, ma_order: int) -> str:
    return {(0, 0): "constant", (1, 0): "ar1"}.get(
        (ar_order, ma_order), f"arma:{ar_order},{ma_order}"
    )


ORDERS = list(itertools.product(range(MAX_ORDER + 1), repeat=2))
MEANS = {
    "zero": Mean("Zero", has_mu=False),
    "constant": Mean("Constant"),
    "ar1": Mean("AR(1)", 1),
    **{
        name: Mean(f"ARMA({p},{q})", p, q)
        for p, q in ORDERS
        if (name := arma_name(p, q)).startswith("arma")
    },
}
MEAN_ALIASES = {f"arma:{p},{q}": arma_name(p, q) for p, q in ORDERS}

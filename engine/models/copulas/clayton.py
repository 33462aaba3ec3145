"""The Clayton (1978) copula, with a gamma frailty.

    C(u) = (1 + sum of (u_i^-theta - 1))^(-1 / theta)
    psi(t) = (1 + t)^(-1 / theta)

Crashes come together: the lower tail coefficient is 2^(-1 / theta), and the upper is 0.
Kendall's tau is theta / (theta + 2), so theta near 0 is independence.
"""

import numpy as np
from scipy import special

from engine.models.copulas.archimedean import Archimedean, ArchimedeanFamily, theta_range
from engine.numerics.compiling import Array


def draw_log_gamma(shape: float, count: int, rng: np.random.Generator) -> Array:
    """Gamma(k) is Gamma(k + 1) U^(1 / k); drawn directly, a small k underflows to 0."""
    return np.log(rng.standard_gamma(shape + 1, count)) - rng.standard_exponential(count) / shape


class Clayton(Archimedean):
    coordinate = theta_range(1e-6, 200.0)

    def log_inverse(self, loglog: Array) -> Array:
        exponent = self.theta * np.exp(loglog.clip(min=-40))
        return np.where(
            loglog < -40, loglog + np.log(self.theta), exponent + np.log(-np.expm1(-exponent))
        )

    def generator_loglog(self, log_t: Array) -> Array:
        log_log1p = np.where(log_t < -40, log_t, np.log(np.logaddexp(0, log_t.clip(min=-40))))
        return log_log1p - np.log(self.theta)

    def log_derivative(self, order: int, log_t: Array) -> Array:
        shape = 1 / self.theta
        return np.log(shape + np.arange(order)).sum() - (shape + order) * np.logaddexp(0, log_t)

    def log_frailty(self, count: int, rng: np.random.Generator) -> Array:
        return draw_log_gamma(1 / self.theta, count, rng)

    def frailty_quadrature(self) -> tuple[Array, Array]:
        shape = 1 / self.theta
        lowest = (
            np.log(max(shape - 12 * np.sqrt(shape), 1e-300)) if shape > 150 else -40 / shape - 1
        )
        highest = np.log(special.gammainccinv(shape, 1e-80))
        nodes = np.linspace(lowest, highest, max(2000, int(10 * (highest - lowest))))
        log_weights = shape * nodes - np.exp(nodes)
        return nodes, special.softmax(log_weights)

    def pair_tau(self) -> float:
        return self.theta / (self.theta + 2)

    def pair_tails(self) -> tuple[float, float]:
        return 2 ** (-1 / self.theta), 0.0


CLAYTON = ArchimedeanFamily(
    "Clayton",
    "It lets extreme falls coincide more often than extreme rises.",
    Clayton,
    lambda tau: 1.6 * tau / (1.001 - tau),
)

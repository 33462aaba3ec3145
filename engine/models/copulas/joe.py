"""The Joe (1993) copula, with a Sibuya frailty.

    C(u) = 1 - (1 - product of (1 - (1 - u_i)^theta))^(1 / theta)
    psi(t) = 1 - (1 - e^-t)^(1 / theta)

Rallies come together, more than under a Gumbel copula with the same tau: the upper tail
coefficient is 2 - 2^(1 / theta), and the lower is 0. theta = 1 is independence.
"""

import math

import numpy as np
from scipy import special

from engine.models.copulas.archimedean import (
    Archimedean,
    ArchimedeanFamily,
    counting_quadrature,
    log_complement,
    log_polynomial,
    loglog_of_complement,
    polynomial_logs,
    theta_range,
)
from engine.models.copulas.clayton import draw_log_gamma
from engine.numerics.compiling import Array


def _raised(loglog: Array, power: float) -> Array:
    """ln(-ln v) for v = 1 - (1 - u)^power. For a tiny u that is power times u."""
    tiny = np.log(np.exp(loglog.clip(min=4)) - math.log(power))
    return np.where(
        loglog > 4, tiny, loglog_of_complement(power * log_complement(loglog.clip(max=4)))
    )


class Joe(Archimedean):
    coordinate = theta_range(1.0, 100.0)

    def log_inverse(self, loglog: Array) -> Array:
        return _raised(loglog, self.theta)

    def generator_loglog(self, log_t: Array) -> Array:
        return _raised(log_t, 1 / self.theta)

    def log_derivative(self, order: int, log_t: Array) -> Array:
        """alpha y^alpha times a polynomial in (1 - y) / y, with y = 1 - e^-t."""
        alpha = 1 / self.theta
        log_y = log_complement(log_t)
        coefficients = polynomial_logs(order, lambda n, k: k, lambda n, k: k - alpha)
        return (
            math.log(alpha) + alpha * log_y + log_polynomial(coefficients, -np.exp(log_t) - log_y)
        )

    def log_frailty(self, count: int, rng: np.random.Generator) -> Array:
        """Geometric, with a chance of success that is Beta(alpha, 1 - alpha)."""
        if self.theta == 1:
            return np.zeros(count)
        alpha = 1 / self.theta
        log_odds = draw_log_gamma(alpha, count, rng) - draw_log_gamma(1 - alpha, count, rng)
        log_rate = np.where(
            log_odds < -40, log_odds, np.log(np.logaddexp(0, log_odds.clip(min=-40)))
        )
        log_wait = np.log(rng.standard_exponential(count)) - log_rate
        return np.where(log_wait > 40, log_wait, np.log1p(np.floor(np.exp(log_wait.clip(max=40)))))

    def frailty_quadrature(self) -> tuple[Array, Array]:
        alpha = min(1 / self.theta, 1 - 1e-15)

        def log_mass(log_k: Array) -> Array:
            k = np.exp(log_k.clip(max=14))
            ratio = (
                special.gammaln(k - alpha)
                - special.gammaln(k + 1)
                - (1 + alpha) * (log_k - np.log(k))
            )
            return math.log(alpha) - math.lgamma(1 - alpha) + ratio

        return counting_quadrature(log_mass, 36 * self.theta)

    def pair_tau(self) -> float:
        if abs(self.theta - 2) < 1e-6:
            return 2 - math.pi**2 / 6
        return float(
            1 + 2 / (2 - self.theta) * (special.digamma(2) - special.digamma(2 / self.theta + 1))
        )

    def pair_tails(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)


JOE = ArchimedeanFamily(
    "Joe",
    "It puts most of the dependence in extreme rises, and little in falls.",
    Joe,
    lambda tau: 1.4 * tau / (1.001 - tau),
)

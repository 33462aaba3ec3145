"""The Gumbel (1960) copula, with a positive stable frailty.

    C(u) = exp(-(sum of (-ln u_i)^theta)^(1 / theta))
    psi(t) = exp(-t^(1 / theta))

Rallies come together: the upper tail coefficient is 2 - 2^(1 / theta), and the lower is 0.
Kendall's tau is 1 - 1 / theta, so theta = 1 is independence.
"""

import numpy as np
from scipy import special

from engine.models.copulas.archimedean import (
    Archimedean,
    ArchimedeanFamily,
    log_polynomial,
    polynomial_logs,
    theta_range,
)
from engine.numerics.compiling import Array


def log_stable(alpha: float, share: Array, rest: Array, log_exponential: Array) -> Array:
    """Kanter's (1975) positive stable variable, from a uniform `share` = 1 - `rest`."""
    if alpha == 1:
        return np.zeros(np.broadcast(share, log_exponential).shape)
    angle = np.pi * share
    log_sine = np.log(np.sin(np.pi * np.minimum(share, rest)))
    tilt = np.log(np.sin((1 - alpha) * angle)) - log_exponential
    return np.log(np.sin(alpha * angle)) + ((1 - alpha) * tilt - log_sine) / alpha


def stable_coefficients(alpha: float, order: int) -> Array:
    """ln a_k with |d^n/dt^n f(t^alpha)| = t^-n times the sum of a_k t^(alpha k) |f^(k)|."""
    return np.log(alpha) + polynomial_logs(
        order, lambda n, k: n - alpha * k, lambda n, k: alpha + 0 * k
    )


def draw_log_stable(alpha: float, count: int, rng: np.random.Generator) -> Array:
    share = rng.uniform(1e-16, 1, count)
    return log_stable(alpha, share, 1 - share, np.log(rng.standard_exponential(count)))


class Gumbel(Archimedean):
    coordinate = theta_range(1.0, 100.0)

    def log_inverse(self, loglog: Array) -> Array:
        return self.theta * loglog

    def generator_loglog(self, log_t: Array) -> Array:
        return log_t / self.theta

    def log_derivative(self, order: int, log_t: Array) -> Array:
        """psi(t) t^-n times a polynomial in t^alpha, whose recursion has only positive terms."""
        alpha = 1 / self.theta
        loglog = alpha * log_t
        polynomial = log_polynomial(stable_coefficients(alpha, order), loglog)
        return polynomial - np.exp(loglog) - order * log_t

    def log_frailty(self, count: int, rng: np.random.Generator) -> Array:
        return draw_log_stable(1 / self.theta, count, rng)

    def frailty_quadrature(self) -> tuple[Array, Array]:
        # The stronger the dependence, the more sharply the integrand turns in both variables.
        step = max(0.3 / self.theta, 0.04)
        logits = np.arange(-14, 40, step)
        log_exponential = np.arange(-26, 3.5, 2 * step)
        share = special.expit(logits)[:, None]
        rest = special.expit(-logits)[:, None]
        weights = share * rest * np.exp(log_exponential - np.exp(log_exponential))
        nodes = log_stable(1 / self.theta, share, rest, log_exponential)
        return nodes.ravel(), (weights / weights.sum()).ravel()

    def pair_tau(self) -> float:
        return 1 - 1 / self.theta

    def pair_tails(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)


GUMBEL = ArchimedeanFamily(
    "Gumbel",
    "It lets extreme rises coincide more often than extreme falls.",
    Gumbel,
    lambda tau: tau / (1.001 - tau),
)

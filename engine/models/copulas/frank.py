"""The Frank (1979) copula, with a logarithmic frailty.

    C(u) = -ln(1 + product of (e^(-theta u_i) - 1) / (e^-theta - 1)^(n - 1)) / theta
    psi(t) = -ln(1 - (1 - e^-theta) e^-t) / theta

Dependence lies in the middle, and both tail coefficients are 0. theta near 0 is independence;
only a pair can take a negative theta.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from engine.models.copulas.archimedean import (
    Archimedean,
    ArchimedeanFamily,
    counting_quadrature,
    log1m_exp,
    log_complement,
    log_polynomial,
    loglog_of_complement,
    polynomial_logs,
    theta_range,
)
from engine.models.copulas.correlation import average_correlation
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.models.copulas.rotation import Rotated
from engine.numerics.compiling import Array

_HALF = math.log(0.5)


class Frank(Archimedean):
    """Each formula has two forms, for whichever of a quantity and its complement is small."""

    coordinate = theta_range(1e-5, 300.0)

    @property
    def _log_p(self) -> float:
        return float(log1m_exp(np.array(self.theta)))

    def log_inverse(self, loglog: Array) -> Array:
        log_theta = math.log(self.theta)
        log_u = -np.exp(loglog)
        log_ratio = log_complement(log_theta + log_u) - self._log_p  # -t
        log_rest = (
            log_complement(log_theta + log_complement(loglog))
            - self.theta * np.exp(log_u)
            - self._log_p
        )
        far = np.log(-log_ratio.clip(max=_HALF))
        return np.where(log_ratio < _HALF, far, loglog_of_complement(log_rest.clip(max=_HALF)))

    def _log_z_and_rest(self, log_t: Array) -> tuple[Array, Array]:
        """ln z and ln(1 - z), for z = (1 - e^-theta) e^-t."""
        t = np.exp(log_t.clip(max=700))
        return self._log_p - t, np.logaddexp(-self.theta - t, log_complement(log_t))

    def generator_loglog(self, log_t: Array) -> Array:
        log_z, log_rest = self._log_z_and_rest(log_t)
        far = np.log(-log_rest.clip(max=_HALF))
        near = loglog_of_complement(log_z.clip(max=_HALF))
        log_u = np.where(log_z < _HALF, near, far) - math.log(self.theta)
        # theta (1 - u) = ln(1 + (e^theta - 1)(1 - e^-t))
        inner = self.theta + self._log_p + log_complement(log_t)
        log_one_less = np.where(inner < -40, inner, np.log(np.logaddexp(0, inner.clip(min=-40))))
        near_one = loglog_of_complement((log_one_less - math.log(self.theta)).clip(max=_HALF))
        return np.where(log_u < _HALF, np.log(-log_u.clip(max=_HALF)), near_one)

    def log_derivative(self, order: int, log_t: Array) -> Array:
        """A polylogarithm of negative order: a polynomial in z / (1 - z)."""
        log_z, log_rest = self._log_z_and_rest(log_t)
        coefficients = polynomial_logs(order, lambda n, k: k, lambda n, k: k)
        return log_polynomial(coefficients, log_z - log_rest) - math.log(self.theta)

    def log_frailty(self, count: int, rng: np.random.Generator) -> Array:
        """Kemp's (1981) mixture of geometric variables."""
        rate = -log1m_exp(self.theta * rng.uniform(1e-16, 1, count))
        return np.log1p(np.floor(rng.standard_exponential(count) / rate))

    def frailty_quadrature(self) -> tuple[Array, Array]:
        return counting_quadrature(
            lambda log_k: np.exp(log_k) * self._log_p - log_k - math.log(self.theta), self.theta + 6
        )

    def pair_tau(self) -> float:
        theta = self.theta
        if theta < 0.01:
            return theta / 9
        # The Debye integral of t / (e^t - 1), by the dilogarithm
        debye = math.pi**2 / 6 + theta * self._log_p - special.spence(-math.expm1(-theta))
        return float(1 - 4 / theta * (1 - debye / theta))

    def pair_tails(self) -> tuple[float, float]:
        return 0.0, 0.0


class NegativeFrank(Rotated):
    """A pair with negative theta is the positive one with a series mirrored."""

    @property
    def params(self) -> dict[str, float]:
        return {"theta": -self.base.params["theta"]}


class FrankFamily(ArchimedeanFamily):
    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        if scores.shape[1] > 2 or average_correlation(scores) >= 0:
            return super().fit(scores, settings)
        signs = np.array([-1.0, 1.0])
        fit = super().fit(scores * signs, settings)
        return replace(fit, process=Static(NegativeFrank(fit.process.long_run, signs)))


FRANK = FrankFamily(
    "Frank",
    "It puts the dependence in ordinary moves, and assumes little among extremes.",
    Frank,
    lambda tau: 9 * tau / (1.001 - tau**2),
)

"""Lower-orthant probabilities of Gaussian and t copulas, with small *relative* error.

Pairs take a one-dimensional quadrature. Larger sets take Genz's (1992) separation of variables
with Botev's (2017) exponential tilting, on scrambled Sobol points. scipy's t integrator aims at an
absolute error, and scatters by a quarter at a probability of 1e-4.
"""

import math
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from engine.numerics.compiling import Array
from engine.numerics.student import exact_quantiles

SCRAMBLES = 8
POINTS_PER_SCRAMBLE = 2048
_QUADRATURE_ERROR = 1e-9

# Tanh-sinh nodes on (0, 1): they crowd at both ends, where the pair integrand turns sharply.
_STEPS = np.linspace(-3.2, 3.2, 257)
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] * (_STEPS[1] - _STEPS[0])


def elliptical_orthant(
    grades: Array, correlation: Array, nu: float, points: int = POINTS_PER_SCRAMBLE
) -> tuple[Array, Array]:
    """P(all grades below each row) and its error bound. An infinite nu is the Gaussian."""
    value = grades.min(axis=1)
    error = np.zeros(len(grades))
    binding = (grades < 1) & (value > 0)[:, None]
    for pattern in np.unique(binding[binding.sum(axis=1) > 1], axis=0):
        rows = (binding == pattern).all(axis=1)
        own_grades = grades[rows][:, pattern]
        own_correlation = correlation[pattern][:, pattern]
        limits = special.ndtri(own_grades)
        if math.isfinite(nu):
            limits = exact_quantiles(limits, nu)
        if pattern.sum() == 2:
            value[rows] = _pair(own_grades, limits, own_correlation[0, 1], nu)
            error[rows] = _QUADRATURE_ERROR * value[rows]
        else:
            estimates = [_tilted(row, own_correlation, nu, points) for row in limits]
            value[rows], error[rows] = np.transpose(estimates)
    return value, error


def _pair(grades: Array, limits: Array, rho: float, nu: float) -> Array:
    """Integrates the derivative in rho upwards from -1, so that every term is positive."""
    span = math.acos(-rho)
    angle = span * _NODES
    x = limits[:, :1]
    y = limits[:, 1:]
    squares = ((x + y) / np.sin(angle)) ** 2 - x * y / np.cos(angle / 2) ** 2
    exponent = nu * np.log1p(squares / nu) if math.isfinite(nu) else squares
    integral: Array = np.exp(-exponent / 2) @ _WEIGHTS * span / (2 * math.pi)
    return np.maximum(grades.sum(axis=1) - 1, 0) + integral


def mills_ratio(x: Array) -> Array:
    """phi(x) / Phi(x): how far below zero a normal lies on average, given that it is below x."""
    return math.sqrt(2 / math.pi) / special.erfcx(-x / math.sqrt(2))


def _ordered_factor(limits: Array, correlation: Array) -> tuple[Array, Array, Array]:
    """Cholesky with the tightest limit first: limits and strict triangle over the diagonal, and
    the expected value of each truncated variable."""
    size = len(limits)
    factor = np.zeros((size, size))
    means = np.zeros(size)
    order: list[int] = []
    for k in range(size):
        spread = np.sqrt(np.maximum(1 - (factor**2).sum(axis=1), 1e-14))
        room = (limits - factor @ means) / spread
        room[order] = np.inf
        best = int(room.argmin())
        factor[:, k] = (correlation[:, best] - factor @ factor[best]) / spread[best]
        factor[best, k] = spread[best]
        means[k] = -mills_ratio(room[best])
        order.append(best)
    factor = factor[order]
    diagonal = np.diag(factor)
    return limits[order] / diagonal, np.tril(factor, -1) / diagonal[:, None], means


def _saddle(limits: Array, triangle: Array, means: Array, nu: float) -> tuple[Array, float]:
    """The shifts of the normals, and the scale of the limits, that make the weights flattest."""
    size = len(limits)

    def equations(unknowns: Array) -> Array:
        centre = unknowns[:size]
        shifts = unknowns[size:-1]
        scale = math.exp(min(unknowns[-1], 9))
        mills = mills_ratio(scale * limits - triangle @ centre - shifts)
        by_scale = scale * (limits @ mills) / nu + 1 - scale**2
        return np.concatenate([shifts - centre - mills, shifts + triangle.T @ mills, [by_scale]])

    scale = 1 / math.sqrt(1 + means @ means / nu)
    start = np.concatenate([means * scale, np.zeros(size), [math.log(scale)]])
    for method in ("hybr", "lm"):
        solution = scipy.optimize.root(equations, start, method=method)
        if np.abs(solution.fun).max() < 1e-4:
            return solution.x[size:-1], math.exp(solution.x[-1])
    return np.zeros(size), scale  # Any tilt is unbiased; a poor one shows in the error.


@lru_cache(maxsize=32)
def sobol_uniforms(size: int, count: int) -> Array:
    from scipy.stats import qmc

    engines = (qmc.Sobol(size, seed=scramble) for scramble in range(SCRAMBLES))
    points = np.vstack([engine.random(count) for engine in engines])
    return np.ascontiguousarray(points.T) + 2.0**-31  # Off the grid, so that none is 0.


@lru_cache(maxsize=256)
def _gamma_points(size: int, count: int, nu: float) -> Array:
    return special.gammaincinv(nu, sobol_uniforms(size, count)[0]) / nu


def _tilted(limits: Array, correlation: Array, nu: float, points: int) -> tuple[float, float]:
    size = len(limits)
    limits, triangle, means = _ordered_factor(limits, correlation)
    shifts, typical_scale = _saddle(limits, triangle, means, nu)
    uniforms = sobol_uniforms(size, points)
    scale = np.ones(uniforms.shape[1])
    log_weight = np.zeros(uniforms.shape[1])
    if math.isfinite(nu):
        # The t is a normal over sqrt(chi-square / nu). A gamma law stands in for that scale:
        # its lighter exponent keeps the weights bounded.
        gamma = _gamma_points(size, points, nu)
        scale = typical_scale * gamma
        log_weight += nu * (gamma - scale**2 / 2 + math.log(typical_scale / nu)) + math.lgamma(nu)
        log_weight += math.log(2) + nu / 2 * math.log(nu / 2) - math.lgamma(nu / 2)
    normals = np.empty(uniforms.shape)
    for k in range(size):
        inside = special.ndtr(scale * limits[k] - triangle[k, :k] @ normals[:k] - shifts[k])
        inside = np.maximum(inside, 1e-290)
        log_weight += np.log(inside)
        if k + 1 < size:
            normals[k] = shifts[k] + special.ndtri(uniforms[k + 1] * inside)
            log_weight += shifts[k] * (shifts[k] / 2 - normals[k])
    estimates = np.exp(log_weight).reshape(SCRAMBLES, -1).mean(axis=1)
    return float(estimates.mean()), float(3 * estimates.std(ddof=1) / math.sqrt(SCRAMBLES))

"""Gaussian and t orthants of two or three series, for thousands of points at once.

Plackett's (1954) identity, which Genz (2004) extended to the t, gives the derivative in each
correlation. It is integrated from perfect dependence, where the probability is the smallest grade.
The absolute error is below 1e-5; for small probabilities use `orthants`.
"""

import itertools
import math

import numpy as np
from scipy import special

from engine.numerics.compiling import Array
from engine.numerics.student import quantile_table, score_table

_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(24)
# Squaring crowds the nodes at the start, where the integrand turns sharply for near-equal limits.
_NODES = (((_ROOTS + 1) / 2) ** 2)[:, None]
_WEIGHTS = _ROOT_WEIGHTS * (_ROOTS + 1) / 2


def _pair_slope(x: Array, y: Array, angles: Array, nu: float) -> tuple[Array, Array]:
    """2 pi times the pair's loss of probability per unit of angle, and how its distance from the
    centre widens a third series."""
    squares = (x - y) ** 2 / np.sin(angles) ** 2 + x * y / np.cos(angles / 2) ** 2
    if math.isinf(nu):
        return np.exp(-squares / 2), np.ones(1)
    widening = 1 + squares / nu
    return np.exp(-nu / 2 * np.log(widening)), widening


def pair_cdf(smaller_grade: Array, x: Array, y: Array, rho: Array | float, nu: float) -> Array:
    """At the quantiles x and y, each with its own correlation if need be."""
    angle = np.arccos(rho)
    return smaller_grade - angle / (2 * math.pi) * (
        _WEIGHTS @ _pair_slope(x, y, angle * _NODES, nu)[0]
    )


def small_orthants(grades: Array, correlation: Array, nu: float) -> Array:
    limits = special.ndtri(grades).T
    limits = limits if math.isinf(nu) else quantile_table(nu)(limits)
    probability = grades.min(axis=1)
    if len(correlation) == 2:
        return pair_cdf(probability, limits[0], limits[1], correlation[0, 1], nu)
    full = np.arccos(correlation.clip(-1, 1))
    for i, j in itertools.combinations(range(3), 2):
        k = 3 - i - j
        between, first, second = (full[a, b] * _NODES for a, b in ((i, j), (i, k), (j, k)))
        slope, widening = _pair_slope(limits[i], limits[j], between, nu)
        # The third series given the pair, in sines, since the matrix is all but singular at first.
        half = (between + first + second) / 2
        volume = (
            4 * np.sin(half) * np.sin(half - between) * np.sin(half - first) * np.sin(half - second)
        )
        sine = np.sin(between)
        on_first = (np.cos(first) - np.cos(between) * np.cos(second)) / sine**2
        on_second = (np.cos(second) - np.cos(between) * np.cos(first)) / sine**2
        given = (
            (limits[k] - on_first * limits[i] - on_second * limits[j])
            * sine
            / np.sqrt(volume * widening)
        )
        given = given if math.isinf(nu) else score_table(nu)(given)
        probability = probability - full[i, j] / (2 * math.pi) * (
            _WEIGHTS @ (slope * special.ndtr(given))
        )
    return probability

"""Integrals over the skew-t's mixing variable W, given what has been seen of a day.

Given d series, 1 / W is generalised inverse Gaussian, of order v = (nu + d) / 2 and with an
argument s that the skew sets. With t its logarithm less that of its peak, and c = hypot(v, s), the
density falls from the peak by

    (c - v) (cosh t - 1) + v (exp t - 1 - t)

This is analytic in t, so the trapezoidal rule is exact to rounding with a few dozen nodes. It
neither overflows at a high order nor needs a special case at s = 0, as scipy's Bessel K would.
"""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from engine.numerics.compiling import Array, dense, kernel
from engine.numerics.tables import Table

_REACH = 16.0
_LOG_ARGUMENTS = np.linspace(-_REACH, _REACH, 257)
# Below this, the Bessel term is s itself to 1e-13.
_SMALL = 2e-7


def mixing_at(scores: Array, nu: float) -> Array:
    """The quantiles of W = nu / chi-square(nu) that have these normal scores."""
    tail = special.ndtr(-np.abs(scores))
    half = nu / 2
    return half / np.where(
        scores > 0, special.gammaincinv(half, tail), special.gammainccinv(half, tail)
    )


@kernel
def _bessel_nodes(order: float, arguments: Array) -> Array:
    """The Bessel term, and its first two derivatives in ln s."""
    out = np.empty((3, arguments.size))
    for k in range(arguments.size):
        s = arguments[k]
        sharpness = math.hypot(order, s)
        surplus = s * s / (sharpness + order)
        step = 0.65 / math.sqrt(sharpness + 7)
        mass = 1.0
        first = second = 0.0
        for signed_step in (step, -step):
            growth = math.expm1(signed_step)
            t = grown = fall = 0.0
            while fall < 34:
                t += signed_step
                grown += growth * (1 + grown)
                pull = surplus * grown * grown / (2 + 2 * grown) + order * grown
                fall = pull - order * t
                weight = math.exp(-fall)
                mass += weight
                first += weight * pull
                second += weight * pull * pull
        peak = order * order / (sharpness + s)
        mean = first / mass
        scale = order * math.log((order + sharpness) / 2) - math.lgamma(order)
        out[0, k] = scale - peak + math.log(step * mass)
        out[1, k] = order - peak - mean
        out[2, k] = second / mass - mean * mean - peak - mean
    return out


def _far_term(log_arguments: Array, order: float) -> Array:
    constant = (0.5 - order) * math.log(2) + math.log(math.pi) / 2 - math.lgamma(order)
    return constant + (order - 0.5) * log_arguments + (order**2 / 2 - 0.125) / np.exp(log_arguments)


def _far_slope(log_arguments: Array, order: float) -> Array:
    return order - 0.5 - (order**2 / 2 - 0.125) / np.exp(log_arguments)


@lru_cache(maxsize=256)
def _term_table(order: float) -> Table:
    values, slopes, bends = _bessel_nodes(float(order), np.exp(_LOG_ARGUMENTS))
    return Table.through(_REACH, values, slopes, bends, partial(_far_term, order=order))


@lru_cache(maxsize=16)
def _slope_table(order: float) -> Table:
    spacing = _LOG_ARGUMENTS[1] - _LOG_ARGUMENTS[0]
    raised = _term_table(order).coefficients * np.arange(6) / spacing
    return Table(_REACH, dense(np.roll(raised, -1, axis=1)), partial(_far_slope, order=order))


def bessel_term(order: float, arguments: Array) -> Array:
    """ln(2^(1 - v) s^v K_v(s) exp(s) / Gamma(v)), which is 0 without skew."""
    inside = np.maximum(arguments, _SMALL)
    return _term_table(order)(np.log(inside)) + (arguments - inside)


def bessel_ratio(order: float, arguments: Array) -> Array:
    """s K_(v - 1)(s) / K_v(s)."""
    inside = np.maximum(arguments, _SMALL)
    return inside - _slope_table(order)(np.log(inside))


@kernel
def _grade(value: float, drift: float, order: float, distance: float, skew: float) -> float:
    s = math.sqrt(distance) * math.sqrt(skew)
    sharpness = math.hypot(order, s)
    surplus = s * (s / (sharpness + order))
    typical = distance / (order + sharpness)
    # A drift that is large beside what is known of W turns the normal cdf into a step.
    steepness = min(drift * drift * typical, 1000 * sharpness)
    step = 0.9 / math.sqrt(sharpness + 4 + 2 * steepness)
    mass = below = 0.0
    for signed_step in (step, -step):
        growth = math.expm1(signed_step)
        t = grown = fall = 0.0
        weight = 0.5
        while fall < 22:
            mixing = typical / (1 + grown)
            mass += weight
            below += weight * math.erfc((drift * mixing - value) / math.sqrt(2 * mixing))
            t += signed_step
            grown += growth * (1 + grown)
            fall = surplus * grown * grown / (2 + 2 * grown) + order * (grown - t)
            weight = math.exp(-fall)
    return below / (2 * mass)


@kernel
def _later_grades(white: Array, drifts: Array, nu: float) -> Array:
    days, size = white.shape
    grades = np.empty((days, size - 1))
    for day in range(days):
        distance = nu
        skew = 0.0
        for k in range(1, size):
            distance += white[day, k - 1] ** 2
            skew += drifts[k - 1] ** 2
            grades[day, k - 1] = _grade(white[day, k], drifts[k], (nu + k) / 2, distance, skew)
    return grades


def later_grades(white: Array, drifts: Array, nu: float) -> Array:
    """Each series' grade given those before it, from the second on, where a day is
    drifts W + sqrt(W) times independent normals."""
    if drifts.shape != white.shape[1:]:
        raise ValueError("Each series needs one drift.")
    return _later_grades(dense(white), dense(drifts), float(nu))

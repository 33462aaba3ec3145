"""Between normal scores and Student t quantiles.

The engine holds a grade u as its normal score, the z with Phi(z) = u. Unlike u, the score is
equally precise in both tails, and the t quantile is smooth in it, so a small table replaces
scipy's quantile with a relative error below 1e-8.
"""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from engine.numerics.compiling import Array, kernel
from engine.numerics.tables import Table

SCORE_REACH = 8.0
QUANTILE_REACH = 16.0
_SCORE_NODES = np.linspace(0.0, SCORE_REACH, 129)
_QUANTILE_NODES = np.linspace(0.0, QUANTILE_REACH, 161)
_TAIL_AT_SCORE_NODES = special.ndtr(-_SCORE_NODES)
# Below this, scipy's t functions underflow or lose digits, and logarithms take over.
_LOG_TINY_TAIL = -200.0


def t_log_density(x: Array, nu: float) -> Array:
    return -special.betaln(nu / 2, 0.5) - math.log(nu) / 2 - (nu + 1) / 2 * np.log1p(x * x / nu)


def _far_log_tail(size: Array, nu: float) -> Array:
    """ln P(T > size), from the hypergeometric form of the incomplete beta function."""
    correction = special.hyp2f1(0.5, 1.0, nu / 2 + 1, -nu / size**2)
    return t_log_density(size, nu) + np.log((size / nu + 1 / size) * correction)


def t_log_tail(size: Array, nu: float) -> Array:
    """ln P(T > size), for size >= 0."""
    with np.errstate(divide="ignore"):
        log_tail: Array = np.log(special.stdtr(nu, -size))
    far = (log_tail < _LOG_TINY_TAIL) & np.isfinite(size)
    if far.any():
        log_tail[far] = _far_log_tail(size[far], nu)
    return log_tail


def t_size_with_log_tail(log_tail: Array, nu: float) -> Array:
    """The inverse of `t_log_tail`."""
    size: Array = -special.stdtrit(nu, np.exp(np.maximum(log_tail, _LOG_TINY_TAIL)))
    far = log_tail < _LOG_TINY_TAIL
    if far.any():
        guess = size[far]
        for _ in range(8):  # Newton in ln(size), where the log tail is nearly straight
            reached = _far_log_tail(guess, nu)
            elasticity = guess * np.exp(t_log_density(guess, nu) - reached)
            log_guess = np.log(guess) + (reached - log_tail[far]) / elasticity
            guess = np.exp(np.minimum(log_guess, 300.0))  # its square must stay finite
        size[far] = guess
    return size


def exact_quantiles(scores: Array, nu: float) -> Array:
    return np.copysign(t_size_with_log_tail(special.log_ndtr(-np.abs(scores)), nu), scores)


def exact_scores(quantiles: Array, nu: float) -> Array:
    return np.copysign(special.ndtri_exp(t_log_tail(np.abs(quantiles), nu)), quantiles)


@kernel
def _mirrored_nodes(scores: Array, quantiles: Array, nu: float, inverse: bool) -> Array:
    """Value, slope and bend of score -> quantile, or of its inverse, on both sides of zero."""
    last = scores.size - 1
    nodes = np.empty((3, 2 * last + 1))
    log_ratio = math.lgamma(nu / 2) - math.lgamma((nu + 1) / 2) + 0.5 * math.log(nu / 2)
    for i in range(last + 1):
        z, x = scores[i], quantiles[i]
        slope = math.exp(log_ratio - z * z / 2 + (nu + 1) / 2 * math.log1p(x * x / nu))
        value, bend = x, slope * ((nu + 1) * x * slope / (nu + x * x) - z)
        if inverse:
            value, slope, bend = z, 1 / slope, -bend / (slope * slope * slope)
        nodes[0, last + i], nodes[1, last + i], nodes[2, last + i] = value, slope, bend
        nodes[0, last - i], nodes[1, last - i], nodes[2, last - i] = -value, slope, -bend
    return nodes


@lru_cache(maxsize=1024)
def quantile_table(nu: float) -> Table:
    """Normal score -> t quantile."""
    quantiles = -special.stdtrit(nu, _TAIL_AT_SCORE_NODES)
    values, slopes, bends = _mirrored_nodes(_SCORE_NODES, quantiles, float(nu), False)
    return Table.through(SCORE_REACH, values, slopes, bends, partial(exact_quantiles, nu=nu))


@lru_cache(maxsize=1024)
def score_table(nu: float) -> Table:
    """t quantile -> normal score."""
    scores = -special.ndtri(special.stdtr(nu, -_QUANTILE_NODES))
    values, slopes, bends = _mirrored_nodes(scores, _QUANTILE_NODES, float(nu), True)
    return Table.through(QUANTILE_REACH, values, slopes, bends, partial(exact_scores, nu=nu))


def quantile_sensitivity_table(nu: float) -> Table:
    """Normal score -> derivative of the t quantile in 1 / nu, by a central difference."""
    step = 1e-5
    heavier, lighter = quantile_table(1 / (1 / nu + step)), quantile_table(1 / (1 / nu - step))
    return Table(
        SCORE_REACH,
        (heavier.coefficients - lighter.coefficients) / (2 * step),
        lambda scores: (heavier.exact(scores) - lighter.exact(scores)) / (2 * step),
    )

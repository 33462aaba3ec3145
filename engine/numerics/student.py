"""Between normal scores and Student t quantiles.

The engine holds a grade u as its normal score, the z with Phi(z) = u. Unlike u, the score is
equally precise in both tails, and the t quantile is smooth in it, so a small table replaces
scipy's quantile with a relative error below 1e-8.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from engine.numerics.compiling import Array, brief, dense, kernel
from engine.numerics.special import digamma, log_t_constant, vector_exp, vector_log
from engine.numerics.tables import Table, hermite_coefficients, interpolate
from engine.runtime.parallel import single_threaded_blas

SCORE_REACH = 8.0
QUANTILE_REACH = 16.0
_SCORE_NODES = np.linspace(0.0, SCORE_REACH, 129)
_QUANTILE_NODES = np.linspace(0.0, QUANTILE_REACH, 161)
_TAIL_AT_SCORE_NODES = special.ndtr(-_SCORE_NODES)
# Below this, scipy's t functions underflow or lose digits, and logarithms take over.
_LOG_TINY_TAIL = -200.0
_LOWEST_NU = 2.0
_HIGHEST_NU = 320.0
_CHEBYSHEV_TERMS = 56
_CENTRE = math.log(_HIGHEST_NU * _LOWEST_NU) / 2
_HALF_WIDTH = math.log(_HIGHEST_NU / _LOWEST_NU) / 2
_STEP = 1e-5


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


@brief
def _coefficients(scores: Array, quantiles: Array, nu: float, inverse: bool) -> Array:
    """The table of score -> quantile, or of its inverse, from the nodes on one side of zero."""
    last = scores.size - 1
    nodes = np.empty((3, 2 * last + 1))
    log_ratio = math.lgamma(nu / 2) - math.lgamma((nu + 1) / 2) + 0.5 * math.log(nu / 2)
    slopes = np.empty(scores.size)
    for i in range(last + 1):  # By itself, this loop vectorises.
        log_base = vector_log(1 + quantiles[i] * quantiles[i] / nu)
        slopes[i] = vector_exp(log_ratio - scores[i] * scores[i] / 2 + (nu + 1) / 2 * log_base)
    for i in range(last + 1):
        z = scores[i]
        x = quantiles[i]
        slope = slopes[i]
        value = x
        bend = slope * ((nu + 1) * x * slope / (nu + x * x) - z)
        if inverse:
            value, slope, bend = z, 1 / slope, -bend / (slope * slope * slope)
        nodes[0, last + i] = value
        nodes[1, last + i] = slope
        nodes[2, last + i] = bend
        nodes[0, last - i] = -value
        nodes[1, last - i] = slope
        nodes[2, last - i] = -bend
    return hermite_coefficients(
        quantiles[1] if inverse else scores[1], nodes[0], nodes[1], nodes[2]
    )


@brief
def _nodes_from_series(series: Array, nu: float) -> Array:
    place = (math.log(nu) - _CENTRE) / _HALF_WIDTH
    nodes = np.zeros(series.shape[1])
    last = place
    term = 1.0
    for degree in range(series.shape[0]):
        for i in range(nodes.size):
            nodes[i] += term * series[degree, i]
        last, term = term, 2 * place * term - last
    for i in range(nodes.size):
        nodes[i] = vector_exp(nodes[i]) - 1
    return nodes


class _Nodes:
    """A table's nodes for any usual nu, from a Chebyshev series in ln nu of ln(1 + node).
    Fits ask for thousands of tables, and this takes a tenth of scipy's time."""

    def __init__(self, exact: Callable[[float], Array]) -> None:
        self.exact = exact

    @cached_property
    def series(self) -> Array:
        places = chebyshev.chebpts1(_CHEBYSHEV_TERMS)
        values = np.log1p([self.exact(math.exp(_CENTRE + _HALF_WIDTH * place)) for place in places])
        # Kept for the life of the process, so its digits must not depend on who asks first.
        with single_threaded_blas():
            return dense(chebyshev.chebfit(places, values, _CHEBYSHEV_TERMS - 1))

    def at(self, nu: float) -> Array:
        usual = _LOWEST_NU < nu < _HIGHEST_NU
        return _nodes_from_series(self.series, float(nu)) if usual else self.exact(nu)


_QUANTILES = _Nodes(lambda nu: -special.stdtrit(nu, _TAIL_AT_SCORE_NODES))
_SCORES = _Nodes(lambda nu: -special.ndtri(special.stdtr(nu, -_QUANTILE_NODES)))


@lru_cache(maxsize=1024)
def quantile_table(nu: float) -> Table:
    """Normal score -> t quantile."""
    coefficients = _coefficients(_SCORE_NODES, _QUANTILES.at(nu), float(nu), False)
    return Table(SCORE_REACH, coefficients, partial(exact_quantiles, nu=nu))


@lru_cache(maxsize=1024)
def score_table(nu: float) -> Table:
    """t quantile -> normal score."""
    coefficients = _coefficients(_SCORES.at(nu), _QUANTILE_NODES, float(nu), True)
    return Table(QUANTILE_REACH, coefficients, partial(exact_scores, nu=nu))


@kernel
def _by_row(
    points: Array, nus: Array, nodes: Array, series: Array, inverse: bool
) -> tuple[int, Array]:
    out = np.empty(points.shape)
    beyond = 0
    for row in range(nus.size):
        nu = nus[row]
        others = _nodes_from_series(series, nu)
        table = _coefficients(
            others if inverse else nodes, nodes if inverse else others, nu, inverse
        )
        unit = math.sqrt((nu - 2) / nu)
        values = out[row]
        beyond += interpolate(table, nodes[-1] * (unit if inverse else 1.0), points[row], values)
        for k in range(0 if inverse else values.size):
            values[k] *= unit
    return beyond, out


def unit_t_by_row(points: Array, nus: Array, to_scores: bool) -> tuple[bool, Array]:
    """Between scores and t quantiles of variance 1, each row with its own nu, without the GIL.
    Whether some lie beyond the tables, and the values, with NaN for those."""
    if len(nus) != len(points):
        raise ValueError("Each row needs its own nu.")
    if not all(_LOWEST_NU < nu < _HIGHEST_NU for nu in nus.tolist()):
        return True, np.full(points.shape, np.nan)
    nodes, others = (_QUANTILE_NODES, _SCORES) if to_scores else (_SCORE_NODES, _QUANTILES)
    beyond, values = _by_row(dense(points), dense(nus), nodes, others.series, to_scores)
    return bool(beyond), values


def quantile_slopes(scores: Array, nu: float) -> Array:
    """The derivative of the t quantiles in 1 / nu, by a central difference."""
    heavier, lighter = (quantile_table(1 / (1 / nu + step))(scores) for step in (_STEP, -_STEP))
    return (heavier - lighter) / (2 * _STEP)


@brief
def margin_sums(quantiles: Array, slopes: Array, nu: float) -> tuple[Array, Array]:
    """Each day's sum of t log densities, and its derivative in 1 / nu."""
    days, size = quantiles.shape
    x = quantiles.ravel()
    dx = slopes.ravel()
    constant = size * log_t_constant(nu)
    constant_by_shape = -0.5 * size * nu * nu * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / nu)
    logs = np.empty(x.size)
    pulls = np.empty(x.size)
    for k in range(x.size):
        logs[k] = vector_log(1 + x[k] * x[k] * (1 / nu))
        pulls[k] = x[k] * (dx[k] + 0.5 * nu * x[k]) / (nu + x[k] * x[k])
    values = np.empty(days)
    by_shape = np.empty(days)
    for t in range(days):
        own_logs = logs[t * size :]
        own_pulls = pulls[t * size :]
        log_total = pull_total = 0.0
        for i in range(size):
            log_total += own_logs[i]
            pull_total += own_pulls[i]
        values[t] = constant - 0.5 * (nu + 1) * log_total
        by_shape[t] = constant_by_shape + 0.5 * nu * nu * log_total - (nu + 1) * pull_total
    return values, by_shape


@kernel
def _quantile_terms(
    scores: Array, nu: float, score_nodes: Array, series: Array
) -> tuple[int, Array, Array, Array, Array]:
    heavier = 1 / (1 / nu + _STEP)
    lighter = 1 / (1 / nu - _STEP)
    table = _coefficients(score_nodes, _nodes_from_series(series, nu), nu, False)
    change = _coefficients(score_nodes, _nodes_from_series(series, heavier), heavier, False)
    other = _coefficients(score_nodes, _nodes_from_series(series, lighter), lighter, False)
    for cell in range(change.shape[0]):
        for k in range(6):
            change[cell, k] = (change[cell, k] - other[cell, k]) * (0.5 / _STEP)
    x = np.empty(scores.shape)
    dx = np.empty(scores.shape)
    beyond = interpolate(table, SCORE_REACH, scores.ravel(), x.ravel())
    interpolate(change, SCORE_REACH, scores.ravel(), dx.ravel())
    densities, by_shape = margin_sums(x, dx, nu)
    return beyond, x, dx, densities, by_shape


def quantile_terms(scores: Array, nu: float) -> tuple[Array, Array, Array, Array]:
    """Quantiles, `quantile_slopes` and `margin_sums` in one call, for nu within a fit's bounds."""
    beyond, x, dx, densities, by_shape = _quantile_terms(
        dense(scores), float(nu), _SCORE_NODES, _QUANTILES.series
    )
    if beyond:
        far = np.isnan(x)
        x[far] = exact_quantiles(scores[far], nu)
        dx[far] = quantile_slopes(scores[far], nu)
        densities, by_shape = margin_sums(x, dx, float(nu))
    return x, dx, densities, by_shape

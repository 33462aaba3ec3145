"""Lower orthants of the skew-t, with small relative error. Given W, they are Gaussian.

Pairs take a quadrature over ln W. Larger sets sample W along with Genz's (1992) separated normals.
Botev's (2017) tilt is solved for each of a few dozen values of W, since the limits do not scale
with W as the Student t's do. Its bounds on the Gaussian orthants then say where to sample W.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from engine.models.copulas.correlation import cholesky
from engine.models.copulas.skewed.mixing import mixing_at
from engine.numerics.compiling import Array
from engine.numerics.orthants import SCRAMBLES, elliptical_orthant, mills_ratio, sobol_uniforms

_QUADRATURE_ERROR = 1e-6
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(8)
_CROSSINGS = np.arange(-7.5, 8, 1.5)
# Values of W whose ceiling is below the highest by more than this, in logarithms, are left out.
_NEGLIGIBLE = 40.0
_SLICES_PER_PANEL = 16


@dataclass(frozen=True, eq=False)
class Corner:
    """The event that gammas W + sqrt(W) Z is below `quantiles` in every series."""

    quantiles: Array
    gammas: Array
    nu: float
    chances: Array
    """Of each series on its own."""

    def _limits(self, log_mixing: Array) -> Array:
        """For Z, as [value of W, series]."""
        roots = np.exp(log_mixing / 2)[:, None]
        return self.quantiles / roots - self.gammas * roots

    def _log_prior(self, log_mixing: Array) -> Array:
        half = self.nu / 2
        return half * (math.log(half) - log_mixing - np.exp(-log_mixing)) - math.lgamma(half)

    def _log_ceiling(self, log_mixing: Array) -> Array:
        """No orthant exceeds the chance of its tightest limit."""
        return special.log_ndtr(self._limits(log_mixing).min(axis=1))

    def _crossings(self) -> Array:
        """Deep in the heavy tail, a limit sweeps past within a sliver of ln W. These values of
        ln W follow it there, for the first and the last series to do so."""
        sweeping = np.flatnonzero(self.quantiles * self.gammas > 1)
        if not len(sweeping):
            return np.empty(0)
        centres = np.log(self.quantiles[sweeping] / self.gammas[sweeping])
        ends = np.unique([centres.argmin(), centres.argmax()])
        speeds = 2 * np.sqrt((self.quantiles * self.gammas)[sweeping[ends]])
        return (centres[ends] + 2 * np.arcsinh(_CROSSINGS[:, None] / speeds)).ravel()

    @cached_property
    def _edges(self) -> Array:
        """Of the panels in ln W."""
        depth = min(math.hypot(special.ndtri(self.chances.min()), 8), 30)
        lowest, highest = np.log(mixing_at(np.array([-9.0, depth]), self.nu))
        even = np.arange(lowest, highest, min(0.5, 1 / math.sqrt(self.nu)))
        edges = np.union1d(even, self._crossings().clip(lowest, highest))
        heights = self._log_prior(edges) + self._log_ceiling(edges)
        kept = np.flatnonzero(heights >= heights.max() - _NEGLIGIBLE)
        return edges[max(kept[0] - 1, 0) : kept[-1] + 2]

    def of_pair(self, correlation: Array) -> tuple[float, float]:
        """The probability and its error bound."""
        halves = np.diff(self._edges)[:, None] / 2
        nodes = (self._edges[:-1, None] + halves * (1 + _ROOTS)).ravel()
        weights = (halves * _ROOT_WEIGHTS).ravel() * np.exp(self._log_prior(nodes))
        given, _ = elliptical_orthant(special.ndtr(self._limits(nodes)), correlation, math.inf)
        value = float(weights @ given)
        return value, _QUADRATURE_ERROR * value

    def of_many(self, correlation: Array, points: int) -> tuple[float, float]:
        """The probability and three standard errors."""
        order = np.argsort(self.chances, kind="stable")
        factor = cholesky(correlation[np.ix_(order, order)])
        diagonal = np.diag(factor)
        triangle = np.tril(factor, -1) / diagonal[:, None]
        edges = self._edges
        tilts, bounds = _tilts(self._limits(edges)[:, order] / diagonal, triangle)
        uniforms = sobol_uniforms(len(order), points)
        heights = self._log_prior(edges) + np.minimum(bounds, self._log_ceiling(edges))
        log_mixing, log_weight = _sampled(edges, heights, uniforms[0])
        log_weight += self._log_prior(log_mixing)
        roots = np.exp(log_mixing / 2)
        normals = np.empty(uniforms.shape)
        for k, series in enumerate(order):
            limit = (self.quantiles[series] / roots - self.gammas[series] * roots) / diagonal[k]
            shift = np.interp(log_mixing, edges, tilts[:, k])
            inside = special.ndtr(limit - triangle[k, :k] @ normals[:k] - shift).clip(min=1e-290)
            log_weight += np.log(inside)
            if k + 1 < len(order):
                normals[k] = shift + special.ndtri(uniforms[k + 1] * inside)
                log_weight += shift * (shift / 2 - normals[k])
        estimates = np.exp(log_weight).reshape(SCRAMBLES, -1).mean(axis=1)
        return float(estimates.mean()), float(3 * estimates.std(ddof=1) / math.sqrt(SCRAMBLES))


def _tilts(limits: Array, triangle: Array) -> tuple[Array, Array]:
    """For each row of limits, the shifts of the normals and the log of Botev's upper bound.

    With L = I + triangle and m the Mills ratio, the saddle point is where the room left to each
    normal is a = limits + (L L' - I) m(a). Any tilt is unbiased, so Newton's method may stop short.
    """
    identity = np.eye(len(triangle))
    factor = identity + triangle
    coupling = factor @ factor.T - identity
    # Beyond this the orthant is nil or the limit idle, and the Mills ratio's slope loses its digits.
    limits = limits.clip(-1e3, 1e3)
    room = limits.copy()
    unsettled = np.arange(len(room))
    for _ in range(40):
        open_room = room[unsettled]
        mills = mills_ratio(open_room)
        gaps = open_room - limits[unsettled] - mills @ coupling
        slopes = identity + coupling * (mills * (open_room + mills)).clip(0, 1)[:, None, :]
        room[unsettled] -= np.linalg.solve(slopes, gaps[..., None])[..., 0]
        unsettled = unsettled[np.abs(gaps).max(axis=1) > 1e-2]
        if not len(unsettled):
            break
    mills = mills_ratio(room)
    shifts = -mills @ triangle
    return shifts, (special.log_ndtr(room) + shifts * (mills - shifts / 2)).sum(axis=1)


def _sampled(edges: Array, heights: Array, uniforms: Array) -> tuple[Array, Array]:
    """Draws from a histogram that follows exp(heights), and the log of 1 / its density at each."""
    steps = np.arange((len(edges) - 1) * _SLICES_PER_PANEL + 1) / _SLICES_PER_PANEL
    cuts = np.interp(steps, np.arange(len(edges)), edges)
    # Flattened a little, so that the weights fall away towards both ends.
    levels = 0.8 * np.interp((cuts[1:] + cuts[:-1]) / 2, edges, heights - heights.max())
    reached = np.r_[0, np.cumsum(np.exp(levels) * np.diff(cuts))]
    wanted = uniforms * reached[-1]
    slices = reached.searchsorted(wanted) - 1
    draws = cuts[slices] + (wanted - reached[slices]) / np.exp(levels[slices])
    return draws, math.log(reached[-1]) - levels[slices]

"""The factor's law, and the margin of a series that loads on it.

    X = b F + sqrt(1 + c F^2) sqrt(1 - b^2) T

F is a Student t whose two halves have the scales 1 - skew and 1 + skew, as in Hansen (1994), and T is
another, with tails of its own. With c, the rest moves more on the factor's large days.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from engine.numerics.compiling import Array, Mask, dense
from engine.numerics.student import quantile_table, t_log_density

# Quantiles are tabled at sinh of these. Beyond, a margin's tail is continued as a power.
_PLACES = np.r_[-12:-7:1.0, -7:7:0.25, 7:12.5:1.0]
_FINE = np.linspace(-12.0, 12.0, 3073)
_STEP = 0.25
_NODES = np.arange(-28, 29) * _STEP


@dataclass(frozen=True)
class FactorLaw:
    factor_nu: float
    skew: float
    nu: float
    coupling: float

    def log_density(self, factor: Array) -> Array:
        scales = np.where(factor < 0, 1 - self.skew, 1 + self.skew)
        return t_log_density(factor / scales, self.factor_nu)

    def spread(self, factor: Array) -> Array:
        return np.sqrt(1 + self.coupling * factor**2)

    def factors_at(self, scores: Array) -> Array:
        """From normal scores."""
        is_fall = special.ndtr(scores) < (1 - self.skew) / 2
        scales = np.where(is_fall, 1 - self.skew, -1 - self.skew)
        tails = special.ndtr(np.where(is_fall, scores, -scores)) / np.abs(scales)
        factors: Array = scales * quantile_table(self.factor_nu)(dense(special.ndtri(tails)))
        return factors


def _log_densities(law: FactorLaw, loading: float) -> Array:
    """At the tabled places. Over F the integrand peaks at 0, and where F alone explains X. Each peak
    gets nodes of its own, and each node counts as far as its set is the denser there."""
    x = np.sinh(_PLACES)[:, None]
    rest = math.sqrt(max(1 - loading**2, 1e-6))
    slope = math.copysign(max(abs(loading), 0.05), loading)
    centre = x / slope
    width = rest * law.spread(centre) / abs(slope)
    about_zero = np.broadcast_to(np.sinh(_NODES), (len(x), len(_NODES)))
    factors = np.hstack([about_zero, centre + width * np.sinh(_NODES)])
    first, second = 1 / (1 + factors**2), 1 / (width**2 + (factors - centre) ** 2)
    own = np.hstack([first[:, : len(_NODES)], second[:, len(_NODES) :]])
    weights = _STEP * own * np.sqrt(own) / (first**2 + second**2)
    spreads = rest * law.spread(factors)
    logs = law.log_density(factors) + t_log_density((x - loading * factors) / spreads, law.nu)
    highest = logs.max(axis=1, keepdims=True)
    summed: Array = np.log((np.exp(logs - highest) * weights / spreads).sum(axis=1)) + highest[:, 0]
    return summed


@dataclass(frozen=True, eq=False)
class Margins:
    law: FactorLaw
    loadings: Array

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """Scores and log densities at the fine places, as [series, place]."""
        coarse = np.array([_log_densities(self.law, loading) for loading in self.loadings.tolist()])
        logs = scipy.interpolate.CubicSpline(_PLACES, coarse, axis=1)(_FINE)
        masses = np.exp(logs) * np.cosh(_FINE)
        step = _FINE[1] - _FINE[0]
        cells = step * (masses[:, 1:] + masses[:, :-1]) / 2
        power = min(self.law.factor_nu, self.law.nu)
        below = np.cumsum(np.hstack([masses[:, :1] / power, cells]), axis=1)
        above = np.cumsum(np.hstack([masses[:, -1:] / power, cells[:, ::-1]]), axis=1)[:, ::-1]
        totals = (below + above)[:, :1]
        scores = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above) / totals)
        return scores, logs - np.log(totals)

    def quantiles(self, scores: Array, columns: Mask | None = None) -> tuple[Array, Array]:
        """Of scores as [day, series], and each day's sum of their log densities."""
        tabled, logs = self._tables
        series = np.arange(len(tabled)) if columns is None else np.flatnonzero(columns)
        steps = np.arange(len(_FINE), dtype=float)
        at = np.array(
            [np.interp(z, tabled[k], steps) for k, z in zip(series, scores.T, strict=True)]
        )
        below = np.minimum(at.astype(int), len(_FINE) - 2)
        rows = series[:, None]
        densities = logs[rows, below] + (at - below) * np.diff(logs)[rows, below]
        return np.sinh(_FINE[0] + at * (_FINE[1] - _FINE[0])).T, densities.sum(axis=0)

    def scores(self, quantiles: Array) -> Array:
        places = np.arcsinh(quantiles).T
        return np.array(
            [np.interp(u, _FINE, z) for u, z in zip(places, self._tables[0], strict=True)]
        ).T

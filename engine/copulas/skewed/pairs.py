"""Kendall's tau and the tail rates of pairs of the skew-t, as functions of their correlation."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import special

from engine.copulas.skewed.interpolation import tabulated
from engine.copulas.skewed.law import SkewLaw
from engine.copulas.skewed.mixing import mixing_at
from engine.copulas.skewed.orthants import Corner
from engine.numerics.compiling import Array, Indices
from engine.numerics.plackett import pair_cdf
from engine.numerics.tables import Table

TAIL_DEPTH = 0.01
Measure = Callable[[SkewLaw, Array], Array]
"""(the law of one pair, correlations) -> a value for each."""

_MIXING_SCORES = np.linspace(-6, 6, 37)
_MIXING_WEIGHTS = special.softmax(-(_MIXING_SCORES**2) / 2)
_CELLS = 16
# Short of +-1, where the integrands are singular.
_MAX_ANGLE = math.pi / 2 - 1e-6


def kendall_tau(law: SkewLaw, correlations: Array) -> Array:
    """Given the W of two days, their difference is normal, and tau is 4 P(it is negative) - 1."""
    mixing = mixing_at(_MIXING_SCORES, law.nu)
    gaps = np.subtract.outer(mixing, mixing) / np.sqrt(np.add.outer(mixing, mixing))
    x, y = np.outer(law.gammas(2), gaps)
    smaller = special.ndtr(np.minimum(x, y))
    weights = np.outer(_MIXING_WEIGHTS, _MIXING_WEIGHTS).ravel()
    chances = [weights @ pair_cdf(smaller, x, y, rho, math.inf) for rho in correlations]
    return 4 * np.array(chances) - 1


def _tail_rate(sign: float, law: SkewLaw, correlations: Array) -> Array:
    [quantiles] = law.quantiles(np.full((1, 2), sign * special.ndtri(TAIL_DEPTH)))
    corner = Corner(sign * quantiles, sign * law.gammas(2), law.nu, np.full(2, TAIL_DEPTH))
    chances = [corner.of_pair(np.array([[1, rho], [rho, 1]]))[0] for rho in correlations]
    return np.array(chances) / TAIL_DEPTH


lower_rate: Measure = partial(_tail_rate, 1.0)
upper_rate: Measure = partial(_tail_rate, -1.0)


@lru_cache(maxsize=64)
def _by_angle(measure: Measure, law: SkewLaw) -> Table:
    return tabulated(lambda angles: measure(law, np.sin(angles)), _MAX_ANGLE, _CELLS)


def of_pairs(measure: Measure, law: SkewLaw, correlations: Array, pairs: Indices) -> Array:
    """For correlations as [..., pair]. With one gamma, one curve serves all pairs and days."""
    if not isinstance(law.gamma, tuple):
        return _by_angle(measure, law)(np.arcsin(correlations.clip(-1 + 1e-12, 1 - 1e-12)))
    out = np.empty(correlations.shape)
    for k, (first, second) in enumerate(pairs):
        own = SkewLaw(law.nu, (law.gamma[first], law.gamma[second]))
        out[..., k] = measure(own, correlations[..., k].ravel()).reshape(correlations.shape[:-1])
    return out

"""Kendall's tau and the tail rates of pairs of the skew-t, as functions of their correlation."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import special

from engine.models.copulas.interpolation import by_correlation
from engine.models.copulas.skewed.law import SkewLaw
from engine.models.copulas.skewed.mixing import mixing_at
from engine.models.copulas.skewed.orthants import Corner
from engine.numerics.compiling import Array, Indices
from engine.numerics.plackett import pair_cdf

TAIL_DEPTH = 0.01
Measure = Callable[[SkewLaw, Array], Array]
"""(the law of one pair, correlations) -> a value for each."""

_MIXING_SCORES = np.linspace(-6, 6, 37)
_MIXING_WEIGHTS = special.softmax(-(_MIXING_SCORES**2) / 2)


def kendall_tau(law: SkewLaw, correlations: Array) -> Array:
    """Given the W of two days, their difference is normal, and tau is 4 P(it is negative) - 1."""
    mixing = mixing_at(_MIXING_SCORES, law.nu)
    gaps = np.subtract.outer(mixing, mixing) / np.sqrt(np.add.outer(mixing, mixing))
    x, y = np.outer(law.gammas(2), gaps)
    smaller = special.ndtr(np.minimum(x, y))
    weights = np.outer(_MIXING_WEIGHTS, _MIXING_WEIGHTS).ravel()
    chances = [weights @ pair_cdf(smaller, x, y, rho, math.inf) for rho in correlations]
    return 4 * np.array(chances) - 1


def _tail_rate(sign: float, depth: float, law: SkewLaw, correlations: Array) -> Array:
    [quantiles] = law.quantiles(np.full((1, 2), sign * special.ndtri(depth)))
    corner = Corner(sign * quantiles, sign * law.gammas(2), law.nu, np.full(2, depth))
    chances = [corner.of_pair(np.array([[1, rho], [rho, 1]]))[0] for rho in correlations]
    return np.array(chances) / depth


@lru_cache(maxsize=64)
def tail_rates(depth: float) -> tuple[Measure, Measure]:
    """Lower and upper. The same objects each time, so that their curves are kept."""
    return partial(_tail_rate, 1.0, depth), partial(_tail_rate, -1.0, depth)


@lru_cache(maxsize=64)
def _curve(measure: Measure, law: SkewLaw) -> Callable[[Array], Array]:
    return by_correlation(partial(measure, law))


def of_pairs(measure: Measure, law: SkewLaw, correlations: Array, pairs: Indices) -> Array:
    """For correlations as [..., pair]. With one gamma, one curve serves all pairs and days."""
    if not isinstance(law.gamma, tuple):
        return _curve(measure, law)(correlations)
    out = np.empty(correlations.shape)
    for k, (first, second) in enumerate(pairs):
        pair_law = SkewLaw(law.nu, (law.gamma[first], law.gamma[second]))
        out[..., k] = measure(pair_law, correlations[..., k].ravel()).reshape(
            correlations.shape[:-1]
        )
    return out

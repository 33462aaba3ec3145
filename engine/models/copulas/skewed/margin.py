"""One series of the skew-t: between normal scores and quantiles of gamma W + sqrt(W) Z.

The cdf has no closed form. The density is summed from each end, in logarithms, so that both tails
keep their relative precision. One tail falls as a power and the other exponentially, so the cells
of that sum are cut by how far the density has fallen, and not by distance.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from engine.models.copulas.interpolation import between, tabulated
from engine.models.copulas.skewed.density import Split
from engine.models.copulas.skewed.mixing import mixing_at
from engine.numerics.compiling import Array
from engine.numerics.student import quantile_table
from engine.numerics.tables import Table

# Places are quantiles on an arcsinh scale. These reach 1e100, whose square is still finite.
_SURVEY = np.sinh(np.linspace(-6.13, 6.13, 401))
# A depth is the normal score at which a normal density has fallen as far from its peak.
_DEPTHS = 10 * np.sinh(np.linspace(-2.09, 2.09, 561))
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(6)
_SCORE_REACH = 6.0
_QUANTILE_REACH = 32.0

# Rarer values of W than these do not occur in a sample, and so do not shape its moments.
_MIXING_SCORES = np.linspace(-4, 4, 17)
_MIXING_WEIGHTS = special.softmax(-(_MIXING_SCORES**2) / 2)
_NORMALS, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(10)


class SkewMargin:
    def __init__(self, nu: float, gamma: float) -> None:
        self.nu = nu
        self.gamma = gamma
        self._width = 2 * math.hypot(1, gamma)
        self._node_scores, self._node_places = self._summed()

    def _log_density(self, quantiles: Array) -> Array:
        along = math.copysign(1, self.gamma) * quantiles
        return Split(along, 0.0, abs(self.gamma)).log_density(self.nu, 1)

    def _place_density(self, places: Array) -> Array:
        """The log density of places, less a constant."""
        grown = np.exp(places)
        shrunk = 1 / grown
        quantiles = self.gamma + self._width / 2 * (grown - shrunk)
        return self._log_density(quantiles) + np.log(grown + shrunk)

    def _summed(self) -> tuple[Array, Array]:
        """The scores and the places of the cells' edges."""
        heights = self._place_density(_SURVEY)
        top = heights.argmax()
        surveyed = np.copysign(np.sqrt(2 * (heights[top] - heights)), _SURVEY - _SURVEY[top])
        depths = _DEPTHS[(surveyed[0] < _DEPTHS) & (surveyed[-1] > _DEPTHS)]
        edges = np.interp(depths, surveyed, _SURVEY)
        halves = np.diff(edges) / 2
        inside = self._place_density(edges[:-1] + halves * (1 + _ROOTS[:, None]))
        masses = inside[0] + np.log(halves * (_ROOT_WEIGHTS @ np.exp(inside - inside[0])))
        below = np.logaddexp.accumulate(masses)
        above = np.logaddexp.accumulate(masses[::-1])[-2::-1]
        tails = np.minimum(below[:-1], above) - below[-1]
        scores = np.copysign(special.ndtri_exp(tails), below[:-1] - above)
        # Next to the ends, the mass that lies beyond them would be missed.
        kept = (depths[1:-1] > depths[0] + 1) & (depths[1:-1] < depths[-1] - 1)
        return scores[kept], edges[1:-1][kept]

    def _exact_quantiles(self, scores: Array) -> Array:
        places = between(self._node_scores, self._node_places, scores)
        return self.gamma + self._width * np.sinh(places)

    def _exact_scores(self, quantiles: Array) -> Array:
        places = np.arcsinh((quantiles - self.gamma) / self._width)
        return between(self._node_places, self._node_scores, places)

    def _exact_log_densities(self, scores: Array) -> Array:
        return self._log_density(self._exact_quantiles(scores))

    @cached_property
    def quantiles(self) -> Table:
        """Normal score -> quantile."""
        return tabulated(self._exact_quantiles, _SCORE_REACH, 96)

    @cached_property
    def scores(self) -> Table:
        """Quantile -> normal score."""
        return tabulated(self._exact_scores, _QUANTILE_REACH, 320)

    @cached_property
    def log_densities(self) -> Table:
        """Normal score -> the log density at its quantile."""
        return tabulated(self._exact_log_densities, _SCORE_REACH, 96)

    @cached_property
    def loading(self) -> float:
        """The correlation of the series' Student t quantile with its mean given W, signed as gamma.

        Two series with independent Z still share W, and correlate by the product of their loadings.
        """
        mixing = mixing_at(_MIXING_SCORES, self.nu)[:, None]
        scores = self._exact_scores(self.gamma * mixing + np.sqrt(mixing) * _NORMALS)
        shocks = quantile_table(self.nu)(scores)
        chances = _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum()
        shared = _MIXING_WEIGHTS @ (shocks @ chances) ** 2
        total = _MIXING_WEIGHTS @ shocks**2 @ chances
        return math.copysign(math.sqrt(shared / total), self.gamma)


@lru_cache(maxsize=256)
def skew_margin(nu: float, gamma: float) -> SkewMargin:
    return SkewMargin(nu, gamma)

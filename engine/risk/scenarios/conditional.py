"""One holding, given a joint loss in the others (Kole, Koedijk and Verbeek 2007)."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array


@dataclass(frozen=True, eq=False)
class GivenOthers:
    """One holding's grade, given that all others are below a common grade together."""

    copula: Copula
    holding: int
    common: float

    @classmethod
    def of(cls, copula: Copula, holding: int, probability: float = 0.01) -> "GivenOthers":
        def excess(common: float) -> float:
            return float(cls(copula, holding, common)._joint(np.ones(1))[0]) - probability

        return cls(
            copula, holding, scipy.optimize.brentq(excess, probability / 2, 1 - 1e-9, xtol=1e-7)
        )

    def _joint(self, grades: Array) -> Array:
        is_holding = np.arange(self.copula.dimension) == self.holding
        return self.copula.cdf(np.where(is_holding, grades[:, None], self.common))

    def cdf(self, grades: Array) -> Array:
        joint = self._joint(np.append(grades, 1.0))
        return joint[:-1] / joint[-1]

    def quantiles(self, probabilities: Array) -> Array:
        """By monotone interpolation between normal scores."""
        from scipy.interpolate import PchipInterpolator

        scores = np.linspace(-5, 4, 28)
        reached = special.ndtri(self.cdf(special.ndtr(scores)).clip(1e-12, 1 - 1e-9))
        rising = np.r_[True, reached[1:] > np.maximum.accumulate(reached)[:-1]]
        wanted = special.ndtri(probabilities).clip(reached[0], reached.max())
        return special.ndtr(PchipInterpolator(reached[rising], scores[rising])(wanted))

"""Independence: the yardstick that has nothing to fit.

    C(u) = u_1 u_2 ... u_n

No series says anything about another, and the density is 1 everywhere.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask


@dataclass(frozen=True)
class Independence(Copula):
    dimension: int

    @property
    def params(self) -> dict[str, float]:
        return {}

    def logpdf(self, scores: Array) -> Array:
        return np.zeros(len(scores))

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((self.dimension, count)).T

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        drawn = self.simulate(count, rng)
        drawn[:, known] = scores
        return drawn

    def orthant(self, grades: Array, above: Mask) -> Probability:
        return Probability(np.where(above, 1 - grades, grades).prod(axis=1), np.zeros(len(grades)))

    def tau(self) -> Array:
        return np.eye(self.dimension)

    def tail_dependence(self) -> tuple[Array, Array]:
        return np.eye(self.dimension), np.eye(self.dimension)

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        return self._off_diagonal(quantile), self._off_diagonal(quantile)

    def rosenblatt(self, scores: Array) -> Array:
        return special.ndtr(scores)

    def quick_orthant(self, grades: Array, above: Mask) -> Array:
        return self.orthant(grades, above).value


class IndependenceFamily(Family):
    label = "Independence"
    summary = "It assumes that the series are unrelated, whatever the data shows."

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        return CopulaFit(Static(Independence(scores.shape[1])), 0.0, True)

"""The skew-t copula with fixed parameters."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy
from scipy import special

from engine.models.copulas.conditioning import Partition
from engine.models.copulas.copula import Copula, Correlated, Probability
from engine.models.copulas.skewed import pairs
from engine.models.copulas.skewed.law import SkewLaw
from engine.models.copulas.skewed.mixing import later_grades
from engine.models.copulas.skewed.orthants import Corner
from engine.numerics.compiling import Array, Mask
from engine.numerics.inversion import inverted_draws
from engine.numerics.orthants import POINTS_PER_SCRAMBLE


@dataclass(frozen=True, eq=False)
class SkewT(Correlated):
    correlation: Array
    law: SkewLaw
    effort: int = POINTS_PER_SCRAMBLE

    tail_depth = pairs.TAIL_DEPTH

    @property
    def params(self) -> dict[str, float]:
        return self.law.params

    @cached_property
    def _whitener(self) -> Array:
        inverse: Array = scipy.linalg.lapack.dtrtri(self.factor, lower=True)[0]
        return inverse

    def logpdf(self, scores: Array) -> Array:
        split = self.law.split(self.law.quantiles(scores), self._whitener)
        joint = split.log_density(self.law.nu, self.dimension) - np.log(np.diag(self.factor)).sum()
        return joint - self.law.margin_densities(scores).sum(axis=1)

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self.law.draw(partial(np.matmul, self.factor), self.dimension, count, rng)

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """Given k series, W is generalised inverse Gaussian; given W too, the others are normal."""
        parts = Partition.of(self.correlation, known)
        gammas = self.law.gammas(self.dimension)
        placed = np.zeros((1, self.dimension))
        placed[0, known] = scores
        white = parts.whitened(self.law.quantiles(placed)[0, known])
        drifts = parts.whitened(gammas[known])
        nu = self.law.nu

        def log_density(log_mixing: Array) -> Array:
            pull = (nu + white @ white) / np.exp(log_mixing) + drifts @ drifts * np.exp(log_mixing)
            return -((nu + parts.size) * log_mixing + pull) / 2

        mixing = np.exp(inverted_draws(log_density, (-200.0, 200.0), count, rng))
        normals = parts.completed(white - np.outer(mixing, drifts), np.sqrt(mixing), rng)
        return self.law.scores(normals + np.outer(mixing, gammas))

    def orthant(self, grades: Array, above: Mask) -> Probability:
        signs = np.where(above, -1.0, 1.0)
        mirrored = self.correlation * np.outer(signs, signs)
        gammas = signs * self.law.gammas(self.dimension)
        chances = np.where(above, 1 - grades, grades)
        quantiles = signs * self.law.quantiles(special.ndtri(grades.clip(0, 1)))
        smallest = chances.min(axis=1)
        value = smallest.copy()
        error = np.zeros(len(grades))
        for row in np.flatnonzero((smallest > 0) & ((chances < 1).sum(axis=1) > 1)):
            binding = chances[row] < 1
            corner = Corner(
                quantiles[row, binding], gammas[binding], self.law.nu, chances[row, binding]
            )
            matrix = mirrored[np.ix_(binding, binding)]
            estimate = (
                corner.of_pair(matrix) if len(matrix) == 2 else corner.of_many(matrix, self.effort)
            )
            value[row], error[row] = estimate
        return Probability(np.minimum(value, smallest), error)

    def _by_pair(self, measure: pairs.Measure) -> Array:
        above = np.triu_indices(self.dimension, 1)
        return self._of_pairs(
            pairs.of_pairs(measure, self.law, self.correlation[above], np.column_stack(above))
        )

    def tau(self) -> Array:
        return self._by_pair(pairs.kendall_tau)

    def rho(self) -> Array:
        return self.correlation

    def tail_dependence(self) -> tuple[Array, Array]:
        return self.tail_rates(self.tail_depth)

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        """Interpolation can undershoot a rate that is all but 0."""
        lower, upper = map(self._by_pair, pairs.tail_rates(quantile))
        return lower.clip(0, 1), upper.clip(0, 1)

    def rough(self) -> Copula:
        return replace(self, effort=POINTS_PER_SCRAMBLE // 8)

    def rosenblatt(self, scores: Array) -> Array:
        white = self.law.quantiles(scores) @ self._whitener.T
        drifts = self._whitener @ self.law.gammas(self.dimension)
        later = later_grades(white, drifts, self.law.nu)
        return np.column_stack([special.ndtr(scores[:, 0]), later])

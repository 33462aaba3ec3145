"""The factor copula.

    X = b F + sqrt(1 + c F^2) E

b is the leading eigenvector of a correlation matrix R, times the root of its eigenvalue, and E is a
multivariate t with what is left of R. E has no part along b, so F can be read off X, and the density
is in closed form. Unlike an elliptical copula's, the direction in which all series move together thus
has tails of its own. Oh and Patton (2017) have a like model, fitted by simulated moments.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from engine.models.copulas.copula import Correlated, Probability
from engine.models.copulas.factor.law import FactorLaw, Margins
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices, Mask, dense
from engine.numerics.counting import kendall_matrix
from engine.numerics.student import score_table

_MOST_DRAWS = 200_000
_MOST_NUMBERS = 6_000_000
# The factor's scores are drawn this much wider and weighted back, so that crashes are common.
_WIDENING = 2.0
_GRID = np.linspace(-8.0, 8.0, 641)


@dataclass(frozen=True, eq=False)
class FactorCopula(Correlated):
    correlation: Array
    law: FactorLaw

    simulated = True
    tail_depth = 0.01

    @property
    def params(self) -> dict[str, float]:
        law = self.law
        return {
            "factor_nu": law.factor_nu,
            "factor_skew": law.skew,
            "nu": law.nu,
            "coupling": law.coupling,
        }

    @cached_property
    def components(self) -> Array:
        """As [series, component], the factor's first. Most series fall when it does."""
        sizes, directions = np.linalg.eigh(self.correlation)
        components: Array = (directions * np.sqrt(np.maximum(sizes, 1e-10)))[:, ::-1].copy()
        components[:, 0] *= 1 if components[:, 0].sum() >= -1e-9 else -1
        return components

    @cached_property
    def margins(self) -> Margins:
        return Margins(self.law, self.components[:, 0])

    @property
    def _rest(self) -> StudentShape:
        return StudentShape(self.law.nu)

    def white(self, quantiles: Array) -> Array:
        """The factor and the uncorrelated rest, as [day, component]."""
        white: Array = quantiles @ (self.components / (self.components**2).sum(axis=0))
        return white

    def logpdf(self, scores: Array) -> Array:
        quantiles, of_margins = self.margins.quantiles(scores)
        white = self.white(quantiles)
        factors, others = white[:, 0], self.dimension - 1
        spreads = self.law.spread(factors)
        squares = np.einsum("tk,tk->t", white[:, 1:], white[:, 1:]) / spreads**2
        of_rest = self._rest.radial(squares, others) - others * np.log(spreads)
        volume = np.log((self.components**2).sum(axis=0)).sum() / 2
        densities: Array = self.law.log_density(factors) + of_rest - volume - of_margins
        return densities

    def _given_factors(self, scores: Array, rng: np.random.Generator) -> Array:
        factors = self.law.factors_at(scores)
        rest = self._rest.draw(self.dimension - 1, len(scores), rng) * self.law.spread(factors)
        return self.margins.scores((self.components @ np.vstack([factors, rest])).T)

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self._given_factors(rng.standard_normal(count), rng)

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        """Scores, with the factor spread evenly; and their weights."""
        count = min(_MOST_DRAWS, max(_MOST_NUMBERS // self.dimension, 20_000))
        factors = _WIDENING * special.ndtri((np.arange(count) + 0.5) / count)
        weights = np.exp((_WIDENING**-2 - 1) * factors**2 / 2)
        return np.asfortranarray(
            self._given_factors(factors, np.random.default_rng(0))
        ), weights / weights.sum()

    def at_least(self, grades: Array, above: Mask, count: int) -> Probability:
        scores, weights = self._weighted
        chances = []
        for limits in special.ndtri(grades):
            met = weights[((scores > limits) == above).sum(axis=1) >= count]
            chance = met.sum()
            variance = met @ met * (1 - chance) ** 2 + (weights @ weights - met @ met) * chance**2
            chances.append([chance, 3 * math.sqrt(variance) if len(met) else weights.max()])
        return Probability(*np.transpose(chances))

    def orthant(self, grades: Array, above: Mask) -> Probability:
        return self.at_least(grades, above, self.dimension)

    @cached_property
    def _tau(self) -> Array:
        count = int(np.clip(4_000_000 / math.comb(self.dimension, 2), 4000, 200_000))
        factors = special.ndtri((np.arange(count) + 0.5) / count)
        return kendall_matrix(self._given_factors(factors, np.random.default_rng(0)))

    def tau(self) -> Array:
        return self._tau

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        scores, weights = self._weighted
        limit = special.ndtri(quantile)
        extremes = (hits * np.sqrt(weights)[:, None] for hits in (scores <= limit, scores > -limit))
        lower, upper = (self._off_diagonal(hits.T @ hits / quantile) for hits in extremes)
        return lower, upper

    def tail_dependence(self) -> tuple[Array, Array]:
        return self.tail_rates(self.tail_depth)

    def _posterior(self, factors: Array, squares: Array, seen: int) -> Array:
        """Over a grid in asinh of the factor, given the squared distances of so many series."""
        spreads = self.law.spread(factors)
        prior = self.law.log_density(factors) + np.log(np.hypot(1, factors))
        of_seen = self._rest.radial(squares / spreads**2, seen) - seen * np.log(spreads)
        chances: Array = special.softmax(prior + of_seen, axis=-1)
        return chances

    def _rest_from(self, order: Indices) -> Array:
        """The Cholesky factor of E in this order. Its last column is all but zero."""
        rest = self.components[order, 1:]
        return np.linalg.cholesky(rest @ rest.T + 1e-11 * np.eye(self.dimension)).astype(float)

    def rosenblatt(self, scores: Array) -> Array:
        return np.vstack(
            [self._rosenblatt(part) for part in np.array_split(scores, len(scores) // 500 + 1)]
        )

    def _rosenblatt(self, scores: Array) -> Array:
        quantiles, _ = self.margins.quantiles(scores)
        last, nu = self.dimension - 1, self.law.nu
        whitening = np.linalg.inv(self._rest_from(np.arange(self.dimension))[:last, :last])
        white, loadings = quantiles[:, :last] @ whitening.T, whitening @ self.components[:last, 0]
        factors = np.sinh(_GRID)
        squares = np.zeros((len(scores), len(factors)))
        grades = special.ndtr(scores)
        for k in range(last):
            surprises = white[:, k, None] - loadings[k] * factors
            if k:
                scales = np.sqrt((nu * self.law.spread(factors) ** 2 + squares) / (nu + k))
                given = special.ndtr(score_table(nu + k)(dense(surprises / scales)))
                grades[:, k] = (self._posterior(factors, squares, k) * given).sum(axis=1)
            squares += surprises**2
        # Given all the others, the last series and the factor fix each other.
        chances = self._posterior(factors, squares, last)
        places = np.arcsinh(self.white(quantiles)[:, :1])
        below = (chances * np.clip((places - _GRID) / (_GRID[1] - _GRID[0]) + 0.5, 0, 1)).sum(
            axis=1
        )
        grades[:, last] = below if self.components[last, 0] > 0 else 1 - below
        clipped: Array = grades.clip(1e-16, 1 - 1e-16)
        return clipped

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array:
        seen, nu = len(scores), self.law.nu
        order = np.concatenate([np.flatnonzero(known), np.flatnonzero(~known)])
        rest, loadings = self._rest_from(order), self.components[order, 0]
        [given], _ = self.margins.quantiles(scores[None], known)

        def white(factors: Array) -> Array:
            return np.linalg.solve(
                rest[:seen, :seen], given[:, None] - np.outer(loadings[:seen], factors)
            )

        fine = np.linspace(-13.0, 13.0, 26_001)
        chances = self._posterior(np.sinh(fine), (white(np.sinh(fine)) ** 2).sum(axis=0), seen)
        factors = np.sinh(np.interp(rng.random(count), np.cumsum(chances) - chances / 2, fine))
        fixed = white(factors)
        sizes = nu * self.law.spread(factors) ** 2 + (fixed**2).sum(axis=0)
        free = rng.standard_normal((self.dimension - seen, count))
        free *= np.sqrt(sizes / rng.chisquare(nu + seen, count))
        quantiles = np.outer(loadings, factors) + rest @ np.vstack([fixed, free])
        drawn = self.margins.scores(quantiles[np.argsort(order)].T)
        drawn[:, known] = scores
        return drawn

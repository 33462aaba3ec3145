"""A skew-t copula whose correlations follow a DCC."""

from dataclasses import dataclass

import numpy as np

from engine.models.copulas.copula import Copula
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.moving import Moving, Paths, in_batches
from engine.models.copulas.skewed.copula import SkewT
from engine.models.copulas.skewed.dcc_terms import dcc_terms
from engine.models.copulas.skewed.density import Split
from engine.models.copulas.skewed.law import SkewLaw
from engine.models.copulas.skewed.pairs import TAIL_DEPTH, kendall_tau, of_pairs, tail_rates
from engine.numerics.compiling import Array, Indices


@dataclass(frozen=True, eq=False)
class MovingSkewT(Moving):
    law: SkewLaw

    def copula(self, correlation: Array) -> Copula:
        return SkewT(correlation, self.law)

    def draw(self, paths: Paths, size: int, count: int, rng: np.random.Generator) -> Array:
        return self.law.draw(paths.correlate, size, count, rng)

    def logpdf(self, scores: Array) -> Array:
        assert isinstance(self.recursion, Dcc)
        size = scores.shape[1]
        direction, length = self.law.direction(size)
        log_determinant, along, across, stretch = dcc_terms(
            self.recursion, self.driver.quantiles(scores), self.law.quantiles(scores), direction
        )
        split = Split(along, across, length * stretch)
        joint = split.log_density(self.law.nu, size) - log_determinant / 2
        return joint - self.law.margin_densities(scores).sum(axis=1)

    def pair_logpdf(self, scores: Array, pairs: Indices) -> Array:
        days, size = scores.shape
        shocks = self.driver.quantiles(scores)
        quantiles = self.law.quantiles(scores)
        gammas = self.law.gammas(size)
        uses = np.bincount(pairs.ravel(), minlength=size)
        total: Array = -self.law.margin_densities(scores) @ uses
        for batch in in_batches(pairs, 64 * days):
            rho = self.recursion.pair_paths(shocks, batch, np.arange(days))
            x = quantiles[:, batch[:, 0]]
            y = quantiles[:, batch[:, 1]]
            pair_gammas = gammas[batch.T]
            # Gamma as an angle and a length, so that a pair without skew still has a direction.
            angle = np.arctan2(pair_gammas[1], pair_gammas[0])
            first = np.cos(angle)
            second = np.sin(angle)
            determinant = 1 - rho**2
            spread = 1 - 2 * first * second * rho
            along = x * (first - rho * second) + y * (second - rho * first)
            along /= np.sqrt(determinant * spread)
            across = (x * second - y * first) ** 2 / spread
            split = Split(along, across, np.hypot(*pair_gammas) * np.sqrt(spread / determinant))
            total += (split.log_density(self.law.nu, 2) - np.log(determinant) / 2).sum(axis=1)
        return total

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        rho = self.recursion.pair_paths(self.driver.quantiles(scores), pairs, days)
        return of_pairs(kendall_tau, self.law, rho, pairs)

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        rho = self.recursion.pair_paths(self.driver.quantiles(scores), pairs, days)
        lower_rate, _ = tail_rates(TAIL_DEPTH)
        return of_pairs(lower_rate, self.law, rho, pairs).clip(0, 1)

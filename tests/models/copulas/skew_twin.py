"""The skew-t by brute force: normal laws, summed over a fine grid of ln W."""

import numpy as np
from scipy import optimize, special, stats


class SkewTwin:
    def __init__(self, nu, gammas):
        logs, step = np.linspace(-5, 22, 5401, retstep=True)
        self.gammas = np.array(gammas, float)
        self.mixing = np.exp(logs)
        self.chances = stats.invgamma.pdf(self.mixing, nu / 2, scale=nu / 2) * self.mixing * step

    def _standard(self, x, gammas):
        return (x - np.multiply.outer(self.mixing, gammas)).T / np.sqrt(self.mixing)

    def quantile(self, score, gamma):
        side = -1 if score > 0 else 1

        def gap(place):
            tail = self.chances @ special.ndtr(side * self._standard(np.sinh(place), gamma))
            return tail / special.ndtr(side * score) - 1

        return np.sinh(optimize.brentq(gap, -25, 25, xtol=1e-13))

    def quantiles(self, scores):
        return np.array([self.quantile(*own) for own in zip(scores, self.gammas, strict=True)])

    def _joint(self, x, correlation):
        """Of W and the first len(x) series."""
        size = len(x)
        normal = stats.multivariate_normal(cov=correlation[:size, :size])
        given = normal.pdf(self._standard(x, self.gammas[:size]).T)
        return self.chances * given / self.mixing ** (size / 2)

    def logpdf(self, scores, correlation):
        x = self.quantiles(scores)
        each = stats.norm.pdf(self._standard(x, self.gammas)) @ (self.chances / self.mixing**0.5)
        return np.log(self._joint(x, correlation).sum()) - np.log(each).sum()

    def last_grade(self, scores, correlation):
        x = self.quantiles(scores)
        standard = self._standard(x, self.gammas)
        slopes = np.linalg.solve(correlation[:-1, :-1], correlation[-1, :-1])
        spread = np.sqrt(1 - slopes @ correlation[-1, :-1])
        below = special.ndtr((standard[-1] - slopes @ standard[:-1]) / spread)
        return np.average(below, weights=self._joint(x[:-1], correlation))

    def orthant(self, grades, above, rho):
        """With one correlation for all pairs, the series are independent given W and a factor."""
        limits = self._standard(self.quantiles(special.ndtri(grades)), self.gammas)
        factor, step = np.linspace(-9, 9, 73, retstep=True)
        room = (limits[..., None] - np.sqrt(rho) * factor) / np.sqrt(1 - rho)
        given = special.ndtr(np.where(above, -1, 1)[:, None, None] * room).prod(axis=0)
        return self.chances @ given @ stats.norm.pdf(factor) * step

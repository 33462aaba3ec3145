"""The residuals' own distribution, after a Gaussian quasi-likelihood fit.

    F(z_(k)) = k / (T + 1),   z_(k) the k-th smallest of T residuals

It assumes no shape, and so can draw nothing more extreme than the sample has seen.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.margins.innovations.base import Innovations, Law
from engine.models.margins.innovations.normal import NORMAL
from engine.numerics.compiling import Array


@dataclass(frozen=True, eq=False)
class Empirical(Law):
    """Residual k of T has grade k / (T + 1), ties their average; straight lines join them.

    Nothing lies beyond the extremes: a new record takes the grade of the old one.
    """

    ordered: Array

    @property
    def support(self) -> tuple[float, float]:
        return float(self.ordered[0]), float(self.ordered[-1])

    def to_scores(self, innovations: Array) -> Array:
        values, counts = np.unique(self.ordered, return_counts=True)
        ranks = np.cumsum(counts) - (counts - 1) / 2
        return special.ndtri(np.interp(innovations, values, ranks) / (len(self.ordered) + 1))

    def from_scores(self, scores: Array) -> Array:
        count = len(self.ordered)
        position = np.clip(special.ndtr(scores) * (count + 1) - 1, 0, count - 1)
        below = np.minimum(position.astype(np.intp), count - 2)
        return self.ordered[below] + (position - below) * np.diff(self.ordered)[below]


EMPIRICAL = Innovations(
    "Empirical",
    NORMAL.likelihood,
    lambda point, residuals: Empirical(np.sort(residuals)),
    parametric=False,
    holds_ties=True,
)

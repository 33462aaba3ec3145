"""Shocks whose correlations are those of the skew-t's normal part.

The skew-t's own quantiles have no variance for nu <= 4, and no fourth moment for nu <= 8. The
shocks are therefore the grades' Student t quantiles y, as in the t copula. But gamma W moves all
series together, which adds l l' to their second moments S, l being their loadings. That is removed
by scaling down the one combination of series that best reveals it:

    y - (1 - sqrt(1 - g)) l (l' inverse(S) y) / g,   g = l' inverse(S) l

These have second moments S - l l', and unlike a subtraction from each day's matrix, they keep every
matrix positive definite.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.correlation import to_correlation
from engine.models.copulas.skewed.law import SkewLaw
from engine.numerics.compiling import Array
from engine.numerics.student import quantile_table

# At g = 1 the skew would explain all of that combination's variance, and leave a singular matrix.
_MAX_EXPLAINED = 0.95


@dataclass(frozen=True, eq=False)
class Residuals:
    nu: float
    loadings: Array
    weights: Array

    @classmethod
    def of(cls, law: SkewLaw, moments: Array) -> "Residuals":
        """From the second moments of the Student t quantiles."""
        loadings = np.sqrt(np.diag(moments)) * [
            margin.loading for margin in law.margins(len(moments))
        ]
        revealing = np.linalg.solve(moments, loadings)
        explained = float(loadings @ revealing)
        if explained > _MAX_EXPLAINED:
            revealing *= _MAX_EXPLAINED / explained
            explained = _MAX_EXPLAINED
        return cls(law.nu, loadings, revealing / (1 + math.sqrt(1 - explained)))

    def _removed(self, values: Array) -> Array:
        return values - np.einsum("t,i->ti", values @ self.weights, self.loadings)

    def quantiles(self, scores: Array) -> Array:
        return self._removed(quantile_table(self.nu)(scores))

    def correlation(self, moments: Array) -> Array:
        """Of the residuals, where the Student t quantiles have these moments."""
        left = self._removed(self._removed(moments).T)
        return to_correlation((left + left.T) / 2)

"""Correlated normals of which some are known: the step that all normal mixtures share."""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.models.copulas.correlation import cholesky
from engine.numerics.compiling import Array, Mask


@dataclass(frozen=True, eq=False)
class Partition:
    known: Mask
    factor: Array
    """Cholesky's, with the known series first."""

    @classmethod
    def of(cls, correlation: Array, known: Mask) -> "Partition":
        order = np.argsort(~known, kind="stable")
        return cls(known, cholesky(correlation[np.ix_(order, order)]))

    @property
    def size(self) -> int:
        """How many series are known."""
        return int(self.known.sum())

    def whitened(self, values: Array) -> Array:
        """The known series' values, as [..., series], without their correlation."""
        corner = self.factor[: self.size, : self.size]
        white: Array = scipy.linalg.solve_triangular(
            corner, values.T, lower=True, check_finite=False
        )
        return white.T

    def completed(self, white: Array, spreads: Array, rng: np.random.Generator) -> Array:
        """All series as [draw, series], from the known ones whitened and each draw's scale."""
        count = len(spreads)
        noise = spreads[:, None] * rng.standard_normal((count, len(self.known) - self.size))
        joined = np.hstack([np.broadcast_to(white, (count, self.size)), noise])
        values = np.empty(joined.shape)
        values[:, np.argsort(~self.known, kind="stable")] = joined @ self.factor.T
        return values

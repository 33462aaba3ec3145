"""Any copula with some series mirrored, u -> 1 - u. Mirroring all gives the survival copula."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.copulas.base import Copula, CopulaFit, Family, Mask, Probability, Static
from engine.numerics.compiling import Array


@dataclass(frozen=True, eq=False)
class Rotated(Copula):
    base: Copula
    signs: Array
    """-1 for each mirrored series, else 1."""

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return self.base.dimension

    @property
    def params(self) -> dict[str, float]:
        return self.base.params

    @property
    def parameter_count(self) -> int:
        return self.base.parameter_count

    def logpdf(self, scores: Array) -> Array:
        return self.base.logpdf(scores * self.signs)

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        return self.base.simulate(count, rng) * self.signs

    def orthant(self, grades: Array, above: Mask) -> Probability:
        mirrored = self.signs < 0
        return self.base.orthant(np.where(mirrored, 1 - grades, grades), above ^ mirrored)

    def tau(self) -> Array:
        return self.base.tau() * np.outer(self.signs, self.signs)

    def tail_dependence(self) -> tuple[Array, Array]:
        """Mirroring one of a pair moves its tails to the off-diagonal corners."""
        lower, upper = self.base.tail_dependence()
        mirrored = self.signs < 0
        both, neither = np.outer(mirrored, mirrored), np.outer(~mirrored, ~mirrored)
        return neither * lower + both * upper, neither * upper + both * lower

    def subset(self, columns: Sequence[int]) -> Copula:
        return Rotated(self.base.subset(columns), self.signs[list(columns)])


@dataclass(frozen=True)
class SurvivalFamily(Family):
    label: str
    summary: str
    base: Family

    def fit(self, scores: Array) -> CopulaFit:
        signs = np.full(scores.shape[1], -1.0)
        fit = self.base.fit(scores * signs)
        return replace(fit, process=Static(Rotated(fit.process.long_run, signs)))

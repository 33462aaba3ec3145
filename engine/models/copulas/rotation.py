"""Any copula with some series mirrored, u -> 1 - u. In terms of the density c:

    90 degrees: c(1 - u, v)      180 degrees: c(1 - u_1, ..., 1 - u_n)      270 degrees: c(u, 1 - v)

Mirroring all gives the survival copula, with the tails swapped. Mirroring one of a pair turns
positive dependence into negative.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask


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

    def simulate_given(
        self, known: Mask, scores: Array, count: int, rng: np.random.Generator
    ) -> Array | None:
        drawn = self.base.simulate_given(known, scores * self.signs[known], count, rng)
        return None if drawn is None else drawn * self.signs

    def orthant(self, grades: Array, above: Mask) -> Probability:
        return self.base.orthant(*self._mirrored(grades, above))

    def tau(self) -> Array:
        return self.base.tau() * np.outer(self.signs, self.signs)

    def tail_dependence(self) -> tuple[Array, Array]:
        """Mirroring one of a pair moves its tails to the off-diagonal corners."""
        lower, upper = self.base.tail_dependence()
        mirrored = self.signs < 0
        both = np.outer(mirrored, mirrored)
        neither = np.outer(~mirrored, ~mirrored)
        return neither * lower + both * upper, neither * upper + both * lower

    def tail_rates(self, quantile: float) -> tuple[Array, Array]:
        if (self.signs > 0).any():
            return super().tail_rates(quantile)
        lower, upper = self.base.tail_rates(quantile)
        return upper, lower

    def rosenblatt(self, scores: Array) -> Array:
        grades = self.base.rosenblatt(scores * self.signs)
        return np.where(self.signs < 0, 1 - grades, grades)

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        return self.base.quick_orthant(*self._mirrored(grades, above))

    def _mirrored(self, grades: Array, above: Mask) -> tuple[Array, Mask]:
        mirrored = self.signs < 0
        return np.where(mirrored, 1 - grades, grades), above ^ mirrored


def rotation_signs(degrees: int, size: int) -> Array:
    return np.array(
        {0: [1.0] * size, 90: [-1.0, 1.0], 180: [-1.0] * size, 270: [1.0, -1.0]}[degrees]
    )


@dataclass(frozen=True)
class RotatedFamily(Family):
    """By 180 degrees in any dimension; by 90 or 270, which mirror the first or second, for a pair."""

    base: Family
    degrees: int
    summary: str = "It lets one series' extreme falls coincide with the other's extreme rises."

    @property
    def label(self) -> str:  # type: ignore[override]
        name = self.base.label
        if self.degrees != 180:
            return f"{name} {self.degrees}°"
        return f"Survival {name.replace('Nested', 'nested')}"

    @property
    def max_series(self) -> int:
        return self.base.max_series if self.degrees == 180 else 2

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        signs = rotation_signs(self.degrees, scores.shape[1])
        fit = self.base.fit(scores * signs, settings)
        if self.degrees != 180 and fit.wrong_sign:
            fit = replace(
                fit,
                notes=("this rotation is for series that move in opposite directions",),
                wrong_sign=False,
            )
        return replace(fit, process=Static(Rotated(fit.process.long_run, signs)))

"""The skew-t apart from its correlations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.skewed.density import Split
from engine.models.copulas.skewed.margin import SkewMargin, skew_margin
from engine.numerics.compiling import Array
from engine.numerics.normals import spherical_draws
from engine.numerics.tables import Table


@dataclass(frozen=True)
class SkewLaw:
    nu: float
    gamma: float | tuple[float, ...]
    """One for all series, or one for each."""

    @property
    def params(self) -> dict[str, float]:
        if isinstance(self.gamma, tuple):
            return {"nu": self.nu} | {
                f"gamma ({k + 1})": gamma for k, gamma in enumerate(self.gamma)
            }
        return {"nu": self.nu, "gamma": self.gamma}

    def gammas(self, size: int) -> Array:
        return np.full(size, self.gamma, float)

    def direction(self, size: int) -> tuple[Array, float]:
        """Gamma as a unit vector and a length. Without skew, any direction serves."""
        gammas = self.gammas(size)
        length = float(np.linalg.norm(gammas))
        return (gammas / length if length else np.full(size, size**-0.5)), length

    def margins(self, size: int) -> list[SkewMargin]:
        return [skew_margin(self.nu, gamma) for gamma in self.gammas(size).tolist()]

    def _by_series(self, table: Callable[[SkewMargin], Table], values: Array) -> Array:
        if not isinstance(self.gamma, tuple):
            return table(skew_margin(self.nu, self.gamma))(values)
        series = zip(self.margins(values.shape[1]), values.T, strict=True)
        return np.column_stack([table(margin)(column) for margin, column in series])

    def quantiles(self, scores: Array) -> Array:
        return self._by_series(lambda margin: margin.quantiles, scores)

    def scores(self, quantiles: Array) -> Array:
        return self._by_series(lambda margin: margin.scores, quantiles)

    def margin_densities(self, scores: Array) -> Array:
        """Log densities, as [day, series]."""
        return self._by_series(lambda margin: margin.log_densities, scores)

    def split(self, quantiles: Array, whitener: Array) -> Split:
        """`whitener` is the inverse of the correlations' Cholesky factor."""
        direction, length = self.direction(len(whitener))
        white = whitener @ direction
        stretch = float(np.linalg.norm(white))
        unit = white / stretch
        onto = unit @ whitener
        rest = quantiles @ (whitener - np.outer(unit, onto)).T
        return Split(quantiles @ onto, np.einsum("ti,ti->t", rest, rest), length * stretch)

    def draw(
        self, correlate: Callable[[Array], Array], size: int, count: int, rng: np.random.Generator
    ) -> Array:
        """Scores as [draw, series]. `correlate` takes and gives normals as [series, draw]."""
        quantiles = correlate(spherical_draws(rng, size, count))
        roots = np.sqrt(self.nu / rng.chisquare(self.nu, count))
        quantiles += np.reshape(self.gamma, (-1, 1)) * roots
        quantiles *= roots
        return self.scores(quantiles.T)

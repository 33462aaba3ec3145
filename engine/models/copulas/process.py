"""A copula through time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.copula import Copula
from engine.numerics.compiling import Array, Indices


class Process(ABC):
    """How a copula moves from day to day.

    `scores` begin where the fitted sample began and may run past its end. The copula of day t
    depends on the days before t alone, and day len(scores) is the forecast.
    """

    @property
    @abstractmethod
    def long_run(self) -> Copula: ...

    @property
    @abstractmethod
    def params(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    @property
    def persistence(self) -> float:
        """The share of a shift in dependence that is expected to remain a period later."""
        return 0.0

    @abstractmethod
    def logpdf(self, scores: Array) -> Array: ...

    @abstractmethod
    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        """The copula of each of `days`, which ascend."""

    def rosenblatt(self, scores: Array) -> Array:
        copulas = self.copulas(scores, np.arange(len(scores)))
        return np.vstack(
            [copula.rosenblatt(day[None]) for copula, day in zip(copulas, scores, strict=True)]
        )

    @abstractmethod
    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        """Kendall's tau as [day, pair], for pairs given as rows of two columns' positions."""

    @abstractmethod
    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        """The lower tail coefficient, likewise."""

    @property
    def has_even_tail_paths(self) -> bool:
        return True

    def upper_tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        """Of a moving copula. Most have two tails alike."""
        return self.tail_paths(scores, pairs, days)

    @abstractmethod
    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        """Paths that continue `scores`, as [period, draw, series]."""


@dataclass(frozen=True, eq=False)
class Static(Process):
    copula: Copula

    @property
    def long_run(self) -> Copula:
        return self.copula

    @property
    def params(self) -> dict[str, float]:
        return self.copula.params

    @property
    def parameter_count(self) -> int:
        return self.copula.parameter_count

    def logpdf(self, scores: Array) -> Array:
        return self.copula.logpdf(scores)

    def rosenblatt(self, scores: Array) -> Array:
        return self.copula.rosenblatt(scores)

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        return (self.copula for _ in days)

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return np.tile(self.copula.tau()[pairs[:, 0], pairs[:, 1]], (len(days), 1))

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return np.tile(self.copula.tail_dependence()[0][pairs[:, 0], pairs[:, 1]], (len(days), 1))

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        return self.copula.simulate(horizon * draws, rng).reshape(horizon, draws, -1)

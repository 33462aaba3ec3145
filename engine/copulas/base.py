"""What copulas and their dynamics provide.

Observations come and go as normal scores, [day, series]; see `engine.numerics.student`.
Thresholds, which people choose, are plain grades between 0 and 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.numerics.compiling import Array, Indices

Mask = NDArray[np.bool_]


class Probability(NamedTuple):
    value: Array
    error: Array
    """A bound on the numerical error: three standard errors where the value is sampled."""


class Copula(ABC):
    """One joint distribution of grades, with fixed parameters."""

    dimension: int

    @property
    @abstractmethod
    def params(self) -> dict[str, float]:
        """The scalar parameters; a correlation matrix is not among them."""

    @property
    def parameter_count(self) -> int:
        return len(self.params)

    @abstractmethod
    def logpdf(self, scores: Array) -> Array: ...

    @abstractmethod
    def simulate(self, count: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def orthant(self, grades: Array, above: Mask) -> Probability:
        """For each row, the chance that all series are below their grades, or `above` if marked."""

    @abstractmethod
    def tau(self) -> Array:
        """Kendall's tau of each pair."""

    @abstractmethod
    def tail_dependence(self) -> tuple[Array, Array]:
        """Each pair's lower and upper tail coefficients."""

    @abstractmethod
    def subset(self, columns: Sequence[int]) -> "Copula":
        """The copula of some of the series, in the order given."""

    def cdf(self, grades: Array) -> Array:
        return self.orthant(np.atleast_2d(grades), np.zeros(self.dimension, bool)).value

    def _same_for_all_pairs(self, value: float) -> Array:
        return np.where(np.eye(self.dimension, dtype=bool), 1.0, value)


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

    @abstractmethod
    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        """Kendall's tau as [day, pair], for pairs given as rows of two columns' positions."""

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

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        return (self.copula for _ in days)

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return np.tile(self.copula.tau()[pairs[:, 0], pairs[:, 1]], (len(days), 1))

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        return self.copula.simulate(horizon * draws, rng).reshape(horizon, draws, -1)


@dataclass(frozen=True, eq=False)
class CopulaFit:
    process: Process
    loglik: float
    converged: bool
    notes: tuple[str, ...] = ()
    """Phrases for the user: a bound that was reached, a repair, a misfit."""
    estimator: str = "full likelihood"

    @property
    def params(self) -> dict[str, float]:
        return self.process.params


class Family(ABC):
    """A menu entry: a kind of copula, and how its static form is estimated."""

    label: str
    summary: str
    """What it says about joint extremes, in a sentence."""

    @abstractmethod
    def fit(self, scores: Array) -> CopulaFit: ...


class Dynamics(ABC):
    """A menu entry: a way for a copula to move, and how it is estimated."""

    label: str

    @abstractmethod
    def supports(self, family: Family) -> bool: ...

    @abstractmethod
    def fit(self, family: Family, scores: Array, warm: CopulaFit | None) -> CopulaFit:
        """`warm` is a fit of the same model to a nearby window. It may only save time."""


class NoDynamics(Dynamics):
    label = "Static"

    def supports(self, family: Family) -> bool:
        return True

    def fit(self, family: Family, scores: Array, warm: CopulaFit | None) -> CopulaFit:
        return family.fit(scores)

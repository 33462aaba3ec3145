"""What copulas and their dynamics provide.

Observations come and go as normal scores, [day, series]; see `engine.numerics.student`.
Thresholds, which people choose, are plain grades between 0 and 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from engine.limits import MAX_SERIES_MODELLED
from engine.numerics.compiling import Array, Indices, Mask


class Probability(NamedTuple):
    value: Array
    error: Array
    """A bound on the numerical error: three standard errors where the value is sampled."""


class Copula(ABC):
    """One joint distribution of grades, with fixed parameters."""

    dimension: int
    simulated: ClassVar[bool] = False
    """Whether probabilities and most pair measures come from draws, and so are rough."""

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
    def rosenblatt(self, scores: Array) -> Array:
        """Each series' grade given those before it. Under the copula, these are independent."""

    def rough(self) -> "Copula":
        """The same copula, for orthants that need a percent's precision and no more."""
        return self

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        """`orthant` for thousands of rows, to about 1e-5; None where only simulation will do."""
        return None

    def radii(self, scores: Array) -> Array | None:
        """For an elliptical copula, the grade of each day's distance from the centre."""
        return None

    def cdf(self, grades: Array) -> Array:
        return self.orthant(np.atleast_2d(grades), np.zeros(self.dimension, bool)).value

    def _off_diagonal(self, value: Array | float) -> Array:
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


FULL_LIKELIHOOD = "full likelihood"


@dataclass(frozen=True, eq=False)
class CopulaFit:
    process: Process
    loglik: float
    converged: bool
    notes: tuple[str, ...] = ()
    """Phrases for the user: a bound that was reached, a repair, a misfit."""
    estimator: str = FULL_LIKELIHOOD
    likelihood: str = FULL_LIKELIHOOD
    """What `loglik` is."""
    point: Array | None = None
    """The optimiser's coordinates, from which a nearby fit can start."""
    errors: dict[str, float] = field(default_factory=dict)
    """Standard errors, if they were asked for."""
    restricted: tuple[str, float, int] | None = None
    """A special case to test against: what it says, its log-likelihood, and its restrictions."""

    @property
    def params(self) -> dict[str, float]:
        return self.process.params


AUTOMATIC = {"auto": "Maximum likelihood"}


@dataclass(frozen=True)
class Settings:
    """What a fit may need beside the scores."""

    names: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """Each series' group; empty for one group of all."""
    estimator: str = "auto"
    memory: int = 0
    """The window of the Tse-Tsui correlation; 0 for the default."""
    errors: bool = False
    seed: int = 0

    def name(self, column: int) -> str:
        return str(self.names[column]) if self.names else str(column + 1)

    def members(self, size: int) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, group in enumerate(self.groups or ["All"] * size):
            found.setdefault(group, []).append(column)
        return found


PLAIN = Settings()


class Family(ABC):
    """A menu entry: a kind of copula, and how its static form is estimated."""

    label: str
    summary: str
    """What it says about joint extremes, in a sentence."""

    @property
    def max_series(self) -> int:
        return MAX_SERIES_MODELLED

    @property
    def estimators(self) -> dict[str, str]:
        return AUTOMATIC

    @abstractmethod
    def fit(self, scores: Array, settings: Settings = PLAIN) -> CopulaFit: ...


class PairAtTau(ABC):
    """A family whose pair copula can be set from Kendall's tau, for the classroom."""

    @abstractmethod
    def at_tau(self, tau: float, nu: float) -> Copula: ...


class Dynamics(ABC):
    """A menu entry: a way for a copula to move, and how it is estimated."""

    label: str
    max_series = MAX_SERIES_MODELLED
    has_memory = False
    """Whether `Settings.memory` applies."""
    draws_scenarios = True

    @abstractmethod
    def supports(self, family: Family) -> bool: ...

    def estimators(self, family: Family) -> dict[str, str]:
        return AUTOMATIC

    @abstractmethod
    def fit(
        self, family: Family, scores: Array, settings: Settings, warm: CopulaFit | None
    ) -> CopulaFit:
        """`warm` is a fit of the same model to a nearby window. It may only save time."""


class NoDynamics(Dynamics):
    label = "Static"

    def supports(self, family: Family) -> bool:
        return True

    def estimators(self, family: Family) -> dict[str, str]:
        return family.estimators

    def fit(
        self, family: Family, scores: Array, settings: Settings, warm: CopulaFit | None
    ) -> CopulaFit:
        return family.fit(scores, settings)

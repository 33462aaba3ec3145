"""A kind of copula, as the menus list it."""

from abc import ABC, abstractmethod

from engine.core.limits import MAX_SERIES_MODELLED
from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.numerics.compiling import Array

AUTOMATIC = {"auto": "Maximum likelihood"}


class Family(ABC):
    """A menu entry: a kind of copula, and how its static form is estimated."""

    label: str
    summary: str
    """What it assumes about joint extremes, in a sentence that holds whatever the data shows."""
    takes_shrinkage = False
    """Whether `FitOptions.shrinkage` applies to its static form."""

    @property
    def max_series(self) -> int:
        return MAX_SERIES_MODELLED

    @property
    def estimators(self) -> dict[str, str]:
        return AUTOMATIC

    @abstractmethod
    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit: ...


class PairAtTau(ABC):
    """A family whose pair copula can be set from Kendall's tau, for the classroom."""

    has_nu = False

    @abstractmethod
    def at_tau(self, tau: float, nu: float) -> Copula: ...

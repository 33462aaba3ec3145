"""A way for a copula to move, as the menus list it."""

from abc import ABC, abstractmethod

from engine.core.limits import MAX_SERIES_MODELLED
from engine.models.copulas.family import AUTOMATIC, Family
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.numerics.compiling import Array


class Dynamics(ABC):
    """A menu entry: a way for a copula to move, and how it is estimated."""

    label: str
    max_series = MAX_SERIES_MODELLED
    has_memory = False
    """Whether `FitOptions.memory` applies."""
    draws_scenarios = True

    @abstractmethod
    def supports(self, family: Family) -> bool: ...

    def estimators(self, family: Family) -> dict[str, str]:
        return AUTOMATIC

    def takes_shrinkage(self, family: Family) -> bool:
        """Whether `FitOptions.shrinkage` applies."""
        return False

    @abstractmethod
    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        """`warm` is a fit of the same model to a nearby window. It may only save time."""


class NoDynamics(Dynamics):
    """C_t = C: the same copula on every day."""

    label = "Static"

    def supports(self, family: Family) -> bool:
        return True

    def estimators(self, family: Family) -> dict[str, str]:
        return family.estimators

    def takes_shrinkage(self, family: Family) -> bool:
        return family.takes_shrinkage

    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        return family.fit(scores, settings)

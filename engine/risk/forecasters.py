"""What a backtest asks of a risk model, and the copula model's answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.copulas.base import CopulaFit
from engine.margins.margin import Margin, MarginSpec, fit_margin
from engine.model import Model, filter_margins, fit_copula, generator, scores_of
from engine.numerics.compiling import Array, Indices


class Window:
    """The returns that one refit may see. Models with the same margins share their fit."""

    def __init__(self, values: Array, names: list[str], previous: "Window | None") -> None:
        self.values, self.names = values, names
        self._fitted: dict[MarginSpec, list[Margin]] = {}
        self._warm: dict[MarginSpec, list[Margin]] = previous._fitted if previous else {}

    def margins(self, model: Model) -> list[Margin]:
        spec = model.margin
        if spec not in self._fitted:
            checks.require_movement(self.values, self.names)
            warm = self._warm.get(spec, [None] * len(self.names))
            self._fitted[spec] = [
                fit_margin(column, spec, last)
                for column, last in zip(self.values.T, warm, strict=True)
            ]
        return self._fitted[spec]


@dataclass(frozen=True)
class Request:
    """Forecasts are wanted for the last `days` rows of `history`, each from the rows before it."""

    history: Array
    """From the start of the fitted window."""
    days: range
    """Their positions in the whole sample, which seed their draws."""
    draws: int
    seed: int

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.history) - len(self.days), len(self.history))

    def generators(self) -> list[np.random.Generator]:
        return [generator(self.seed, day) for day in self.days]


class Estimate(ABC):
    """A risk model with its parameters fixed."""

    @property
    def converged(self) -> bool:
        return True

    @abstractmethod
    def scenarios(self, request: Request) -> Array:
        """Percent log returns, as [series, day, draw]."""


class Forecaster(ABC):
    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        """Raises InputError for a window that cannot be fitted."""


@dataclass(frozen=True, eq=False)
class CopulaEstimate(Estimate):
    margins: list[Margin]
    copula: CopulaFit

    @property
    def converged(self) -> bool:
        return self.copula.converged and all(margin.converged for margin in self.margins)

    def scenarios(self, request: Request) -> Array:
        paths, rows = filter_margins(self.margins, request.history), request.rows
        copulas = self.copula.process.copulas(scores_of(paths), rows)
        draws = np.empty((len(paths), len(rows), request.draws))
        for day, (copula, rng) in enumerate(zip(copulas, request.generators(), strict=True)):
            draws[:, day] = copula.simulate(request.draws, rng).T
        for own, margin, path in zip(draws, self.margins, paths, strict=True):
            np.multiply(margin.law.from_simulated_scores(own), path.sigmas[rows, None], out=own)
            own += path.means[rows, None]
        return draws


@dataclass(frozen=True)
class CopulaForecaster(Forecaster):
    model: Model

    @property
    def label(self) -> str:
        return self.model.copula_label

    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        margins = window.margins(self.model)
        scores = scores_of(filter_margins(margins, window.values))
        last = warm.copula if isinstance(warm, CopulaEstimate) else None
        return CopulaEstimate(margins, fit_copula(scores, window.names, self.model, last))

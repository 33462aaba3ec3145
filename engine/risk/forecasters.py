"""What a backtest asks of a risk model, and the copula model's answer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.copulas.base import CopulaFit
from engine.margins.fitting import Fitter, MarginChoice, fit_margin
from engine.margins.margin import Margin
from engine.model import filter_margins, fit_copula, generator, scores_of
from engine.numerics.compiling import Array, Indices
from engine.specification import Model


class Window:
    """The returns that one refit may see. Models with the same margins share their fit."""

    def __init__(
        self, values: Array, names: list[str], groups: Mapping[str, str], previous: "Window | None"
    ) -> None:
        self.values, self.names, self.groups = values, names, groups
        self._fitted: dict[tuple[int, MarginChoice], Margin] = {}
        self._warm: dict[tuple[int, MarginChoice], Margin] = previous._fitted if previous else {}

    def margins(self, model: Model) -> list[Margin]:
        """What is left to the data is chosen in a block's first window, and kept for the block."""
        checks.require_movement(self.values, self.names)
        keys = list(enumerate(model.margins_for(self.names)))
        for key in keys:
            if key not in self._fitted:
                returns, last = self.values[:, key[0]], self._warm.get(key)
                self._fitted[key] = (
                    Fitter(returns).refit(last) if last else fit_margin(returns, key[1])
                )
        return [self._fitted[key] for key in keys]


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
        return CopulaEstimate(
            margins,
            fit_copula(scores, self.model, self.model.settings(window.names, window.groups), last),
        )

"""What a backtest asks of a risk model, and a copula model's answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.copulas.dynamic.sequential import NO_SCENARIOS
from engine.copulas.fit import CopulaFit
from engine.errors import InputError
from engine.margins.fitting import MarginChoice, fit_margin, refit_margins
from engine.margins.margin import Margin, MarginPath
from engine.model import filter_margins, fit_copula, generator, scores_of
from engine.numerics.compiling import Array, Indices, brief, dense
from engine.risk.backtest.distributions import Predictive
from engine.specification import Model


class Window:
    """The returns that one refit may see. Models with the same margins share their fit."""

    def __init__(
        self, values: Array, names: list[str], groups: Mapping[str, str], previous: "Window | None"
    ) -> None:
        self.values = values
        self.names = names
        self.groups = groups
        self._fitted: dict[tuple[int, MarginChoice], Margin] = {}
        self._warm: dict[tuple[int, MarginChoice], Margin] = previous._fitted if previous else {}

    def margins(self, model: Model) -> list[Margin]:
        """What is left to the data is chosen in a block's first window, and kept for the block."""
        checks.require_movement(self.values, self.names)
        keys = list(enumerate(model.margins_for(self.names)))
        by_series = dense(self.values.T)
        if warm := [key for key in keys if key in self._warm and key not in self._fitted]:
            fresh = refit_margins(
                [by_series[k] for k, _ in warm], [self._warm[key] for key in warm]
            )
            self._fitted |= dict(zip(warm, fresh, strict=True))
        for key in keys:
            if key not in self._fitted:
                self._fitted[key] = fit_margin(by_series[key[0]], key[1])
        return [self._fitted[key] for key in keys]


@dataclass(frozen=True)
class Request:
    """Forecasts are wanted for the last rows of `history`, each from the rows before it."""

    history: Array
    """From the start of the fitted window."""
    days: range
    """Their positions in the whole sample, which seed their draws."""
    draws: int
    seed: int
    stream: int = 0
    """Another stream gives other draws for the same days."""

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.history) - len(self.days), len(self.history))

    def generators(self) -> list[np.random.Generator]:
        return [generator(self.seed, day, self.stream) for day in self.days]


@dataclass(frozen=True, eq=False)
class Prediction:
    """For the days of a request. It has either scenarios or a formula."""

    means: Array
    sigmas: Array
    """Of each series, as [day, series]."""
    scenarios: Array | None = None
    """Percent log returns, as [series, day, draw]."""
    formula: Callable[[Array], Predictive] | None = None
    """From weights, as [day, series]."""
    log_scores: Array | None = None
    """The copula's log density at what then happened."""


class Estimate(ABC):
    """A risk model with its parameters fixed."""

    @property
    def converged(self) -> bool:
        return True

    @abstractmethod
    def predict(self, request: Request) -> Prediction: ...


class Forecaster(ABC):
    label: str

    def check(self, names: list[str], groups: Mapping[str, str]) -> None:  # noqa: B027
        """Raises InputError before any work if it cannot forecast these series."""

    @abstractmethod
    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        """Raises InputError for a window that cannot be fitted."""


def moments(paths: list[MarginPath], rows: Indices) -> tuple[Array, Array]:
    means = np.column_stack([path.means[rows] for path in paths])
    sigmas = np.column_stack([path.sigmas[rows] for path in paths])
    return means, sigmas


@brief
def _rescale(innovations: Array, means: Array, sigmas: Array, out: Array) -> None:
    for day in range(out.shape[0]):
        for k in range(out.shape[1]):
            out[day, k] = means[day] + sigmas[day] * innovations[day, k]


@dataclass(frozen=True, eq=False)
class CopulaEstimate(Estimate):
    margins: list[Margin]
    copula: CopulaFit

    @property
    def converged(self) -> bool:
        return self.copula.converged and all(margin.converged for margin in self.margins)

    def predict(self, request: Request) -> Prediction:
        paths = filter_margins(self.margins, request.history)
        rows = request.rows
        scores = scores_of(paths)
        means, sigmas = moments(paths, rows)
        copulas = self.copula.process.copulas(scores, rows)
        draws = np.empty((len(paths), len(rows), request.draws))
        log_scores = np.empty(len(rows))
        for day, (copula, rng) in enumerate(zip(copulas, request.generators(), strict=True)):
            draws[:, day] = copula.simulate(request.draws, rng).T
            log_scores[day] = copula.logpdf(scores[rows[day], None])[0]
        for series, margin, mean, sigma in zip(draws, self.margins, means.T, sigmas.T, strict=True):
            innovations = margin.law.from_simulated_scores(series)
            _rescale(dense(innovations), dense(mean), dense(sigma), series)
        return Prediction(means, sigmas, draws, log_scores=log_scores)


@dataclass(frozen=True)
class CopulaForecaster(Forecaster):
    label: str
    model: Model

    def check(self, names: list[str], groups: Mapping[str, str]) -> None:
        if not self.model.motion.draws_scenarios:
            raise InputError(NO_SCENARIOS)
        self.model.margins_for(names)
        self.model.settings(names, groups)

    def fit(self, window: Window, warm: Estimate | None) -> CopulaEstimate:
        margins = window.margins(self.model)
        settings = self.model.settings(window.names, window.groups)
        scores = scores_of(filter_margins(margins, window.values))
        last = warm.copula if isinstance(warm, CopulaEstimate) else None
        return CopulaEstimate(margins, fit_copula(scores, self.model, settings, last))

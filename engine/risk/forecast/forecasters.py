"""What a backtest asks of a risk model, and a copula model's answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from engine.core import limits
from engine.core.errors import InputError, SettingError
from engine.data import checks
from engine.models.copulas.dynamic.sequential import NO_SCENARIOS
from engine.models.copulas.fit import CopulaFit
from engine.models.filters import Filters, choose_lead_lag, scores_of
from engine.models.fitting import (
    fit_copula,
    generator,
)
from engine.models.margins.fitting import MarginChoice, fit_margin, refit_margins
from engine.models.margins.lead_lag import LeadLag
from engine.models.margins.margin import Margin, MarginPath
from engine.models.specification import Model
from engine.numerics.compiling import Array, Indices, dense
from engine.risk.forecast.distributions import Predictive
from engine.risk.forecast.plan import Plan
from engine.risk.forecast.scenarios import Scenarios
from engine.runtime.work import checkpoint


def complete_rows(values: Array) -> Indices:
    return np.flatnonzero(~np.isnan(values).any(axis=1))


class Window:
    """The returns that one refit may see. Models with the same margins share their fit."""

    def __init__(
        self, values: Array, names: list[str], groups: Mapping[str, str], previous: "Window | None"
    ) -> None:
        self.values = values
        self.names = names
        self.groups = groups
        self._lead_lags: dict[str, LeadLag | None] = {}
        self._fitted: dict[tuple[int, MarginChoice, str], Margin] = {}
        self._warm: Mapping[tuple[int, MarginChoice, str], Margin] = (
            previous._fitted if previous else {}
        )

    @property
    def shared(self) -> Indices:
        """The rows with a return of every series."""
        return complete_rows(self.values)

    def filters(self, model: Model) -> Filters:
        """A margin that is left to the data is chosen in a block's first window, and kept for the
        block. The lead-lag is chosen in every window."""
        checks.require_movement(self.values, self.names)
        if model.lead_lag not in self._lead_lags:
            self._lead_lags[model.lead_lag] = choose_lead_lag(self.values, model)
        return Filters.fit(
            self.values, self._lead_lags[model.lead_lag], partial(self._margins, model)
        )

    def _margins(self, model: Model, parts: Array) -> list[Margin]:
        by_series = list(dense(parts.T))
        if np.isnan(parts).any():
            by_series = [series[~np.isnan(series)] for series in by_series]
        keys = [(k, model.margin_for(name), model.lead_lag) for k, name in enumerate(self.names)]
        if warm := [key for key in keys if key in self._warm and key not in self._fitted]:
            fresh = refit_margins(
                [by_series[key[0]] for key in warm], [self._warm[key] for key in warm]
            )
            self._fitted |= dict(zip(warm, fresh, strict=True))
        for key in keys:
            if key not in self._fitted:
                checkpoint()
                self._fitted[key] = fit_margin(by_series[key[0]], key[1])
        return [self._fitted[key] for key in keys]


@dataclass(frozen=True)
class Request:
    """Forecasts are wanted for `days`, each from the rows of `history` before it."""

    history: Array
    """From the start of the fitted window to the last of the days."""
    days: range
    """Their positions in the whole sample, which seed their draws. They are a horizon apart."""
    draws: int
    seed: int
    stream: int = 0
    """Another stream gives other draws for the same days."""

    @property
    def horizon(self) -> int:
        return self.days.step

    @property
    def rows(self) -> Indices:
        return np.array(self.days) + len(self.history) - 1 - self.days[-1]

    def generators(self) -> list[np.random.Generator]:
        return [generator(self.seed, day, self.stream) for day in self.days]

    def parts(self, days: int) -> Iterator["Request"]:
        """Of at most so many days each."""
        rows = self.rows
        for first in range(0, len(self.days), days):
            last_row = rows[first : first + days][-1]
            some = self.days[first : first + days]
            yield replace(self, history=self.history[: last_row + 1], days=some)


@dataclass(frozen=True, eq=False)
class Prediction:
    """For the days of a request. It has either scenarios or a formula."""

    means: Array
    sigmas: Array
    """Of each series in the horizon's first period, as [day, series]."""
    scenarios: Array | None = None
    """Percent log returns over the horizon, as [series, day, draw]."""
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
    def predictions(self, request: Request, days: int) -> Iterator[Prediction]:
        """For each of `request.parts(days)`, which bound the memory. What they share is done once."""

    def predict(self, request: Request) -> Prediction:
        return next(self.predictions(request, len(request.days)))


class Forecaster(ABC):
    label: str

    def check(self, names: list[str], groups: Mapping[str, str], plan: Plan) -> None:  # noqa: B027
        """Raises InputError before any work if it cannot forecast these series."""

    @abstractmethod
    def fit(self, window: Window, warm: Estimate | None) -> Estimate:
        """Raises InputError for a window that cannot be fitted."""


def moments(paths: list[MarginPath], rows: Indices) -> tuple[Array, Array]:
    means = np.column_stack([path.means[rows] for path in paths])
    sigmas = np.column_stack([path.sigmas[rows] for path in paths])
    return means, sigmas


@dataclass(frozen=True, eq=False)
class CopulaEstimate(Estimate):
    filters: Filters
    copula: CopulaFit

    @property
    def converged(self) -> bool:
        return self.copula.converged and self.filters.converged

    def _along_paths(self, request: Request, scores: Array) -> Array:
        totals = []
        for row, rng in zip(request.rows, request.generators(), strict=True):
            checkpoint()
            drawn = self.copula.process.simulate(scores[:row], request.horizon, request.draws, rng)
            totals.append(self.filters.totals(request.history[:row], drawn))
        return np.stack(totals, axis=1)

    def predictions(self, request: Request, days: int) -> Iterator[Prediction]:
        paths = self.filters.paths(request.history)
        scores = self.copula.completed(scores_of(paths))
        if request.horizon > 1:
            for part in request.parts(days):
                yield Prediction(*moments(paths, part.rows), self._along_paths(part, scores))
            return
        copulas = iter(self.copula.process.copulas(scores, request.rows))
        scenarios = None
        for part in request.parts(days):
            rows = part.rows
            means, sigmas = moments(paths, rows)
            scenarios = Scenarios(self.filters.margins, means, sigmas, part.draws, scenarios)
            log_scores = np.empty(len(rows))
            daily = zip(islice(copulas, len(rows)), part.generators(), strict=True)
            for day, (copula, rng) in enumerate(daily):
                checkpoint()
                scenarios.draw(day, copula, rng)
                log_scores[day] = copula.logpdf(scores[rows[day], None])[0]
            yield Prediction(means, sigmas, scenarios.log_returns(), log_scores=log_scores)


@dataclass(frozen=True)
class CopulaForecaster(Forecaster):
    label: str
    model: Model

    def check(self, names: list[str], groups: Mapping[str, str], plan: Plan) -> None:
        if not self.model.motion.draws_scenarios:
            raise InputError(NO_SCENARIOS)
        if plan.draws * plan.horizon * len(names) > limits.MAX_SIMULATED_NUMBERS:
            most = limits.MAX_SIMULATED_NUMBERS // (plan.horizon * len(names))
            raise SettingError(
                f"With {len(names):,} series and a horizon of {plan.horizon}, each forecast can have "
                f"at most {most:,} draws, not {plan.draws:,}. Take fewer, or shorten the horizon.",
                "draws",
            )
        self.model.margins_for(names)
        self.model.settings(names, groups)

    def fit(self, window: Window, warm: Estimate | None) -> CopulaEstimate:
        filters = window.filters(self.model)
        settings = self.model.settings(window.names, window.groups)
        scores = scores_of(filters.paths(window.values))
        last = warm.copula if isinstance(warm, CopulaEstimate) else None
        return CopulaEstimate(filters, fit_copula(scores, self.model, settings, last))

"""What every question starts from: one panel under one model, with its cached fits."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.limits import MAX_SIMULATED_NUMBERS, MIN_OBSERVATIONS
from engine.data import checks
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.dependence import kendall
from engine.models.copulas import dynamics_for
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.gaps.filling import with_real_likelihood
from engine.models.fitting import (
    Fit,
    carried_by,
    choose_lead_lag,
    filter_margins,
    fit_copula,
    fit_margins,
    less_carried,
    scores_of,
)
from engine.models.margins.fitting import MarginChoice
from engine.models.margins.lead_lag import LeadLag
from engine.models.margins.margin import Margin, MarginPath
from engine.models.specification import Model
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_grades, rank_scores
from engine.risk.backtest.adjusting import run_model, runs_for
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.rolling import run_job, seconds_left
from engine.risk.backtest.walk_forward import Job
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.forecasters import Forecaster
from engine.risk.forecast.plan import Plan
from engine.runtime.cache.store import Compartment, Store
from engine.runtime.estimates import expect, expecting, linear_cost
from engine.runtime.parallel import Progress
from engine.study.data.lining_up import for_book

Value = TypeVar("Value")
Monitor = Callable[[str], AbstractContextManager[Progress | None]]
"""Entered with the name of each computation that the cache could not spare."""

FORECAST_DRAWS = 50_000
_MOST_KEPT_RETURNS = 250_000
_QUICKLY_SIMULATED = 5_000_000
_FEWEST_PATHS = 8
SEQUENTIAL = "sequential"
_AS_RECORDED = "Portfolio figures use the returns as they were recorded, not synchronised."


def label_of(model: Model) -> str:
    """Among copulas on the same margins."""
    return model.family.label if model.motion.draws_scenarios else model.motion.label


def _detached(result: Value) -> Value:
    """A table of its own, so that a caller's edit cannot reach the cache."""
    return cast(Any, result).copy(deep=False) if isinstance(result, pd.DataFrame) else result


@contextmanager
def unmonitored(task: str) -> Iterator[None]:
    yield None


@dataclass(frozen=True, eq=False)
class Context:
    panel: Panel
    model: Model
    store: Store
    executor: Executor | None = None
    seed: int = 0
    monitor: Monitor = unmonitored
    cluster: Executor | None = None
    origins: dict[str, bool] = field(default_factory=dict)
    """For each kind of result asked for so far, whether all of it came from the cache."""
    notices: tuple[str, ...] = ()
    """Of choices that were set aside, for the result to carry."""
    unit: str = ""
    """Of a portfolio's gains, in a question about one."""
    wider: Panel | None = None
    """Where the panel holds some of a study's series, all of them: its means still follow those."""

    @cached_property
    def data_warnings(self) -> list[str]:
        return all_warnings(self.panel)

    @property
    def for_long_work(self) -> Executor | None:
        """Short work stays here: sending it to a cluster would take longer than doing it."""
        return self.cluster or self.executor

    def cached(self, task: str, key: object, compute: Callable[[Progress | None], Value]) -> Value:
        """`key` holds all that the result depends on, beside the returns."""

        def monitored() -> Value:
            with self.monitor(task) as progress:
                return compute(progress)

        result, found = self.store.fetch((task, self.panel.fingerprint, key), monitored)
        self.origins[task] = found and self.origins.get(task, True)
        return _detached(result)

    def kept(self, key: object, compute: Callable[[], Value]) -> Value:
        """As `cached`, for a step too small to report that every click would repeat."""
        return _detached(self.store.fetch((self.panel.fingerprint, key), compute)[0])

    def using(self, model: Model | None = None, series: Sequence[str] | None = None) -> "Context":
        """Another model or fewer series, on the same dates as far as those series reach."""
        panel = self.panel
        model = model or self.model
        wider = self.wider
        if series is not None:
            wider = wider or panel
            panel = replace(panel, returns=panel.returns.iloc[:, panel.columns_of(list(series))])
            model = replace(
                model, overrides={k: own for k, own in model.overrides.items() if k in series}
            )
        unchanged = panel is self.panel and model == self.model
        if unchanged:
            return self
        context = replace(self, panel=panel, model=model, wider=wider)
        return context.on(panel.returns.dropna(how="all").index) if panel.ragged else context

    def on(self, dates: pd.Index) -> "Context":
        """With a stretch of its dates."""
        if len(dates) == len(self.panel.returns):
            return self
        wider = self.wider and self.wider.on(dates)
        if wider:
            returns = wider.returns.dropna(axis=1, thresh=min(MIN_OBSERVATIONS, len(dates)))
            wider = replace(wider, returns=returns)
        return replace(self, panel=self.panel.on(dates), wider=wider)

    def for_book(self, held: Sequence[str]) -> "Context":
        """A book's dates come from the series that it holds."""
        panel = for_book(self.panel, held)
        if panel is self.panel:
            return self
        overrides = {k: own for k, own in self.model.overrides.items() if k in panel.names}
        return replace(self, panel=panel, model=replace(self.model, overrides=overrides))

    def with_notices(self, notices: Sequence[str], unit: str) -> "Context":
        """It shares what this one has worked out, such as the fit."""
        informed = replace(self, notices=(*self.notices, *notices), unit=unit)
        for name, value in vars(self).items():
            if name != "as_recorded":
                vars(informed).setdefault(name, value)
        return informed

    @cached_property
    def as_recorded(self) -> "Context":
        """For a portfolio, which gains and loses what the markets recorded."""
        if not self.panel.synchronised:
            return self
        return replace(self, panel=self.panel.as_recorded, notices=(*self.notices, _AS_RECORDED))

    def require_dependence(self) -> None:
        if len(self.panel.names) < 2:
            raise InputError("Dependence takes at least two series. Choose more.")

    @cached_property
    def lead_lag(self) -> LeadLag | None:
        if self.model.lead_lag == "none":
            return None
        leaders = self.wider or self.panel
        values = checks.history_values(leaders.returns)
        found, _ = self.store.fetch(
            ("lead-lag", leaders.fingerprint), lambda: [choose_lead_lag(values, self.model)]
        )
        return found[0] and found[0].of_followers(leaders.columns_of(self.panel.names))

    @cached_property
    def _carried(self) -> Array | None:
        return carried_by(self.lead_lag, (self.wider or self.panel).returns.to_numpy())

    @cached_property
    def own_returns(self) -> pd.DataFrame:
        """What the margins describe: the returns, less what the lead-lag carried into them."""
        returns = self.panel.returns
        own = less_carried(returns.to_numpy(), self._carried)
        return pd.DataFrame(own, returns.index, returns.columns)

    @property
    def _leaders(self) -> str | None:
        return (self.wider or self.panel).fingerprint if self.lead_lag else None

    @property
    def margins_identity(self) -> tuple[object, ...]:
        """All that the margins depend on, beside the returns."""
        return self.model.margins_for(self.panel.names), self._leaders

    def paths(self, names: Sequence[str]) -> list[MarginPath]:
        columns = self.panel.columns_of(list(names))
        carried = None if self._carried is None else self._carried[:, columns]
        margins = [self.margins[name] for name in names]
        return filter_margins(margins, self.panel.returns.to_numpy()[:, columns], carried)

    @cached_property
    def margins(self) -> dict[str, Margin]:
        names = self.panel.names
        choices = self.model.margins_for(names)
        margins = self.cached(
            "margins", self.margins_identity, lambda progress: self._fit_margins(choices, progress)
        )
        return dict(zip(names, margins, strict=True))

    def _fit_margins(self, choices: list[MarginChoice], progress: Progress | None) -> list[Margin]:
        """Searches are also kept series by series, so that overriding one repeats no other."""
        returns = self.own_returns
        keys = {
            k: ("margin search", returns.iloc[:, k].to_numpy(), choice)
            for k, choice in enumerate(choices)
            if choice.searches
        }
        found = {k: margin for k, key in keys.items() if (margin := self.store.get(key))}
        if missing := [k for k in range(len(choices)) if k not in found]:
            executor = self.for_long_work if keys.keys() & missing else self.executor
            fresh = fit_margins(
                returns.iloc[:, missing], [choices[k] for k in missing], executor, progress
            )
            found |= dict(zip(missing, fresh, strict=True))
        for k in keys.keys() & missing:
            self.store.put(keys[k], found[k])
        return [found[k] for k in range(len(choices))]

    @property
    def fit_options(self) -> FitOptions:
        return self.model.settings(self.panel.names, self.panel.groups, seed=self.seed)

    @property
    def identity(self) -> tuple[object, ...]:
        """All that the fit depends on, beside the returns."""
        leaders = self.wider.fingerprint if self.wider and self.model.lead_lag != "none" else None
        return self.model.as_fitted, self.panel.groups, self.seed, leaders

    def copula_fit(self, errors: bool = False) -> CopulaFit:
        options = replace(self.fit_options, errors=errors)
        self.margins  # noqa: B018 - before the copula's turn, so that each is reported as itself

        def estimate(_: Progress | None) -> CopulaFit:
            scores = scores_of(self.paths(self.panel.names))
            return with_real_likelihood(fit_copula(scores, self.model, options), scores)

        return self.cached("standard errors" if errors else "copula", self.identity, estimate)

    @cached_property
    def fit(self) -> Fit:
        copula = self.copula_fit()
        wider = self.wider.returns if self.wider and self.lead_lag else None
        returns = self.panel.returns
        fit = Fit(self.model, returns, self.margins, copula, (), self.lead_lag, _wider=wider)
        if returns.size <= _MOST_KEPT_RETURNS:
            vars(fit)["paths"] = self.kept(("paths", self.margins_identity), lambda: fit.paths)
        return fit

    def with_copula(self, family: str, dynamics: str = "static") -> "Context":
        return self.using(self.model.with_copula(family, dynamics))

    def with_family(self, family: str) -> "Context":
        """With this model's dynamics, where the family has them."""
        kept = self.model.dynamics in dynamics_for(family) and self.model.motion.draws_scenarios
        return self.with_copula(family, self.model.dynamics if kept else "static")

    def rivals(self, families: Sequence[str]) -> dict[str, "Context"]:
        """By label: each family on these margins, and this model among them."""
        self.require_dependence()
        others = (
            self.with_copula("t", SEQUENTIAL) if name == SEQUENTIAL else self.with_family(name)
            for name in families
        )
        return {label_of(own.model): own for own in (*others, self)}

    def own_shocks(self, names: Sequence[str], filtered: bool) -> Array:
        """The series' standardised residuals, or their returns as they came, each on its own dates."""
        if filtered:
            return np.column_stack([path.innovations for path in self.paths(names)])
        values: Array = self.panel.returns.to_numpy()[:, self.panel.columns_of(list(names))]
        return values

    def shocks(self, names: Sequence[str], filtered: bool) -> Array:
        """On the dates that the series share."""
        values = self.own_shocks(names, filtered)
        if not self.panel.ragged:
            return values
        shared: Array = values[self.panel.returns.index.isin(self.panel.shared_dates(names))]
        return shared

    def ranks(self, names: Sequence[str], filtered: bool) -> Array:
        return rank_grades(self.shocks(names, filtered))

    def rank_copula(self, family: str, names: Sequence[str], filtered: bool) -> CopulaFit:
        """A static copula fitted to ranks, which no misfit of the innovation law can distort."""
        model = Model.preset("classic", copula=family, dynamics="static")
        shocks = self.shocks(names, filtered)
        options = model.settings(names, self.panel.groups)
        return self.cached(
            "comparison copulas",
            (family, shocks, options),
            lambda _: fit_copula(rank_scores(shocks), model, options),
        )

    def tau_fan(self) -> pd.DataFrame:
        self.require_dependence()
        fit = self.fit
        return self.cached(
            "tau paths",
            self.identity,
            lambda _: kendall.fan(
                fit.copula.process.tau_paths, fit.scores, fit.returns.index, fit.present
            ),
        )

    def scenarios(self, horizon: int) -> Array:
        """Each series' log return over the next `horizon` periods, as [draw, series]."""
        fit = self.fit
        size = len(self.panel.names)
        # Beyond one period each path carries a correlation matrix of its own.
        affordable = 2_000_000 // size if horizon == 1 else 40_000_000 // (horizon * size**2)
        draws = min(max(affordable // 1000 * 1000, 5000), FORECAST_DRAWS)

        def paths(count: int) -> Array:
            return fit.simulate_paths(count, horizon, self.seed)

        def simulate(_: Progress | None) -> Array:
            if _QUICKLY_SIMULATED < draws * horizon * size <= MAX_SIMULATED_NUMBERS:
                expect(lambda: sum(linear_cost(paths, draws, _FEWEST_PATHS)))
            summed: Array = paths(draws).sum(axis=0)
            return summed

        return self.cached("forecast", (self.identity, horizon), simulate)

    def _checkpoints(self, job: Job) -> Compartment:
        """Finished blocks are kept, so that an interrupted run resumes."""
        return self.store.within(
            (self.panel.fingerprint, len(job.values), job.groups, job.portfolio, job.plan)
        )

    def _expecting(
        self, runs: Sequence[tuple[Job, Sequence[Forecaster]]]
    ) -> AbstractContextManager[None]:
        executor = self.for_long_work
        return expecting(
            lambda: sum(
                seconds_left(job, own, executor, self._checkpoints(job)) for job, own in runs
            )
        )

    def _run(
        self, job: Job, forecasters: Sequence[Forecaster], progress: Progress | None
    ) -> list[Backtest]:
        return run_job(job, forecasters, self.for_long_work, progress, self._checkpoints(job))

    def run_backtests(
        self,
        forecasters: Sequence[Forecaster],
        portfolio: Portfolio,
        plan: Plan,
        progress: Progress | None,
    ) -> list[Backtest]:
        job = Job.of(self.panel.returns, self.panel.groups, portfolio, plan)
        with self._expecting([(job, forecasters)]):
            return self._run(job, forecasters, progress)

    def run_model(
        self,
        rivals: Sequence[Forecaster],
        portfolio: Portfolio,
        plan: Plan,
        progress: Progress | None,
    ) -> list[Backtest]:
        """The model's record comes first, and then what it was before each adjustment."""
        job = Job.of(self.panel.returns, self.panel.groups, portfolio, plan)
        with self._expecting(runs_for(job, self.model, rivals)):
            return run_model(job, self.model, rivals, self._run, progress)

"""One panel of returns under one model: what pages, reports and commands ask their questions of."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from engine.cache.store import Store
from engine.copulas.base import CopulaFit
from engine.data.panel import Panel
from engine.dependence import kendall
from engine.dependence.ranks import rank_grades, rank_scores
from engine.errors import InputError
from engine.margins.margin import Margin
from engine.model import Fit, Model, filter_margins, fit_copula, fit_margins, scores_of
from engine.numerics.compiling import Array
from engine.parallel import Progress
from engine.risk.forecasters import CopulaForecaster
from engine.risk.measures import require_levels, var_and_es
from engine.risk.portfolio import Portfolio
from engine.risk.rolling import Backtest, Job, Plan, run_job

Result = TypeVar("Result")
Monitor = Callable[[str], AbstractContextManager[Progress | None]]
"""Entered with the name of each computation that the cache could not spare."""

FORECAST_DRAWS = 50_000


@contextmanager
def unmonitored(task: str) -> Iterator[None]:
    yield None


@dataclass(frozen=True, eq=False)
class Study:
    panel: Panel
    model: Model
    store: Store
    executor: Executor | None = None
    seed: int = 0
    monitor: Monitor = unmonitored
    origins: dict[str, bool] = field(default_factory=dict)
    """For each kind of result asked for so far, whether all of it came from the cache."""

    def cached(
        self, task: str, key: object, compute: Callable[[Progress | None], Result]
    ) -> Result:
        """`key` holds all that the result depends on, beside the returns."""

        def monitored() -> Result:
            with self.monitor(task) as progress:
                return compute(progress)

        result, found = self.store.fetch((task, self.panel.fingerprint, key), monitored)
        self.origins[task] = found and self.origins.get(task, True)
        return result

    def using(self, model: Model | None = None, series: Sequence[str] | None = None) -> "Study":
        """Another model or fewer series, on the same dates."""
        panel = self.panel
        if series is not None:
            panel = replace(panel, returns=panel.returns.iloc[:, panel.columns_of(list(series))])
        return replace(self, panel=panel, model=model or self.model)

    def require_dependence(self) -> None:
        if len(self.panel.names) < 2:
            raise InputError("Dependence takes at least two series. Choose more.")

    @cached_property
    def margins(self) -> dict[str, Margin]:
        returns = self.panel.returns
        margins = self.cached(
            "margins",
            self.model.margin,
            lambda progress: fit_margins(returns, self.model, self.executor, progress),
        )
        return dict(zip(self.panel.names, margins, strict=True))

    @cached_property
    def fit(self) -> Fit:
        names, margins = self.panel.names, self.margins

        def estimate(_: Progress | None) -> CopulaFit:
            paths = filter_margins(list(margins.values()), self.panel.returns.to_numpy())
            return fit_copula(scores_of(paths), names, self.model)

        return Fit(
            self.model, self.panel.returns, margins, self.cached("copula", self.model, estimate)
        )

    def with_copula(self, family: str, dynamics: str = "static") -> "Study":
        return self.using(replace(self.model, copula=family, dynamics=dynamics))

    def shocks(self, names: Sequence[str], filtered: bool) -> Array:
        """The series' standardised residuals, or their returns as they came."""
        values: Array = self.panel.returns.to_numpy()[:, self.panel.columns_of(list(names))]
        if not filtered:
            return values
        paths = filter_margins([self.margins[name] for name in names], values)
        return np.column_stack([path.innovations for path in paths])

    def ranks(self, names: Sequence[str], filtered: bool) -> Array:
        return rank_grades(self.shocks(names, filtered))

    def rank_copula(self, family: str, names: Sequence[str], filtered: bool) -> CopulaFit:
        """A static copula fitted to ranks, which no misfit of the innovation law can distort."""
        model, shocks = Model(copula=family, dynamics="static"), self.shocks(names, filtered)
        return self.cached(
            "comparison copulas",
            (family, shocks),
            lambda _: fit_copula(rank_scores(shocks), list(names), model),
        )

    def tau_fan(self) -> pd.DataFrame:
        self.require_dependence()
        fit = self.fit
        return self.cached(
            "tau paths",
            self.model,
            lambda _: kendall.tau_fan(fit.copula.process, fit.scores, fit.returns.index),
        )

    def risk_forecast(self, portfolio: Portfolio, levels: Sequence[float]) -> pd.DataFrame:
        """Next period's VaR and ES by level, from the fit to all the data."""
        require_levels(levels, FORECAST_DRAWS)
        fit, weights = self.fit, portfolio.vector(self.panel.names)

        def simulate(_: Progress | None) -> pd.DataFrame:
            scenarios = fit.simulate_paths(FORECAST_DRAWS, 1, self.seed)[0]
            ordered = np.sort(portfolio.simple(scenarios) @ weights)
            risks = np.array([var_and_es(ordered, level) for level in levels])
            return pd.DataFrame(risks, list(levels), ["VaR", "ES"])

        return self.cached("forecast", (self.model, portfolio, tuple(levels), self.seed), simulate)

    def backtest(self, portfolio: Portfolio, plan: Plan) -> Backtest:
        job = Job.of(self.panel.returns, [CopulaForecaster(self.model)], portfolio, plan)
        return self.cached(
            "backtest",
            (self.model, portfolio, plan),
            lambda progress: run_job(job, self.executor, progress)[0],
        )

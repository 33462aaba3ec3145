"""The rolling backtest: refit every few days, and forecast every day from the days before it.

Refits are grouped in fixed blocks. Inside a block each starts from the last; blocks share
nothing. They can therefore run anywhere and in any order, and give the same numbers.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine import checks, limits
from engine.copulas.base import Mask
from engine.errors import InputError, when
from engine.numerics.compiling import Array
from engine.parallel import Progress, run_all, shared_pool, single_threaded_blas
from engine.risk.forecasters import CopulaForecaster, Estimate, Forecaster, Request, Window
from engine.risk.measures import require_levels, var_and_es
from engine.risk.portfolio import Portfolio
from engine.specification import Model

_DAYS_PER_BLOCK = 60
_MAX_REFITS_PER_BLOCK = 12
_NUMBERS_PER_REQUEST = 1_000_000


@dataclass(frozen=True)
class Plan:
    window: int = 800
    refit: int = 5
    draws: int = 5000
    levels: tuple[float, ...] = (0.95, 0.99)
    days: int | None = None
    """How many of the latest days to test; None for all after the first window."""
    seed: int = 0

    def first_day(self, count: int) -> int:
        """Checks the plan against a sample of `count` returns."""
        if self.window >= count:
            raise InputError(
                f"A window of {self.window:,} leaves nothing to test in {count:,} returns. "
                "Shorten the window, or widen the dates."
            )
        limits.require_between(self.window, limits.MIN_OBSERVATIONS, count, "The window")
        limits.require_between(self.refit, 1, 100_000, "The refit interval")
        limits.require_between(self.draws, 1, limits.MAX_DRAWS, "The number of draws")
        require_levels(self.levels, self.draws)
        if self.days is None:
            return self.window
        limits.require_between(self.days, 1, 100_000, "The number of days to test")
        return max(self.window, count - self.days)


@dataclass(frozen=True, eq=False)
class Backtest:
    label: str
    levels: tuple[float, ...]
    forecasts: pd.DataFrame
    """`return`, then `var_0.99`, `es_0.99` and so on; each row is the forecast made for its date."""
    refits: int
    failed_refits: int
    """Refits that failed or did not converge, after which the last good parameters carried on."""

    def var(self, level: float) -> pd.Series:
        return self.forecasts[f"var_{level:g}"]

    def es(self, level: float) -> pd.Series:
        return self.forecasts[f"es_{level:g}"]

    def breaches(self, level: float) -> Mask:
        return (self.forecasts["return"] < -self.var(level)).to_numpy()


@dataclass(frozen=True, eq=False)
class Job:
    values: Array
    index: pd.Index
    names: list[str]
    forecasters: tuple[Forecaster, ...]
    portfolio: Portfolio
    plan: Plan

    @classmethod
    def of(
        cls,
        returns: pd.DataFrame,
        forecasters: Sequence[Forecaster],
        portfolio: Portfolio,
        plan: Plan,
    ) -> "Job":
        values, names = np.ascontiguousarray(checks.fit_values(returns)), list(returns.columns)
        plan.first_day(len(values))
        portfolio.vector(names)
        return cls(values, returns.index, names, tuple(forecasters), portfolio, plan)

    @property
    def refit_days(self) -> range:
        return range(self.plan.first_day(len(self.values)), len(self.values), self.plan.refit)

    @property
    def blocks(self) -> list[range]:
        size = min(_MAX_REFITS_PER_BLOCK, -(-_DAYS_PER_BLOCK // self.plan.refit))
        return [self.refit_days[k : k + size] for k in range(0, len(self.refit_days), size)]

    def window_start(self, day: int) -> int:
        return day - self.plan.window

    def window(self, day: int, previous: Window | None) -> Window:
        return Window(self.values[self.window_start(day) : day], self.names, {}, previous)


class _Track:
    """One forecaster's way through one block."""

    def __init__(self, job: Job, forecaster: Forecaster) -> None:
        self.job, self.forecaster = job, forecaster
        self.estimate: Estimate | None = None
        self.history_start = 0
        self.failures = 0
        self.rows: list[dict[str, Array]] = []

    def refit(self, window: Window, day: int) -> None:
        if self._adopt(window, day):
            return
        self.failures += 1
        if self.estimate is not None:
            return
        first = self.job.refit_days[0]
        for earlier in range(day - self.job.plan.refit, first - 1, -self.job.plan.refit):
            if self._adopt(self.job.window(earlier, None), earlier):
                return
        try:  # With no good fit to fall back on, the first is used even if it did not converge.
            self.estimate = self.forecaster.fit(self.job.window(first, None), None)
        except InputError as error:
            ends = when(self.job.index[first - 1])
            raise InputError(f"The first window, to {ends}, cannot be fitted. {error}") from None
        self.history_start = self.job.window_start(first)

    def _adopt(self, window: Window, day: int) -> bool:
        try:
            estimate = self.forecaster.fit(window, self.estimate)
        except (InputError, np.linalg.LinAlgError):
            return False
        if estimate.converged:
            self.estimate, self.history_start = estimate, self.job.window_start(day)
        return estimate.converged

    def forecast(self, days: range) -> None:
        assert self.estimate is not None
        job, plan = self.job, self.job.plan
        history, weights = (
            job.values[self.history_start : days.stop],
            job.portfolio.vector(job.names),
        )
        scenarios = self.estimate.scenarios(Request(history, days, plan.draws, plan.seed))
        outcomes = np.sort(np.tensordot(weights, job.portfolio.simple(scenarios), 1))
        row = {"return": job.portfolio.simple(history[-len(days) :]) @ weights}
        for level in plan.levels:
            row[f"var_{level:g}"], row[f"es_{level:g}"] = var_and_es(outcomes, level)
        self.rows.append(row)


def run_block(job: Job, refit_days: range) -> list[Backtest]:
    """Each forecaster's result over these refits."""
    tracks, window = [_Track(job, forecaster) for forecaster in job.forecasters], None
    days_at_once = max(1, _NUMBERS_PER_REQUEST // (job.plan.draws * len(job.names)))
    with single_threaded_blas():
        for day in refit_days:
            window = job.window(day, window)
            days = range(day, min(day + job.plan.refit, len(job.values)))
            for track in tracks:
                track.refit(window, day)
                for first in range(0, len(days), days_at_once):
                    track.forecast(days[first : first + days_at_once])
    index = job.index[refit_days[0] : days.stop].rename("date")
    return [
        Backtest(
            track.forecaster.label,
            job.plan.levels,
            pd.DataFrame(
                {k: np.concatenate([r[k] for r in track.rows]) for k in track.rows[0]}, index
            ),
            len(refit_days),
            track.failures,
        )
        for track in tracks
    ]


def joined(parts: Sequence[Backtest]) -> Backtest:
    return Backtest(
        parts[0].label,
        parts[0].levels,
        pd.concat([part.forecasts for part in parts]),
        sum(part.refits for part in parts),
        sum(part.failed_refits for part in parts),
    )


def run_job(job: Job, executor: Executor | None, progress: Progress | None) -> list[Backtest]:
    blocks = run_all(partial(run_block, job), job.blocks, executor, progress)
    return [joined(parts) for parts in zip(*blocks, strict=True)]


def backtest(
    returns: pd.DataFrame,
    model: Model | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    window: int = Plan.window,
    refit: int = Plan.refit,
    draws: int = Plan.draws,
    levels: Sequence[float] = Plan.levels,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """One-period VaR and ES of a portfolio, for every date after the first window."""
    plan = Plan(window, refit, draws, tuple(levels), seed=seed)
    job = Job.of(returns, [CopulaForecaster(model or Model())], Portfolio(weights), plan)
    return run_job(job, executor or shared_pool(), progress)[0]

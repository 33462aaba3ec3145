"""A context's forecasts, for today and through history."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.core.limits import MAX_SIMULATED_NUMBERS
from engine.numerics.compiling import Array
from engine.risk.backtest import adjusting
from engine.risk.backtest.adjusting import runs_for
from engine.risk.backtest.cost import simulation_seconds
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.rolling import run_job, seconds_left
from engine.risk.backtest.walk_forward import Job, Refit
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.forecasters import Forecaster
from engine.risk.forecast.plan import Plan
from engine.runtime.cache import codec
from engine.runtime.estimates import expect
from engine.runtime.parallel import Progress
from engine.study import fits
from engine.study.context import Context

FORECAST_DRAWS = 50_000


def scenarios(context: Context, horizon: int) -> Array:
    """Each series' log return over the next `horizon` periods, as [draw, series]."""
    fit = fits.fit(context)
    size = len(context.panel.names)
    # Beyond one period each path carries a correlation matrix of its own.
    affordable = 2_000_000 // size if horizon == 1 else 40_000_000 // (horizon * size**2)
    draws = min(max(affordable // 1000 * 1000, 5000), FORECAST_DRAWS)

    def simulate(_: Progress | None) -> Array:
        if draws * horizon * size <= MAX_SIMULATED_NUMBERS:
            expect(lambda: simulation_seconds(draws, horizon, size))
        summed: Array = fit.simulate_paths(draws, horizon, context.seed).sum(axis=0)
        return summed

    return context.cached("forecast", (fits.identity(context), horizon), simulate)


class _Checkpoints:
    """A job's blocks in the cache."""

    def __init__(self, context: Context, job: Job) -> None:
        self._job = job
        data = context.panel.fingerprint, len(job.values), job.groups
        self._records = context.store.within((data, job.portfolio, job.plan))
        self._refits = context.store.within((data, job.plan.length, job.plan.expanding))

    def _refits_key(self, block: range, forecaster: Forecaster) -> object:
        spell = self._job.spell_on(block.start)
        return list(block), block.step, spell.start, spell.members, forecaster

    def record(self, block: range, forecaster: Forecaster) -> Backtest | None:
        record: Backtest | None = self._records.get((block.start, forecaster))
        return record

    def refits(self, block: range, forecaster: Forecaster) -> list[Refit] | None:
        stored = self._refits.get(self._refits_key(block, forecaster))
        return None if stored is None else list(codec.decode(stored.tobytes()))

    def keep(
        self, block: range, forecaster: Forecaster, record: Backtest, refits: list[Refit]
    ) -> None:
        self._records.put((block.start, forecaster), record)
        if refits:  # As bytes: in use, a fit gathers tables that the cache's limit would not count.
            stored = np.frombuffer(codec.encode(refits), np.uint8)
            self._refits.put(self._refits_key(block, forecaster), stored)


def _expect(context: Context, runs: Sequence[tuple[Job, Sequence[Forecaster]]]) -> None:
    executor = context.for_long_work
    expect(
        lambda: sum(
            seconds_left(job, forecasters, executor, _Checkpoints(context, job))
            for job, forecasters in runs
        )
    )


def _run(
    context: Context, job: Job, forecasters: Sequence[Forecaster], progress: Progress | None
) -> list[Backtest]:
    return run_job(job, forecasters, context.for_long_work, progress, _Checkpoints(context, job))


def run_backtests(
    context: Context,
    forecasters: Sequence[Forecaster],
    portfolio: Portfolio,
    plan: Plan,
    progress: Progress | None,
) -> list[Backtest]:
    job = Job.of(context.panel.returns, context.panel.groups, portfolio, plan)
    _expect(context, [(job, forecasters)])
    return _run(context, job, forecasters, progress)


def run_model(
    context: Context,
    rivals: Sequence[Forecaster],
    portfolio: Portfolio,
    plan: Plan,
    progress: Progress | None,
) -> list[Backtest]:
    """The model's record comes first, and then what it was before each adjustment."""
    job = Job.of(context.panel.returns, context.panel.groups, portfolio, plan)
    _expect(context, runs_for(job, context.model, rivals))
    return adjusting.run_model(job, context.model, rivals, partial(_run, context), progress)

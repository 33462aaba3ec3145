"""Running a backtest's blocks, and keeping those that are finished."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Protocol, cast

import pandas as pd

from engine.core.settings.manual import parameter, with_parameters
from engine.core.settings.resolving import by_keyword
from engine.models import arguments
from engine.models.specification import Model
from engine.risk.backtest.adjusting import run_model
from engine.risk.backtest.cost import processor_seconds
from engine.risk.backtest.record import Backtest, joined
from engine.risk.backtest.walk_forward import Job, Refit, Task, run_block
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.forecasters import Forecaster
from engine.risk.forecast.plan import Plan
from engine.runtime.parallel import Progress, Threads, run_all, speed_up


class Checkpoints(Protocol):
    """Where blocks are kept, so that an interrupted run resumes and another portfolio's fits nothing."""

    def record(self, block: range, forecaster: Forecaster) -> Backtest | None: ...

    def refits(self, block: range, forecaster: Forecaster) -> list[Refit] | None: ...

    def keep(
        self, block: range, forecaster: Forecaster, record: Backtest, refits: list[Refit]
    ) -> None: ...


def _progress_of(
    job: Job, forecasters: Sequence[Forecaster], checkpoints: Checkpoints | None
) -> tuple[dict[tuple[int, Forecaster], Backtest], list[Task]]:
    """What is kept from earlier runs, and what is left to do."""
    for forecaster in forecasters:
        forecaster.check(job.names, job.groups, job.plan)
    done = {
        (block.start, one): part
        for block in job.blocks
        for one in forecasters
        if checkpoints and (part := checkpoints.record(block, one))
    }
    return done, [
        (block, dict.fromkeys(left))
        for block in job.blocks
        if (left := [one for one in forecasters if (block.start, one) not in done])
    ]


def seconds_left(
    job: Job,
    forecasters: Sequence[Forecaster],
    executor: Executor | None,
    checkpoints: Checkpoints | None = None,
) -> float:
    """An estimate for `run_job`."""
    _, tasks = _progress_of(job, forecasters, checkpoints)
    return processor_seconds(job, tasks) / speed_up(executor, len(tasks))


def run_job(
    job: Job,
    forecasters: Sequence[Forecaster],
    executor: Executor | None,
    progress: Progress | None = None,
    checkpoints: Checkpoints | None = None,
) -> list[Backtest]:
    done, tasks = _progress_of(job, forecasters, checkpoints)
    if checkpoints:
        tasks = [
            (block, {one: checkpoints.refits(block, one) for one in left}) for block, left in tasks
        ]

    def keep(position: int, parts: list[tuple[Backtest, list[Refit]]]) -> None:
        block, pending = tasks[position]
        for forecaster, (record, refits) in zip(pending, parts, strict=True):
            done[block.start, forecaster] = record
            if checkpoints:
                checkpoints.keep(block, forecaster, record, refits)
            refits.clear()  # `run_all` holds every result to the end.

    run_all(partial(run_block, job), tasks, executor, progress, keep)
    return [
        joined([done[block.start, forecaster] for block in job.blocks])
        for forecaster in forecasters
    ]


def backtest(
    returns: pd.DataFrame,
    model: Model | None = None,
    *,
    weights: Mapping[str, float] | pd.Series | None = None,
    window: int | None = Plan.window,
    refit: int = Plan.refit,
    draws: int = Plan.draws,
    levels: Sequence[float] | float = Plan.levels,
    expanding: bool = Plan.expanding,
    seed: int = Plan.seed,
    horizon: int = Plan.backtest_horizon,
    groups: Mapping[str, str] | pd.Series | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """VaR and ES of a portfolio, for every date after the first window.

    No cache is touched, and the forecasts are not tested: `Study.backtest` does both.
    """
    returns, _ = arguments.percent_returns(returns)
    model = arguments.model_or_default(model)
    arguments.require_runtime(executor, progress)
    plan = Plan(
        window, refit, draws, cast(Any, levels), None, seed, bool(expanding), False, horizon
    )
    portfolio = Portfolio(arguments.by_series(weights, "weights", float))
    job = Job.of(returns, arguments.by_series(groups, "groups", str) or {}, portfolio, plan)

    def run(job: Job, forecasters: Sequence[Forecaster], report: Progress | None) -> list[Backtest]:
        return run_job(job, forecasters, executor or Threads(), report)

    return run_model(job, model, [], run, progress)[0]


backtest.__doc__ = with_parameters(
    backtest.__doc__,
    {
        "shared": parameter("returns, model, groups, executor, progress", "", "As for `fit`."),
        "weights": parameter(
            "weights", "dict or Series", "Shares of the value, used as given; by default equal."
        ),
        **{
            name: description
            for name, description in by_keyword([Plan]).items()
            if name in backtest.__annotations__
        },
    },
)

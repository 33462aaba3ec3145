"""A model's forecasts with its combination and its calibration, which need further runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.core.errors import InputError
from engine.models.specification import Model
from engine.risk.backtest.record import Backtest, joined
from engine.risk.backtest.walk_forward import Job
from engine.risk.forecast.calibration import calibrated, factors_of
from engine.risk.forecast.combination import combined, members
from engine.risk.forecast.forecasters import Forecaster
from engine.risk.forecast.measures import MIN_TAIL_DRAWS
from engine.risk.forecast.plan import Plan, record_length
from engine.runtime.parallel import Progress

Run = Callable[[Job, Sequence[Forecaster], Progress | None], list[Backtest]]

# Before a test begins, counting breaches needs less precision than a forecast that is shown.
_LEAD_IN_DRAWS = 2000
_LEAD_IN_REFIT = 100


def _draws_for(levels: Sequence[float]) -> int:
    return math.ceil(round(2 * MIN_TAIL_DRAWS / (1 - max(levels)), 6))


def _before(job: Job) -> Job | None:
    """The periods before the test, for the calibration of its first forecasts."""
    first = job.spells[0].start
    plan = job.plan
    days = min(first - plan.earliest_day(len(job.values)), record_length(len(job.names)))
    if days <= 0:
        return None
    plan = replace(
        plan,
        days=days,
        draws=min(plan.draws, max(_LEAD_IN_DRAWS, _draws_for(plan.levels))),
        refit=max(plan.refit, _LEAD_IN_REFIT),
        backtest_horizon=1,
    )
    portfolio = job.portfolio.since(job.index[0])
    before = Job(job.values[:first], job.index[:first], job.names, job.groups, portfolio, plan)
    return before if before.spells else None


def _run_each(
    tasks: Sequence[tuple[Job, Sequence[Forecaster]]], run: Run, progress: Progress | None
) -> list[list[Backtest]]:
    """With one count of progress through all."""
    ends = np.cumsum([0, *(len(job.blocks) for job, _ in tasks)]).tolist()

    def report(position: int, done: int, total: int) -> None:
        if progress:
            start, end = ends[position : position + 2]
            progress(start + (end - start) * done // total, ends[-1])

    if len(tasks) == 1:
        return [run(*tasks[0], progress)]
    return [run(job, forecasters, partial(report, k)) for k, (job, forecasters) in enumerate(tasks)]


def runs_for(
    job: Job, model: Model, rivals: Sequence[Forecaster]
) -> list[tuple[Job, Sequence[Forecaster]]]:
    """The test itself, and then those that the model's calibration needs."""
    in_model = members(model, len(job.names))
    if len(in_model) > 1 and job.portfolio.objective:
        raise InputError("Each model would choose its own weights. Optimise without a combination.")
    everyone = list({one.label: one for one in (*in_model, *rivals)}.values())
    tasks: list[tuple[Job, Sequence[Forecaster]]] = [(job, everyone)]
    if model.calibrate and (before := _before(job)):
        tasks.append((before, in_model))
    if model.calibrate and job.plan.horizon > 1:
        tasks.append((replace(job, plan=replace(job.plan, backtest_horizon=1)), in_model))
    return tasks


def run_model(
    job: Job, model: Model, rivals: Sequence[Forecaster], run: Run, progress: Progress | None
) -> list[Backtest]:
    """The model's record, what it was before each adjustment, and the rivals' records."""
    in_model = members(model, len(job.names))
    tested, *others = _run_each(runs_for(job, model, rivals), run, progress)
    label = replace(model, calibrate=False).risk_label
    records = [combined(tested[: len(in_model)], label), tested[0]]
    if model.calibrate:
        one_period = [combined(parts, label) for parts in others]
        past = joined(one_period if job.plan.horizon > 1 else [*one_period, records[0]])
        rows = past.forecasts.index.get_indexer(records[0].forecasts.index)
        factors = {
            level: factors_of(past, level, job.plan.horizon).at(rows) for level in job.plan.levels
        }
        records.insert(0, calibrated(records[0], factors, model.risk_label))
    wanted = {rival.label for rival in rivals}
    records += [record for record in tested if record.label in wanted]
    return list({record.label: record for record in records}.values())


def plan_of_the_record(plan: Plan, level: float, series: int) -> Plan:
    """The latest one-period forecasts of the backtest that `plan` makes: what calibrates today's."""
    levels = tuple(sorted({*Plan.levels, level}))
    draws = max(plan.draws, _draws_for(levels))
    return replace(plan, levels=levels, draws=draws, days=record_length(series), backtest_horizon=1)

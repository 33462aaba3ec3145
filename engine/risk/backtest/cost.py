"""How long a backtest will take, from a trial of its steps on one window."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from engine.core.errors import InputError
from engine.numerics.compiling import Array
from engine.risk.backtest.job import Job, Stage, for_all_series
from engine.risk.backtest.walk_forward import Task
from engine.risk.forecast.forecasters import Estimate, Forecaster, Request
from engine.risk.optimise.opportunities import Opportunities
from engine.runtime.estimates import linear_cost, timed

# Below both of these, a trial would be a large part of the run.
_FEW_REFITS = 12
_FEW_NUMBERS = 100_000_000
_TRIAL_DAYS = 9
_FEWEST_DRAWS = 8
_OPTIMISED_DRAWS = 5000
# More than this in all, and a first call's loading of machine code must not be mistaken for it.
_WORTH_A_SECOND_TRIAL = 5.0


class _Trial:
    """Forecasters are fitted in turn on one window, and so share margins as they do in a block."""

    def __init__(self, job: Job, block: range) -> None:
        self.job = job
        self.day = block[0]
        self.stage = Stage(job, self.day)
        self.days = self.stage.forecast_days(self.day, self.day)
        self.first = self.stage.window(self.day, None)
        self.again = self.stage.window(self.day, None)
        self.next = self.stage.window(block[:2][-1], self.first)

    def _scenarios(self, estimate: Estimate, days: int, draws: int) -> Array | None:
        some = self.days[:days]
        history = self.stage.values[self.stage.window_start(self.day) : some[-1] + 1]
        prediction = estimate.predict(Request(history, some, draws, self.job.plan.seed))
        scenarios = for_all_series(prediction, self.stage.spell.members).scenarios
        if scenarios is not None:
            np.sort(self.job.portfolio.earned(scenarios, np.ones((len(some), len(scenarios)))))
        return scenarios

    def _optimising(self, estimate: Estimate) -> float:
        job = self.job
        draws = min(job.plan.draws, _OPTIMISED_DRAWS // job.plan.horizon)
        if (scenarios := self._scenarios(estimate, 1, draws)) is None:
            return 0.0
        gains = job.portfolio.simple(scenarios[:, 0].T)[:, self.stage.spell.members]
        level = min(job.plan.levels)
        seconds = timed(lambda: Opportunities(gains).optimum(job.portfolio.objective, level))
        return seconds * job.plan.draws / draws

    def seconds(self, forecaster: Forecaster, blocks: int, refits: int, days: int) -> float:
        fitted: list[Estimate] = []
        cold = timed(lambda: fitted.append(forecaster.fit(self.first, None)))
        [estimate] = fitted
        if cold * blocks > _WORTH_A_SECOND_TRIAL:
            cold = min(cold, timed(lambda: forecaster.fit(self.again, None)))
        warm = (
            min(cold, timed(lambda: forecaster.fit(self.next, estimate))) if refits > blocks else 0
        )
        plan = self.job.plan
        request, drawing = linear_cost(
            lambda draws: self._scenarios(estimate, 1, draws), plan.draws, _FEWEST_DRAWS
        )
        each_day = 0.0
        if (some := min(len(self.days), _TRIAL_DAYS)) > 1:
            several = timed(lambda: self._scenarios(estimate, some, min(_FEWEST_DRAWS, plan.draws)))
            each_day = max(several - request, 0.0) / (some - 1)
        total = blocks * cold + (refits - blocks) * warm
        total += refits * request + (days - refits) * each_day + days * drawing
        if self.job.portfolio.objective:
            total += refits * (request + drawing + self._optimising(estimate))
        return total


def processor_seconds(job: Job, tasks: Sequence[Task]) -> float:
    """Of these tasks on one core; 0 for a run too small to be worth a trial."""
    blocks: Counter[Forecaster] = Counter()
    refits: Counter[Forecaster] = Counter()
    days: Counter[Forecaster] = Counter()
    for block, forecasters in tasks:
        end = next(spell.stop for spell in job.spells if spell.start <= block[0] < spell.stop)
        count = len(range(block[0], min(block[-1] + block.step, end), job.plan.horizon))
        for forecaster in forecasters:
            blocks[forecaster] += 1
            refits[forecaster] += len(block)
            days[forecaster] += count
    numbers = days.total() * job.plan.horizon * job.plan.draws * len(job.names)
    if max(refits.values(), default=0) <= _FEW_REFITS and numbers <= _FEW_NUMBERS:
        return 0.0
    # The middle block has the typical window and series. The last may be cut short.
    trial = _Trial(job, tasks[(len(tasks) - 1) // 2][0])
    total = 0.0
    for forecaster, count in blocks.items():
        with suppress(InputError, np.linalg.LinAlgError):  # The run itself deals with these.
            total += trial.seconds(forecaster, count, refits[forecaster], days[forecaster])
    return total

"""The work of a backtest: refit every few days, and forecast every day from the days before it.

Refits are grouped in fixed blocks. Inside a block each starts from the last; blocks share
nothing. They can therefore run anywhere and in any order, and give the same numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.errors import InputError, when
from engine.numerics.compiling import Array
from engine.risk.backtest.distributions import ParetoSmoothed, Predictive, Sampled
from engine.risk.backtest.forecasters import Estimate, Forecaster, Prediction, Request, Window
from engine.risk.backtest.losses import volatility_losses
from engine.risk.backtest.plan import Plan
from engine.risk.backtest.record import Backtest
from engine.risk.portfolio.optimise import Opportunities
from engine.risk.portfolio.weights import Portfolio
from engine.runtime.parallel import single_threaded_blas

_DAYS_PER_BLOCK = 60
_MAX_REFITS_PER_BLOCK = 12
_NUMBERS_PER_REQUEST = 1_000_000


@dataclass(frozen=True, eq=False)
class Job:
    values: Array
    index: pd.Index
    names: list[str]
    groups: dict[str, str]
    portfolio: Portfolio
    plan: Plan

    @classmethod
    def of(
        cls, returns: pd.DataFrame, groups: Mapping[str, str], portfolio: Portfolio, plan: Plan
    ) -> "Job":
        values = np.ascontiguousarray(checks.fit_values(returns))
        names = list(returns.columns)
        portfolio.on(returns.index[plan.first_day(*values.shape) :][:1], names)
        return cls(values, returns.index, names, dict(groups), portfolio, plan)

    @property
    def refit_days(self) -> range:
        return range(self.plan.first_day(len(self.values)), len(self.values), self.plan.refit)

    @property
    def blocks(self) -> list[range]:
        size = min(_MAX_REFITS_PER_BLOCK, -(-_DAYS_PER_BLOCK // self.plan.refit))
        return [self.refit_days[k : k + size] for k in range(0, len(self.refit_days), size)]

    def window_start(self, day: int) -> int:
        return 0 if self.plan.expanding else day - self.plan.window

    def window(self, day: int, previous: Window | None) -> Window:
        return Window(self.values[self.window_start(day) : day], self.names, self.groups, previous)


def _stacked(rows: list[dict[str, Array]], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}, index
    )


class _Track:
    """One forecaster's way through one block."""

    def __init__(self, job: Job, forecaster: Forecaster) -> None:
        self.job = job
        self.forecaster = forecaster
        self.estimate: Estimate | None = None
        self.history_start = self.failures = 0
        self.forecasts: list[dict[str, Array]] = []
        self.details: list[dict[str, Array]] = []
        self.held: list[Array] = []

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
            self.estimate = estimate
            self.history_start = self.job.window_start(day)
        return estimate.converged

    def _predict(self, days: range, stream: int = 0) -> Prediction:
        assert self.estimate is not None
        history = self.job.values[self.history_start : days.stop]
        plan = self.job.plan
        return self.estimate.predict(Request(history, days, plan.draws, plan.seed, stream))

    def _weights(self, days: range) -> Array:
        job = self.job
        portfolio = job.portfolio
        if not portfolio.objective:
            return portfolio.on(job.index[days.start : days.stop], job.names)
        # Draws of its own, or the VaR would be that of the scenarios the weights were tuned to.
        scenarios = self._predict(days[:1], stream=1).scenarios
        if scenarios is None:
            raise InputError(
                f"{self.forecaster.label} gives no scenarios to optimise on. Choose another model."
            )
        best = Opportunities(portfolio.simple(scenarios[:, 0].T)).optimum(
            portfolio.objective, min(job.plan.levels)
        )
        return np.tile(best, (len(days), 1))

    def _predictive(self, prediction: Prediction, weights: Array) -> Predictive:
        if prediction.scenarios is None:
            assert prediction.formula is not None
            return prediction.formula(weights)
        ordered = np.sort(self.job.portfolio.earned(prediction.scenarios, weights))
        return ParetoSmoothed(ordered) if self.job.plan.smooth_tail else Sampled(ordered)

    def forecast(self, days: range) -> None:
        job = self.job
        all_weights = self._weights(days)
        self.held.append(all_weights[0])
        at_once = max(1, _NUMBERS_PER_REQUEST // (job.plan.draws * len(job.names)))
        for first in range(0, len(days), at_once):
            some = days[first : first + at_once]
            weights = all_weights[first : first + at_once]
            prediction = self._predict(some)
            predictive = self._predictive(prediction, weights)
            happened = job.values[some.start : some.stop]
            earned = (job.portfolio.simple(happened) * weights).sum(axis=1)
            row = {"return": earned}
            detail = {"grade": predictive.grades(earned), "sigma": predictive.spread}
            for level in job.plan.levels:
                row[f"var_{level:g}"], row[f"es_{level:g}"], detail[f"tail_{level:g}"] = (
                    predictive.risk(level)
                )
            if prediction.log_scores is not None:
                detail["log_score"] = prediction.log_scores
            self.forecasts.append(row)
            self.details.append(
                detail | volatility_losses(happened - prediction.means, prediction.sigmas)
            )

    def result(self, refit_days: range) -> Backtest:
        job = self.job
        index = job.index[refit_days[0] : refit_days[-1] + job.plan.refit].rename("date")
        weights = pd.DataFrame(self.held, job.index[refit_days], job.names)
        forecasts = _stacked(self.forecasts, index)
        details = _stacked(self.details, index)
        return Backtest(
            self.forecaster.label,
            job.plan.levels,
            forecasts,
            len(refit_days),
            self.failures,
            details,
            weights,
        )


def run_block(job: Job, task: tuple[range, Sequence[Forecaster]]) -> list[Backtest]:
    """Each forecaster's result over these refits."""
    refit_days, forecasters = task
    tracks = [_Track(job, forecaster) for forecaster in forecasters]
    window = None
    with single_threaded_blas():
        for day in refit_days:
            window = job.window(day, window)
            for track in tracks:
                track.refit(window, day)
                track.forecast(range(day, min(day + job.plan.refit, len(job.values))))
    return [track.result(refit_days) for track in tracks]

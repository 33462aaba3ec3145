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
        return range(self.plan.first_day(len(self.values)), self._end, self.plan.stride)

    @property
    def _end(self) -> int:
        """The first day from which no whole horizon is left."""
        return len(self.values) - self.plan.horizon + 1

    def forecast_days(self, first_refit: int, last_refit: int) -> range:
        return range(first_refit, min(last_refit + self.plan.stride, self._end), self.plan.horizon)

    def outcomes(self, days: range) -> Array:
        """Each series' log return over the horizon from each of the days."""
        spans = self.values[days[0] : days[-1] + days.step].reshape(len(days), days.step, -1)
        summed: Array = spans.sum(axis=1)
        return summed

    @property
    def blocks(self) -> list[range]:
        size = min(_MAX_REFITS_PER_BLOCK, -(-_DAYS_PER_BLOCK // self.plan.stride))
        return [self.refit_days[k : k + size] for k in range(0, len(self.refit_days), size)]

    def window_start(self, day: int) -> int:
        return 0 if self.plan.expanding else day - self.plan.window

    def window(self, day: int, previous: Window | None) -> Window:
        return Window(self.values[self.window_start(day) : day], self.names, self.groups, previous)


def _stacked(rows: list[dict[str, Array]], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}, index
    )


def _predictive(
    prediction: Prediction, weights: Array, portfolio: Portfolio, plan: Plan
) -> Predictive:
    if prediction.scenarios is None:
        assert prediction.formula is not None
        return prediction.formula(portfolio.on_log_returns(weights))
    ordered = np.sort(portfolio.earned(prediction.scenarios, weights))
    return ParetoSmoothed(ordered) if plan.smooth_tail else Sampled(ordered)


def next_forecast(
    forecaster: Forecaster,
    returns: pd.DataFrame,
    groups: Mapping[str, str],
    portfolio: Portfolio,
    plan: Plan,
) -> list[float]:
    """VaR, ES and median at the plan's first level, for the horizon after the last return."""
    names = list(returns.columns)
    values = np.ascontiguousarray(checks.fit_values(returns))
    forecaster.check(names, groups, plan)
    days = range(len(values), len(values) + 1, plan.horizon)
    history = np.vstack([values, values[-1]])  # No forecast looks at its own row.
    with single_threaded_blas():
        estimate = forecaster.fit(Window(values, names, groups, None), None)
        prediction = estimate.predict(Request(history, days, plan.draws, plan.seed))
    weights = portfolio.vector(names)[None]
    return _predictive(prediction, weights, portfolio, plan).summary(plan.levels[0])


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
        self.quantiles: list[Array] = []

    def refit(self, window: Window, day: int) -> None:
        if self._adopt(window, day):
            return
        self.failures += 1
        if self.estimate is not None:
            return
        first = self.job.refit_days[0]
        for earlier in reversed(range(first, day, self.job.plan.stride)):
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
        history = self.job.values[self.history_start : days[-1] + 1]
        plan = self.job.plan
        return self.estimate.predict(Request(history, days, plan.draws, plan.seed, stream))

    def _weights(self, days: range) -> Array:
        job = self.job
        portfolio = job.portfolio
        if not portfolio.objective:
            return portfolio.on(job.index[days], job.names)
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

    def forecast(self, days: range) -> None:
        job = self.job
        all_weights = self._weights(days)
        self.held.append(all_weights[0])
        at_once = max(1, _NUMBERS_PER_REQUEST // (job.plan.draws * len(job.names)))
        for first in range(0, len(days), at_once):
            some = days[first : first + at_once]
            weights = all_weights[first : first + at_once]
            prediction = self._predict(some)
            predictive = _predictive(prediction, weights, job.portfolio, job.plan)
            earned = (job.portfolio.simple(job.outcomes(some)) * weights).sum(axis=1)
            row = {"return": earned}
            detail = {"grade": predictive.grades(earned), "sigma": predictive.spread}
            for level in job.plan.levels:
                row[f"var_{level:g}"], row[f"es_{level:g}"], detail[f"tail_{level:g}"] = (
                    predictive.risk(level)
                )
            if prediction.log_scores is not None:
                detail["log_score"] = prediction.log_scores
            self.forecasts.append(row)
            self.quantiles.append(predictive.quantiles)
            residuals = job.values[some] - prediction.means
            self.details.append(detail | volatility_losses(residuals, prediction.sigmas))

    def result(self, refit_days: range) -> Backtest:
        job = self.job
        index = job.index[job.forecast_days(refit_days[0], refit_days[-1])].rename("date")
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
            job.plan.horizon,
            np.vstack(self.quantiles),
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
                track.forecast(job.forecast_days(day, day))
    return [track.result(refit_days) for track in tracks]

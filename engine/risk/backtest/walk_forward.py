"""The work of a backtest: refit every few days, and forecast every day from the days before it.

Refits are grouped in fixed blocks. Inside a block each starts from the last; blocks share
nothing. They can therefore run anywhere and in any order, and give the same numbers.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.data import checks
from engine.numerics.compiling import Array
from engine.risk.backtest.job import Job as Job
from engine.risk.backtest.job import Stage, for_all_series, widened
from engine.risk.backtest.losses import volatility_losses
from engine.risk.backtest.record import Backtest
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.distributions import ParetoSmoothed, Predictive, Sampled
from engine.risk.forecast.forecasters import (
    CopulaEstimate,
    Estimate,
    Forecaster,
    Prediction,
    Request,
    Window,
)
from engine.risk.forecast.plan import Plan
from engine.risk.optimise.opportunities import Opportunities
from engine.runtime.parallel import single_threaded_blas
from engine.runtime.work import checkpoint

_NUMBERS_AT_ONCE = 1_000_000
# With refits closer together, storing them would cost a run more than it spares the next.
_LEAST_STRIDE_TO_KEEP = 20


@dataclass(frozen=True)
class Refit:
    """What a block's forecasts rest on from a refit day on. No portfolio enters it."""

    estimate: Estimate
    history_start: int
    failures: int


Task = tuple[range, Mapping[Forecaster, Sequence[Refit] | None]]
"""A block's refit days, and the forecasters to run over them, with their refits where those are known."""


def _days_at_once(job: Job) -> int:
    return max(1, _NUMBERS_AT_ONCE // (job.plan.draws * len(job.names)))


def _stacked(rows: list[dict[str, Array]], index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}, index
    )


def _predictive(
    prediction: Prediction,
    weights: Array,
    portfolio: Portfolio,
    plan: Plan,
    dates: pd.Index | None = None,
) -> Predictive:
    if prediction.scenarios is None:
        assert prediction.formula is not None
        return prediction.formula(portfolio.on_log_returns(weights))
    ordered = np.sort(portfolio.earned(prediction.scenarios, weights, dates))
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
    forecaster.check(names, groups, plan)
    portfolio = portfolio.after(plan.horizon)
    weights = portfolio.vector(names)
    trading = returns.iloc[-1].notna().to_numpy()
    if len(ended := returns.columns[~trading & (weights != 0)]):
        raise InputError(
            f"{forecaster.label} needs the latest returns, and {listing(ended)} has none. Leave "
            "that out, or do not combine models."
        )
    values = np.ascontiguousarray(checks.history_values(returns.loc[:, trading].dropna(how="all")))
    days = range(len(values), len(values) + 1, plan.horizon)
    history = np.vstack([values, values[-1]])  # No forecast looks at its own row.
    with single_threaded_blas():
        estimate = forecaster.fit(
            Window(values, list(returns.columns[trading]), groups, None), None
        )
        prediction = estimate.predict(Request(history, days, plan.draws, plan.seed))
    return _predictive(for_all_series(prediction, trading), weights[None], portfolio, plan).summary(
        plan.levels[0]
    )


class _Track:
    """One forecaster's way through one block."""

    def __init__(self, stage: Stage, forecaster: Forecaster, known: Sequence[Refit] | None) -> None:
        self.known = iter(known or ())
        self.refits: list[Refit] = []
        self.stage = stage
        self.job = stage.job
        self.forecaster = forecaster
        self.estimate: Estimate | None = None
        self.history_start = self.failures = 0
        self.forecasts: list[dict[str, Array]] = []
        self.details: list[dict[str, Array]] = []
        self.held: list[Array] = []
        self.quantiles: list[Array] = []

    def refit(self, window: Window, day: int) -> None:
        if known := next(self.known, None):
            self.estimate, self.history_start = known.estimate, known.history_start
            self.failures = known.failures
            return
        self._fit(window, day)
        if type(self.estimate) is CopulaEstimate and self.job.plan.stride >= _LEAST_STRIDE_TO_KEEP:
            self.refits.append(Refit(self.estimate, self.history_start, self.failures))

    def _fit(self, window: Window, day: int) -> None:
        if self._adopt(window, day):
            return
        self.failures += 1
        if self.estimate is not None:
            return
        first = self.stage.spell.start
        for earlier in reversed(range(first, day, self.job.plan.stride)):
            if self._adopt(self.stage.window(earlier, None), earlier):
                return
        try:  # With no good fit to fall back on, the first is used even if it did not converge.
            self.estimate = self.forecaster.fit(self.stage.window(first, None), None)
        except InputError as error:
            ends = when(self.job.index[first - 1])
            raise InputError(f"The first window, to {ends}, cannot be fitted. {error}") from None
        self.history_start = self.stage.window_start(first)

    def _adopt(self, window: Window, day: int) -> bool:
        checkpoint()
        try:
            estimate = self.forecaster.fit(window, self.estimate)
        except (InputError, np.linalg.LinAlgError):
            return False
        if estimate.converged:
            self.estimate = estimate
            self.history_start = self.stage.window_start(day)
        return estimate.converged

    def _predictions(self, days: range, stream: int = 0) -> Iterator[Prediction]:
        assert self.estimate is not None
        history = self.stage.values[self.history_start : days[-1] + 1]
        plan = self.job.plan
        request = Request(history, days, plan.draws, plan.seed, stream)
        for prediction in self.estimate.predictions(request, _days_at_once(self.job)):
            yield for_all_series(prediction, self.stage.spell.members)

    def _weights(self, days: range) -> Array:
        job = self.job
        portfolio = job.portfolio
        members = self.stage.spell.members
        if not portfolio.objective:
            dates = job.index[days.start : days.stop : days.step]
            return np.where(members, portfolio.on(dates, job.names), 0.0)
        # Draws of its own, or the VaR would be that of the scenarios the weights were tuned to.
        scenarios = next(self._predictions(days[:1], stream=1)).scenarios
        if scenarios is None:
            raise InputError(
                f"{self.forecaster.label} gives no scenarios to optimise on. Choose another model."
            )
        gains = portfolio.simple(scenarios[:, 0].T)[:, members]
        best = Opportunities(gains).optimum(portfolio.objective, min(job.plan.levels))
        return np.tile(widened(best, members, 0), (len(days), 1))

    def forecast(self, days: range) -> None:
        job = self.job
        all_weights = self._weights(days)
        self.held.append(all_weights[0])
        at_once = _days_at_once(job)
        predictions = self._predictions(days)
        for first in range(0, len(days), at_once):
            checkpoint()
            some = days[first : first + at_once]
            weights = all_weights[first : first + at_once]
            prediction = next(predictions)
            checkpoint()
            dates = job.index[some.start : some.stop : some.step] if job.portfolio.options else None
            predictive = _predictive(prediction, weights, job.portfolio, job.plan, dates)
            moves = self.stage.outcomes(some)
            earned = (job.portfolio.simple(moves) * weights).sum(axis=1)
            earned += job.portfolio.curvature(moves, dates)
            row = {"return": earned}
            detail = {"grade": predictive.grades(earned), "sigma": predictive.spread}
            for level in job.plan.levels:
                row[f"var_{level:g}"], row[f"es_{level:g}"], detail[f"tail_{level:g}"] = (
                    predictive.risk(level)
                )
            # The day on which a series ends is no evidence for or against a model of it.
            ends = self.stage.absent[some]
            if prediction.log_scores is not None:
                detail["log_score"] = np.where(ends.any(axis=1), 0.0, prediction.log_scores)
            self.forecasts.append(row)
            self.quantiles.append(predictive.quantiles)
            residuals = np.where(ends, np.nan, self.stage.values[some] - prediction.means)
            self.details.append(detail | volatility_losses(residuals, prediction.sigmas))

    def result(self, refit_days: range) -> Backtest:
        job = self.job
        index = job.index[self.stage.forecast_days(refit_days[0], refit_days[-1])].rename("date")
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
            pd.DataFrame([self.stage.spell.members] * len(refit_days), weights.index, job.names),
        )


def run_block(job: Job, task: Task) -> list[tuple[Backtest, list[Refit]]]:
    """Each forecaster's result over these refit days, and its new refits if they are worth keeping."""
    refit_days, forecasters = task
    stage = Stage(job, refit_days[0])
    tracks = [_Track(stage, forecaster, known) for forecaster, known in forecasters.items()]
    window = None
    with single_threaded_blas():
        for day in refit_days:
            window = stage.window(day, window)
            for track in tracks:
                track.refit(window, day)
                track.forecast(stage.forecast_days(day, day))
    return [(track.result(refit_days), track.refits) for track in tracks]

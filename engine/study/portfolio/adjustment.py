"""What combination and calibration make of today's VaR and ES."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.numerics.compiling import Array
from engine.risk.backtest.adjusting import PAST_RECORD, plan_of_the_past
from engine.risk.backtest.walk_forward import next_forecast
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.calibration import Factors, factors_of
from engine.risk.forecast.combination import members
from engine.risk.forecast.distributions import Sampled
from engine.risk.forecast.plan import Plan
from engine.study import fits, forecasts
from engine.study.context import Context
from engine.study.forecasts import FORECAST_DRAWS

_MOST_NUMBERS = 20_000_000


@dataclass(frozen=True)
class PastRecord:
    """How the uncalibrated VaR of today's weights fared, out of sample."""

    periods: int
    breaches: int
    expected: float
    var_factor: float
    """On the VaR's distance from the median."""
    excess_factor: float
    """On top of that, on the distance from VaR to ES."""


@dataclass(frozen=True, eq=False)
class Adjustment:
    members: pd.DataFrame
    """The `var`, `es` and `median` of the model, and of those that it is combined with."""
    record: PastRecord | None = None
    refusal: str = ""
    """Why a calibration that was asked for could not be made."""

    def uncalibrated(self, measure: str) -> float:
        return float(self.members[measure].mean())

    @cached_property
    def final(self) -> dict[str, float]:
        var, es, median = (
            self.members[name].to_numpy().mean(keepdims=True) for name in self.members
        )
        if record := self.record:
            factors = Factors(np.array([record.var_factor]), np.array([record.excess_factor]))
            var, es = factors.applied_to(var, es, median)
        return {"var": var.item(), "es": es.item()}


def _past_record(context: Context, portfolio: Portfolio, level: float, horizon: int) -> PastRecord:
    plan = plan_of_the_past(
        len(context.panel.returns), len(context.panel.names), level, context.seed
    )
    # A few fits: too little for a cluster, whose outage must not cost today's figures.
    own = replace(context, model=replace(context.model, calibrate=False), cluster=None)
    record = context.cached(
        "calibration",
        (own.model, context.panel.groups, portfolio, plan),
        lambda progress: forecasts.run_model(own, [], portfolio, plan, progress)[0],
    )
    periods = len(record.forecasts)
    breaches = int(record.breaches(level).sum())
    factors = factors_of(record, level, horizon)
    latest = float(factors.var[-1]), float(factors.excess[-1])
    return PastRecord(periods, breaches, periods * (1 - level), *latest)


def _others(
    context: Context, portfolio: Portfolio, level: float, horizon: int
) -> dict[str, list[float]]:
    """Fitted to the latest returns, as in a backtest."""
    panel = context.panel
    recent = panel.returns.iloc[-PAST_RECORD:]
    draws = min(max(_MOST_NUMBERS // (horizon * len(panel.names) ** 2), 5000), FORECAST_DRAWS)
    plan = Plan(len(recent), 1, draws, (level,), seed=context.seed, backtest_horizon=horizon)
    return {
        member.label: next_forecast(member, recent, panel.groups, portfolio, plan)
        for member in members(context.model, len(panel.names))[1:]
    }


def adjustment(
    context: Context, held: Portfolio, outcomes: Array, level: float, horizon: int
) -> Adjustment:
    """`outcomes` are the portfolio's simulated returns under the model as it is fitted."""
    model = context.model
    names = context.panel.names
    weights = dict(zip(names, held.vector(names).tolist(), strict=True))
    portfolio = replace(held, weights=weights, schedule=None)
    rows = {model.copula_label: Sampled(np.sort(outcomes)[None]).summary(level)}
    if model.combine:
        key = fits.identity(context), model.combine, portfolio, level, horizon
        rows |= context.cached(
            "forecast", key, lambda _: _others(context, portfolio, level, horizon)
        )
    table = pd.DataFrame.from_dict(rows, "index", columns=["var", "es", "median"])
    if not model.calibrate:
        return Adjustment(table)
    try:
        return Adjustment(table, _past_record(context, portfolio, level, horizon))
    except InputError as error:
        return Adjustment(table, refusal=str(error))

"""A crash put on day t moves no forecast up to and including day t."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import Model
from engine.models.copulas import DYNAMICS, FAMILIES, dynamics_for
from engine.models.copulas.rotation import RotatedFamily
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.volatility import VOLATILITIES
from engine.risk.backtest.rolling import run_job
from engine.risk.backtest.walk_forward import Job
from engine.risk.book.weights import Portfolio
from engine.risk.forecast import baselines
from engine.risk.forecast.plan import Plan
from tests.classic import classic

# A rotation only mirrors the scores, so two stand for all under the pair dynamics.
MIRRORED = {name for name, family in FAMILIES.items() if isinstance(family, RotatedFamily)}
MIRRORED -= {"survival-gumbel", "clayton-90"}
MODELS = [
    *(
        classic(copula=name, dynamics=own)
        for name in FAMILIES
        for own in dynamics_for(name)
        if DYNAMICS[own].draws_scenarios and (name not in MIRRORED or own == "static")
    ),
    classic(mean="auto", volatility="auto", innovations="auto"),
    *(classic(mean="ar1", innovations=name) for name in INNOVATIONS),
    *(classic(volatility=name) for name in VOLATILITIES),
    classic(shrinkage="nonlinear"),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda m: f"{m.margin.label}, {m.copula_label}")
def test_no_forecast_sees_its_own_day(trio, model):
    def forecasts(returns):
        record = engine.backtest(returns, model, window=250, refit=5, draws=500)
        return record.forecasts.drop(columns="return").to_numpy()

    returns = trio.iloc[-262:-2, :2]
    calm = forecasts(returns)
    for day in (5, 7):  # On a refit, and between two
        crashed = returns.copy()
        crashed.iloc[250 + day] = -20.0
        hit = forecasts(crashed)
        np.testing.assert_array_equal(hit[: day + 1], calm[: day + 1])
        assert (hit[-1] != calm[-1]).all()


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize(
    "model",
    [
        classic(lead_lag="auto"),
        classic(copula="skew-t", lead_lag="auto", mean="ar1"),
        classic(combine=("filtered-historical", "ewma", "historical")),
        Model.preset("recommended"),
        Model.preset("recommended", combine=("nagarch",)),
    ],
    ids=["lead-lag", "skew-t", "combination", "recommended", "calibrated combination"],
)
@pytest.mark.parametrize("day", [12, 15], ids=["on a refit", "between refits"])
def test_nor_does_lead_lag_calibration_or_a_longer_horizon(lagging, model, horizon, day):
    returns = lagging.iloc[-400:]
    crashed = returns.copy()
    crashed.iloc[376 + day] = -20.0
    plan = {"window": 300, "days": 24, "refit": 12, "draws": 500, "horizon": horizon}
    calm, hit = (
        engine.Study(r, model, cache=False).backtest(**plan).forecasts.drop(columns="return")
        for r in (returns, crashed)
    )
    known = calm.index <= returns.index[376 + day]
    assert known.sum() == day // horizon + 1
    np.testing.assert_array_equal(hit[known], calm[known])
    assert (hit.iloc[-1] != calm.iloc[-1]).all()


def staggered(returns):
    """The second series joins on day 270 of 300, and the third has its last return on day 283."""
    returns = returns.iloc[-300:].copy()
    returns.iloc[:18, 1] = np.nan
    returns.iloc[284:, 2] = np.nan
    return returns


def ragged_forecasts(returns, model, horizon):
    data = engine.load(returns, kind="percent-log-returns", history="all")
    rivals = ["historical", "filtered-historical", "ewma"]
    plan = {"window": 264, "refit": 6, "draws": 500, "horizon": horizon, "compare": rivals}
    records = engine.Study(data, model, cache=False).backtest(**plan).records.values()
    return pd.concat([own.forecasts.drop(columns="return") for own in records], axis=1)


@pytest.mark.parametrize(
    ("model", "horizon"), [(Model.preset("recommended"), 1), (classic(copula="clayton"), 3)]
)
def test_nor_does_a_series_that_joins_or_ends(trio, model, horizon):
    returns = staggered(trio)
    calm = ragged_forecasts(returns, model, horizon)
    changed = {day: returns.copy() for day in (270, 273, 284)}
    changed[270].iloc[270] = -20.0
    changed[273].iloc[273] = -20.0
    changed[284].iloc[284:, 2] = trio.iloc[-16:, 2]
    for day, other in changed.items():
        hit = ragged_forecasts(other, model, horizon)
        known = calm.index <= returns.index[day]
        np.testing.assert_array_equal(hit[known], calm[known])
        assert (hit.iloc[-1] != calm.iloc[-1]).any()


BASELINES = [
    key for key in baselines.menu(classic(), 2) if "/" not in key and not key.startswith("eight")
]


@pytest.mark.parametrize(
    ("key", "objective", "options"),
    [
        *((key, "", {}) for key in BASELINES),
        ("model", "min-cvar", {"expanding": True}),
        ("historical", "min-variance", {"smooth_tail": True}),
    ],
)
@pytest.mark.parametrize("day", [5, 7])
def test_nor_does_any_baseline_or_optimised_portfolio(trio, key, objective, options, day):
    returns = trio.iloc[-262:, :2]
    crashed = returns.copy()
    crashed.iloc[250 + day] = -20.0
    plan = Plan(250, 5, 500, **options)
    own = baselines.forecasters([key], classic(), 2)
    calm, hit = (
        run_job(Job.of(r, {}, Portfolio(objective=objective), plan), own, None)[0]
        .forecasts.iloc[:, 1:]
        .to_numpy()
        for r in (returns, crashed)
    )
    np.testing.assert_array_equal(hit[: day + 1], calm[: day + 1])
    assert (hit[-1] != calm[-1]).any()


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_market_wide_component_sees_no_day_early(stocks, horizon):
    model = classic(market=True)
    returns = stocks.iloc[-1012:, :8]
    assert engine.fit(returns.iloc[:1000], model).copula.params["market_g"] > 0
    crashed = returns.copy()
    crashed.iloc[1006] = -20.0
    calm, hit = (
        engine.backtest(r, model, window=1000, refit=12, draws=500, horizon=horizon)
        .forecasts.drop(columns="return")
        .to_numpy()
        for r in (returns, crashed)
    )
    np.testing.assert_array_equal(hit[: 6 // horizon + 1], calm[: 6 // horizon + 1])
    assert (hit[-1] != calm[-1]).all()

"""A crash put on day t moves no forecast up to and including day t."""

import numpy as np
import pytest

import engine
from engine import Model
from engine.copulas import DYNAMICS, FAMILIES, dynamics_for
from engine.margins.innovations import INNOVATIONS
from engine.margins.volatility import VOLATILITIES

MODELS = [
    *(
        Model(copula=name, dynamics=own)
        for name in FAMILIES
        for own in dynamics_for(name)
        if DYNAMICS[own].draws_scenarios
    ),
    Model(mean="auto", volatility="auto", innovations="auto"),
    *(Model(mean="ar1", innovations=name) for name in INNOVATIONS),
    *(Model(volatility=name) for name in VOLATILITIES),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda m: f"{m.margin.label}, {m.copula_label}")
@pytest.mark.parametrize("day", [5, 7], ids=["on a refit", "between refits"])
def test_no_forecast_sees_its_own_day(trio, model, day):
    returns = trio.iloc[-262:, :2]
    crashed = returns.copy()
    crashed.iloc[250 + day] = -20.0
    calm, hit = (
        engine.backtest(r, model, window=250, refit=5, draws=500)
        .forecasts.drop(columns="return")
        .to_numpy()
        for r in (returns, crashed)
    )
    np.testing.assert_array_equal(hit[: day + 1], calm[: day + 1])
    assert (hit[-1] != calm[-1]).all()

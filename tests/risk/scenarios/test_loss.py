"""Only the draws that can meet a scenario are valued, and the answer is that of them all."""

import numpy as np
import pandas as pd
import pytest

from engine import Study
from engine.models.fitting import generator


@pytest.fixture(scope="module")
def study():
    shocks = np.random.default_rng(5).standard_t(6, (1500, 4))
    returns = pd.DataFrame(shocks[:, 1:] + shocks[:, :1], pd.bdate_range("2010", periods=1500))
    return Study(returns.set_axis(list("ABC"), axis=1), cache=False)


@pytest.mark.parametrize(
    "scenario",
    [
        {"quantile": 0.05},
        {"quantile": 0.25},
        {"quantile": 0.4},
        {"quantile": 0.05, "at_least": 1},
        {"quantile": 0.2, "rises": ["B"]},
        {"thresholds": {"A": -3.0, "B": -0.1}},
    ],
)
def test_the_loss_is_the_average_over_every_draw_that_meets_the_scenario(study, scenario):
    found = study.stress_loss(copula="gaussian", compare=[], **scenario)
    fit = Study(study.returns, found.model, cache=False).fit().fitted
    scores = fit.copula_on(len(fit.returns)).simulate(800_000, generator(0))
    gains = 100 * np.expm1(fit.returns_from(scores[None].copy())[0] / 100).mean(axis=1)
    met = found.stress.scenario.met_by(
        scores[:, found.panel.columns_of(found.stress.scenario.names)]
    )
    assert found.losses["cases"].iloc[0] == met.sum() > 100
    assert found.expected_loss == pytest.approx(-gains[met].mean(), rel=1e-12)


def test_a_scenario_that_no_draw_comes_near_has_no_loss():
    common, own = np.random.default_rng(6).standard_normal((2, 800))
    returns = pd.DataFrame(
        {"A": common, "B": common + 0.02 * own}, pd.bdate_range("2010", periods=800)
    )
    found = Study(returns, cache=False).stress_loss(copula="gaussian", compare=[], rises=["B"])
    assert found.losses["cases"].iloc[0] == 0
    assert np.isnan(found.expected_loss)

"""Forecasts after a move far beyond any before it."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import Study
from engine.models.margins import likelihood
from engine.models.margins.fitting import Fitter, MarginChoice, fit_margin
from engine.models.margins.margin import MarginSpec
from engine.models.margins.volatility import VOLATILITIES
from engine.study.model.margin_warnings import (
    JumpBeyondFormula,
    OutlyingVolatility,
)
from tests import twins
from tests.awkward import calm_then_a_jump, dated
from tests.classic import classic
from tests.warned import all_of, one_of

EGARCH_T = MarginSpec("constant", "egarch", "t")


@pytest.mark.parametrize("volatility", ["auto", "egarch"])
@pytest.mark.parametrize("weight", [1, -1])
@pytest.mark.parametrize("horizon", [1, 10])
def test_the_franc_after_its_floor_was_dropped(volatility, weight, horizon):
    study = Study(engine.load(sample="ecb", series=["Swiss franc"], end="2015-01-16"))
    held = {"weights": {"Swiss franc": weight}, "horizon": horizon}
    risk = study.risk(volatility=volatility, **held)
    assert risk.var == pytest.approx(study.risk(**held).var, rel=0.25)
    jump = one_of(JumpBeyondFormula, risk.warnings)
    assert (jump.series, jump.dates) == ("Swiss franc", (pd.Timestamp("2015-01-15"),))


@pytest.mark.parametrize("seed", [5, 10, 12, 34])
def test_a_great_rise_does_not_calm_egarch(seed):
    returns = calm_then_a_jump(seed)
    margin = fit_margin(returns, EGARCH_T)
    sigmas = margin.filter(returns).sigmas
    assert margin.params["alpha"] + margin.params["gamma"] < 0
    assert sigmas[-1] > sigmas[-2]


@pytest.mark.parametrize("jump", [-40.0, 40.0])
def test_the_guard_has_its_derivatives_and_holds_along_paths(jump, rng):
    returns = np.r_[rng.normal(size=100), jump, rng.normal(size=100)]
    point = np.array([0.02, 0.01, 0.1, -0.2, 0.9, 0.15])

    def at(x):
        return likelihood.best_optimum(EGARCH_T.kernels, returns, x[None], x, x)

    numerical = twins.gradient(lambda x: at(x)[0].loglik, point)
    np.testing.assert_allclose(at(point)[1].sum(axis=1), numerical, rtol=1e-5, atol=1e-5)
    means, sigmas, innovations = likelihood.run_filter(EGARCH_T.kernels, point, returns, 1.0)
    egarch = VOLATILITIES["egarch"]
    following = egarch.following(point[1:5], sigmas[:-1] ** 2, returns - means[:-1])
    np.testing.assert_allclose(following, sigmas[1:] ** 2)
    assert np.flatnonzero(egarch.guarded(point[1:5], innovations)).tolist() == [100]


def test_a_backtest_between_refits_stays_near_gjr():
    returns = engine.load(sample="ecb", series=["Swiss franc"], start="2011", end="2015-02").returns
    plan = {"window": 1000, "refit": 100, "weights": {"Swiss franc": -1}, "levels": [0.99]}
    egarch, gjr = (
        engine.backtest(returns, classic(volatility=v), **plan) for v in ("egarch", "gjr")
    )
    assert 0.5 < egarch.var(0.99)["2015-01-16"] / gjr.var(0.99)["2015-01-16"] < 2


def test_auto_never_chooses_a_forecast_far_from_its_neighbours():
    passed_over = 0
    for seed in range(12):
        returns = calm_then_a_jump(seed)
        fitter = Fitter(returns)
        chosen = fit_margin(returns, MarginChoice("constant", "auto", "t"))
        others = [
            fit_margin(returns, MarginSpec("constant", name, "t"))
            for name in VOLATILITIES.keys() - {"constant", chosen.spec.volatility}
        ]
        ratios = [np.ptp(fitter.tails(own)) / np.ptp(fitter.tails(chosen)) for own in others]
        assert np.abs(np.log2(ratios)).min() <= 1
        if chosen.ranking[1].outlying:
            passed_over += 1
            cautions = Study(dated(A=returns), classic(volatility="auto")).risk().answer_warnings
            assert "was passed over" in " ".join(cautions)
    assert passed_over


def test_a_model_chosen_outright_is_shown_with_its_neighbour():
    study = Study(dated(A=calm_then_a_jump(10)), classic(volatility="egarch"))
    outlying = one_of(OutlyingVolatility, study.risk().warnings)
    better = study.risk(**outlying.remedies[0].choices)
    assert outlying.rival_var == pytest.approx(better.var, rel=0.03)
    assert not all_of(OutlyingVolatility, better.warnings)

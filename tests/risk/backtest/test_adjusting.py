"""Calibration, combination and horizons of several periods."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import Backtest, InputError, Model, Study, load
from engine.risk.forecast.calibration import Factors, calibrated, factors_of, lasting_and_excess
from engine.risk.forecast.distributions import Analytic
from engine.study.portfolio.risk import NotCalibrated
from tests.classic import classic

PLAN = {"window": 300, "refit": 50, "draws": 2000, "days": 150}
NORMAL = classic(
    mean="zero", volatility="constant", innovations="normal", copula="gaussian", dynamics="static"
)


@pytest.fixture(scope="module")
def returns(trio):
    return trio.iloc[-600:]


def normal_record(outcomes, mean, sigma):
    forecast = Analytic(np.full(len(outcomes), mean), np.full(len(outcomes), sigma))
    var, es, tail = forecast.risk(0.99)
    forecasts = pd.DataFrame({"return": outcomes, "var_0.99": var, "es_0.99": es})
    details = pd.DataFrame({"tail_0.99": tail, "grade": forecast.grades(outcomes)})
    return Backtest("Normal", (0.99,), forecasts, 1, 0, details, details, 1, forecast.quantiles)


def after_a_long_record(outcomes):
    """A standard normal's VaR and ES, calibrated on each row of outcomes."""
    var, es = np.full((2, outcomes.shape[1]), [[2.32635], [2.66521]])
    lasting, excess = np.array([lasting_and_excess(-row, var, es, 0.01) for row in outcomes]).T
    return Factors(np.exp(lasting), excess).applied_to(var[0], es[0], 0.0)


@pytest.mark.parametrize("true_sigma", [0.8, 1.0, 1.3])
def test_calibration_tends_to_the_true_scale(true_sigma, rng):
    var, es = after_a_long_record(rng.normal(0, true_sigma, (100, 30_000)))
    assert stats.norm.sf(var / true_sigma).mean() == pytest.approx(0.01, abs=0.001)
    assert var.mean() == pytest.approx(2.3263 * true_sigma, abs=0.08)
    assert es.mean() == pytest.approx(2.6652 * true_sigma, abs=0.09)


def test_calibration_tends_to_the_true_shortfall_of_a_heavier_tail(rng):
    var, es = after_a_long_record(rng.laplace(0, 0.6, (40, 30_000)))
    assert (es - var).mean() == pytest.approx(0.6, rel=0.1)


def test_a_days_factors_rest_on_the_last_thousand_forecasts(rng):
    outcomes = rng.normal(2.0, 1.3, 8000)
    record = normal_record(outcomes, 2.0, 1.0)
    factors = factors_of(record, 0.99, 1)
    # The passing part needs some 100 days before them to fade.
    shorter = factors_of(normal_record(outcomes[-1100:], 2.0, 1.0), 0.99, 1)
    assert factors.var[-1] == pytest.approx(shorter.var[-1], rel=1e-6)
    result = calibrated(record, {0.99: factors.at(np.arange(8000))}, "Calibrated")
    assert record.breaches(0.99).mean() > 0.03 > 0.016 > result.breaches(0.99)[1000:].mean()
    np.testing.assert_array_equal(result.details["grade"] < 0.01, result.breaches(0.99))
    np.testing.assert_array_equal(result.forecasts["uncalibrated_var_0.99"], record.var(0.99))


def test_one_breach_by_hand():
    record = normal_record(np.array([-2.8, 0.0]), 0.0, 1.0)
    lasting = 0.99 / 35
    passing = 0.03 * (2.8 - stats.norm.expect(lambda z: min(z, 3), lb=0))
    found = factors_of(record, 0.99, 1)
    np.testing.assert_allclose(np.log(found.var[:2]), [0, lasting + passing], atol=1e-6)
    assert found.excess[1] == pytest.approx(
        (10 + (2.8 - 2.32635) / (2.66521 - 2.32635)) / 11, rel=1e-4
    )
    two_days = factors_of(record, 0.99, 2).var[1]
    assert np.log(two_days) == pytest.approx(lasting + 0.925 * passing, abs=1e-6)
    assert factors_of(normal_record(np.zeros(50), 0.0, 1.0), 0.99, 2).var[-1] == 1


def test_the_uncalibrated_model_stands_beside_the_calibrated_one(returns):
    study = Study(returns, classic(calibrate=True))
    result = study.backtest(**PLAN)
    plain = Study(returns, classic()).backtest(**PLAN).forecasts
    pd.testing.assert_frame_equal(result.records[result.uncalibrated].forecasts, plain)
    np.testing.assert_array_equal(result.forecasts["uncalibrated_es_0.99"], plain["es_0.99"])
    # The periods before the test have already moved the first forecast.
    assert result.forecasts["var_0.99"].iloc[0] != pytest.approx(plain["var_0.99"].iloc[0])
    assert "uncalibrated:" in str(result)
    today = study.risk()
    assert today.uncalibrated["var"] == Study(returns, classic()).risk().var != today.var
    assert today.positions[["var", "es"]].sum().tolist() == pytest.approx([today.var, today.es])
    assert study.trade().before.tolist() == pytest.approx([today.var, today.es])
    assert "Uncalibrated, VaR and ES are" in " ".join(str(today).split())


def test_todays_calibration_corrects_a_model_without_fat_tails(rng):
    """One record of 1,000 days is weak evidence, so about half the gap is closed on average."""
    samples = (pd.DataFrame(sample) for sample in rng.laplace(0, 1, (12, 2000)))
    results = [Study(sample, NORMAL).risk(calibrate=True) for sample in samples]
    truth = -100 * np.expm1(stats.laplace.ppf(0.01) / 100)
    before = np.mean([own.uncalibrated["var"] for own in results])
    assert before < 0.87 * truth
    assert 0.4 < (np.mean([own.var for own in results]) - before) / (truth - before) < 1


def test_too_short_a_past_is_said_to_leave_the_figures_uncalibrated(returns):
    today = Study(returns.iloc[-50:]).risk(calibrate=True)
    assert today.uncalibrated is None
    assert isinstance(today.answer_warnings[-1], NotCalibrated)


def test_a_combination_is_the_mean_of_its_members(returns):
    others = ["filtered-historical", "ewma"]
    study = Study(returns, classic(combine=others))
    first, *members = study.backtest(**PLAN, compare=others).records.values()
    assert len(members) == 3
    pd.testing.assert_frame_equal(first.forecasts, sum(own.forecasts for own in members) / 3)
    np.testing.assert_array_equal(first.details["grade"] < 0.05, first.breaches(0.95))
    today = study.risk()
    assert today.var == pytest.approx(today.members["var"].mean())
    variance = (returns.mean(axis=1) ** 2).ewm(alpha=0.06).mean().iloc[-1]
    assert today.members.loc["EWMA", "var"] == pytest.approx(2.326348 * variance**0.5)


def test_spans_of_several_days_do_not_overlap_and_compound(returns):
    weights = pd.Series({"JPM": 0.7, "BAC": -0.2, "XOM": 0.5})
    result = engine.backtest(
        returns, classic(), weights=weights, window=503, refit=25, draws=500, horizon=10
    )
    assert list(result.forecasts.index) == list(returns.index[503:593:10])
    totals = returns.rolling(10).sum().shift(-9).loc[result.forecasts.index]
    np.testing.assert_allclose(result.forecasts["return"], 100 * np.expm1(totals / 100) @ weights)


@pytest.mark.parametrize("rival", ["model", "filtered-historical", "ewma", "historical"])
def test_independent_days_give_the_root_of_time(rival, rng):
    moves = pd.DataFrame(rng.normal(0, 1, (4040, 2)))
    moves -= moves.iloc[1:3001].mean()  # The historical models would carry a chance drift along.
    study = Study(load(moves.cumsum(), kind="levels"), NORMAL)
    plan = {"window": 3000, "refit": 1100, "draws": 1000, "levels": 0.95, "horizon": 9}
    forecasts = study.backtest(**plan, compare=[rival], rivals_only=True).forecasts
    assert forecasts["var_0.95"].mean() == pytest.approx(1.645 * (9 / 2) ** 0.5, rel=0.08)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"horizon": 200}, "horizon of 200 does not fit in the 150"),
        ({"horizon": 5, "compare": ["dcc-given-t"]}, "one period only"),
        ({"combine": ["gjr"]}, "combined with itself"),
        ({"combine": ["ewma"], "objective": "min-cvar"}, "its own weights"),
        ({"copula": "clayton", "shrinkage": "nonlinear"}, "no correlations to shrink"),
    ],
)
def test_what_cannot_be_done_is_refused(returns, keywords, message):
    with pytest.raises(InputError, match=message):
        Study(returns, classic()).backtest(**PLAN | keywords)


def test_flags_replace_parts_of_the_preset(prices_file, command):
    model = command("fit", prices_file, "--preset", "recommended", "--copula", "clayton")["model"]
    assert classic(**model) == Model.preset("recommended", copula="clayton")
    assert (model["lead_lag"], model["calibrate"]) == ("auto", True)
    assert not command("risk", prices_file, "--preset", "recommended", "--no-calibrate")[
        "calibration"
    ]

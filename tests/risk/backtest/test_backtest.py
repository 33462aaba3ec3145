from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import InputError
from engine.risk.backtest import coverage
from engine.risk.forecast.measures import var_and_es
from tests.classic import classic

QUICK = {"window": 300, "refit": 10, "draws": 1000}


def spaced(days, count):
    breaches = np.zeros(days, bool)
    breaches[3 + np.arange(count) * (days // max(count, 1))] = True
    return breaches


@pytest.mark.parametrize(
    ("days", "count", "level", "kupiec"),
    [
        (423, 7, 0.99, 0.216071),
        (423, 12, 0.99, 0.001914),
        (1000, 121, 0.9, 0.031528),
        (1000, 2, 0.995, 0.125776),
        (250, 0, 0.99, 0.024982),
    ],
)
def test_reference_kupiec(days, count, level, kupiec):
    assert coverage.kupiec(spaced(days, count), level).p_value == pytest.approx(kupiec, abs=5e-7)


@pytest.mark.parametrize(("count", "alone", "joint"), [(7, 0.627, 0.413), (12, 0.402, 0.006)])
def test_reference_christoffersen(count, alone, joint):
    breaches = spaced(423, count)
    assert coverage.independence(breaches, 0.99).p_value == pytest.approx(alone, abs=5e-4)
    assert coverage.conditional_coverage(breaches, 0.99).p_value == pytest.approx(joint, abs=5e-4)


def test_independence_is_the_g_test_of_the_transitions(rng):
    breaches = np.repeat(rng.random(300) < 0.1, rng.integers(1, 3, 300))
    table = pd.crosstab(breaches[:-1], breaches[1:])
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert coverage.independence(breaches, 0.9).statistic == pytest.approx(expected.statistic)


def test_basel_zones():
    zones = [
        coverage.traffic_light(np.r_[np.ones(99, bool), spaced(250, n)], 0.99)
        for n in (0, 4, 5, 9, 10)
    ]
    assert zones == ["green", "green", "yellow", "yellow", "red"]


def test_var_and_es_of_a_normal_grid():
    var, es = var_and_es(stats.norm.ppf(np.arange(1, 200_000) / 200_000), 0.99)
    assert var == pytest.approx(2.326348, abs=1e-6)
    assert es == pytest.approx(2.665214, abs=1e-3)


@pytest.mark.filterwarnings("ignore:The returns typically move")
def test_forecasts_match_the_closed_form_for_normal_returns(trio):
    """Tiny returns add up linearly, so the portfolio is normal with the window's covariance."""
    returns = trio.iloc[-305:] / 1000
    weights = {"XOM": 0.7, "BAC": -0.2, "JPM": 0.5}
    model = classic(
        volatility="constant", innovations="normal", copula="gaussian", dynamics="static"
    )
    result = engine.backtest(
        returns, model, weights=weights, window=300, refit=1, draws=200_000, levels=[0.99]
    )
    held = returns @ pd.Series(weights)
    mean = held.rolling(300).mean().shift()
    spread = held.rolling(300).std(ddof=0).shift()
    np.testing.assert_allclose(result.var(0.99), (2.326348 * spread - mean).dropna(), rtol=0.012)
    np.testing.assert_allclose(result.es(0.99), (2.665214 * spread - mean).dropna(), rtol=0.012)


def test_returns_add_up_as_simple_returns_by_name(trio):
    returns = trio.iloc[-320:]
    result = engine.backtest(returns, classic(), weights={"XOM": 0.7, "JPM": 0.3}, **QUICK)
    simple = 100 * np.expm1(returns.iloc[300:] / 100)
    np.testing.assert_allclose(
        result.forecasts["return"], 0.7 * simple["XOM"] + 0.3 * simple["JPM"]
    )
    assert list(result.forecasts.index) == list(simple.index)


def test_filters_move_between_refits_as_in_a_fit_carried_forward(trio):
    returns = trio.loc[:"2020-03-20"].iloc[-520:]
    result = engine.backtest(returns, classic(), window=500, refit=50, draws=100_000, levels=[0.95])
    carried = engine.fit(returns.iloc[:500]).filter(returns.iloc[500:-1])
    outcomes = 100 * np.expm1(carried.simulate(100_000, seed=9) / 100).mean(axis=1)
    assert result.var(0.95).iloc[-1] == pytest.approx(-outcomes.quantile(0.05), rel=0.025)
    assert result.var(0.95).iloc[-1] > 2 * result.var(0.95).iloc[0]


def test_results_do_not_depend_on_the_workers(trio):
    runs = []
    for workers in (1, 3):
        with ThreadPoolExecutor(workers) as pool:
            runs.append(engine.backtest(trio.iloc[-500:], executor=pool, **QUICK).forecasts)
    pd.testing.assert_frame_equal(*runs, check_exact=True)
    assert not runs[0].equals(engine.backtest(trio.iloc[-500:], seed=1, **QUICK).forecasts)


def test_a_window_of_stale_prices_keeps_the_last_good_parameters(trio):
    returns = trio.iloc[-500:].copy()
    returns.iloc[120:400, 2] = 0.0
    result = engine.backtest(returns, classic(), window=100, refit=10, draws=1000)
    assert 19 <= result.failed_refits < result.refits == 40
    assert np.isfinite(result.forecasts.to_numpy()).all()
    with pytest.raises(InputError, match="first window.*XOM"):
        engine.backtest(returns.iloc[120:], window=100, refit=10, draws=1000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 5000}, "leaves nothing to test"),
        ({"refit": 0}, "refit must be between 1"),
        ({"levels": [99]}, "between 0.5 and 1"),
        ({"draws": 100}, "at least 500 draws"),
        ({"weights": {"IBM": 1}}, "no series IBM"),
        ({"weights": {"JPM": 0}}, "Every weight is zero"),
    ],
)
def test_impossible_plans_are_refused(trio, options, message):
    with pytest.raises(InputError, match=message):
        engine.backtest(trio, classic(), **options)

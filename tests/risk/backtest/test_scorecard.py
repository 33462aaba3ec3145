import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import engine
from engine import InputError
from engine.risk.backtest import coverage, losses, timing
from engine.risk.backtest.dynamic_quantile import dynamic_quantile
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.rolling import run_job
from engine.risk.backtest.scorecard import TESTS, verdicts
from engine.risk.backtest.walk_forward import Job
from engine.risk.book.weights import Portfolio
from engine.risk.forecast import baselines
from engine.risk.forecast.distributions import Analytic, ParetoSmoothed, Sampled
from engine.risk.forecast.plan import Plan
from tests import twins
from tests.classic import classic
from tests.risk.backtest.test_backtest import spaced


def forecast(returns, predictive, level):
    var, es, tail = predictive.risk(level)
    forecasts = pd.DataFrame({"return": returns, f"var_{level:g}": var, f"es_{level:g}": es})
    details = pd.DataFrame(
        {"grade": predictive.grades(returns), "sigma": predictive.spread, f"tail_{level:g}": tail}
    )
    return Backtest("Test", (level,), forecasts, 1, 0, details, pd.DataFrame())


def run(returns, keys, portfolio=None, **plan):
    job = Job.of(
        returns,
        {},
        portfolio or Portfolio(),
        Plan(**{"window": 300, "refit": 10, "draws": 2000} | plan),
    )
    return run_job(job, baselines.forecasters(keys, classic(), returns.shape[1]), None)


@pytest.mark.parametrize(("count", "level", "expected"), [(121, 0.9, 0.021), (2, 0.995, 0.017)])
def test_reference_mean_test(count, level, expected):
    assert coverage.mean_test(spaced(1000, count), level).p_value == pytest.approx(
        expected, abs=5e-4
    )


def test_tests_of_timing_match_independent_computations(rng):
    breaches, var = rng.random(800) < 0.06, rng.uniform(1, 2, 800)
    box = sm.stats.acorr_ljungbox(breaches.astype(float), [5])
    assert timing.ljung_box(breaches, 0.95).p_value == pytest.approx(box["lb_pvalue"].item())
    hits = breaches - 0.05
    fitted = (
        sm.OLS(
            hits[4:], sm.add_constant(np.column_stack([sm.tsa.lagmat(hits, 4, "both"), var[4:]]))
        )
        .fit()
        .fittedvalues
    )
    assert dynamic_quantile(breaches, 0.95, var).statistic == pytest.approx(
        fitted @ fitted / 0.0475
    )
    days = np.flatnonzero(breaches) + 1
    first = days[0]
    expected = 2 * (stats.geom.logpmf(first, 1 / first) - stats.geom.logpmf(first, 0.05))
    assert coverage.first_failure(breaches, 0.95).statistic == pytest.approx(expected)


@pytest.mark.parametrize("days", [[], [40], [99], [0], [10, 50], [10, 11, 12], list(range(100))])
def test_every_test_gives_a_value_or_says_why_not(days, rng):
    returns = np.where(np.isin(np.arange(100), days), -rng.uniform(3, 4, 100), 0.0)
    found = verdicts(forecast(returns, Analytic(np.zeros(100), np.ones(100)), 0.99), 0.99)
    for name, verdict in found.items():
        assert verdict.undefined or 0 <= verdict.p_value <= 1, name
        assert verdict.undefined or 0 <= verdict.exact_p_value <= 1, name
        assert (
            (verdict.undefined == "too few breaches to test")
            or len(days) > 2
            or not TESTS[name].label.startswith("ES")
        )


def test_a_right_model_rarely_fails_and_a_thin_tailed_one_fails_on_es(rng, monkeypatch):
    monkeypatch.setattr("engine.risk.backtest.shortfall._REPLICATES", 399)

    def failures(nu, repeats):
        found = []
        for _ in range(repeats):
            sigma = rng.uniform(0.5, 2, 1500)
            returns = sigma * twins.unit_t(4.5).rvs(1500, random_state=rng)
            found.append(
                {
                    k: v.rejects
                    for k, v in verdicts(
                        forecast(returns, Analytic(0 * sigma, sigma, nu), 0.975), 0.975
                    ).items()
                }
            )
        return pd.DataFrame(found).mean()

    size = failures(4.5, 400)
    assert size.between(0.01, 0.1).all(), size
    assert failures(np.inf, 40)["mcneil_frey"] > 0.9


@pytest.mark.parametrize("nu", [np.inf, 5.0])
def test_analytic_sampled_and_smoothed_outlooks_agree_with_scipy(nu, rng):
    law = stats.norm() if np.isinf(nu) else twins.unit_t(nu)
    var = law.ppf(0.99)
    es, second = (law.expect(lambda x, k=k: x**k, lb=var, conditional=True) for k in (1, 2))
    expected = [var, es, np.sqrt(second - es**2)]
    np.testing.assert_allclose(
        np.ravel(Analytic(np.zeros(1), np.ones(1), nu).risk(0.99)), expected, rtol=1e-6
    )
    draws = np.sort(law.rvs((200, 2000), random_state=rng))
    raw, smooth = (np.array(kind(draws).risk(0.99))[:2] for kind in (Sampled, ParetoSmoothed))
    np.testing.assert_allclose(
        [raw.mean(axis=1), smooth.mean(axis=1)], [expected[:2]] * 2, rtol=0.02
    )
    assert smooth[0].std() < raw[0].std()


def test_historical_simulation_and_ewma_match_pandas(trio):
    returns = trio.iloc[-340:]
    historical, ewma = run(returns, ["historical", "ewma"])
    simple = 100 * np.expm1(returns / 100).mean(axis=1)
    quantiles = (
        simple.rolling(300).apply(lambda x: np.quantile(x, 0.05, method="weibull")).shift().dropna()
    )
    np.testing.assert_allclose(historical.var(0.95), -quantiles)
    sigma = (returns.mean(axis=1) ** 2).ewm(alpha=0.06).mean().shift().iloc[300:] ** 0.5
    np.testing.assert_allclose(ewma.var(0.99), stats.norm.ppf(0.99) * sigma, rtol=1e-6)


def test_the_t_with_a_huge_given_nu_is_dcc_normal(trio):
    job = Job.of(trio.iloc[-303:] / 1000, {}, Portfolio(), Plan(300, 10, 300_000))
    drawn, formula = run_job(
        job, baselines.forecasters(["dcc-normal", "dcc-given-t"], classic(), 3, nu=300), None
    )
    np.testing.assert_allclose(formula.var(0.95), drawn.var(0.95), rtol=0.01)


def test_dated_market_values_apply_after_their_date(trio):
    returns = trio.iloc[-330:]
    values = pd.DataFrame({"XOM": [300, 100], "JPM": [100, np.nan]}, returns.index[[0, 310]])
    plan = {"window": 300, "refit": 10, "compare": ["ewma"], "rivals_only": True}
    result = engine.Study(returns).backtest(weights=values, weights_in="money", **plan)
    simple = 100 * np.expm1(returns / 100)
    expected = np.where(
        np.arange(330) <= 310, 0.75 * simple["XOM"] + 0.25 * simple["JPM"], simple["XOM"]
    )
    np.testing.assert_allclose(result.forecasts["return"], expected[300:])
    with pytest.raises(InputError, match="Add earlier weights"):
        engine.Study(returns).backtest(weights=values.iloc[1:], **plan)


def test_an_expanding_window_keeps_the_oldest_days(trio):
    returns = trio.iloc[-500:]
    [result] = run(returns, ["historical"], expanding=True, refit=1, days=1)
    simple = 100 * np.expm1(returns.iloc[:-1] / 100).mean(axis=1)
    assert result.var(0.95).item() == pytest.approx(-np.quantile(simple, 0.05, method="weibull"))


def test_scores_are_lowest_for_the_truth_and_the_confidence_set_drops_the_wrong(rng):
    returns = pd.Series(rng.normal(size=20_000))
    var, es = 1.644854 + 0 * returns, 2.062713 + 0 * returns
    quantile = pd.DataFrame(
        {k: losses.quantile_loss(returns, k * var, 0.95) for k in (0.8, 1.0, 1.2)}
    )
    joint = pd.Series(
        {k: losses.joint_loss(returns, var, k * es, 0.95).mean() for k in (0.9, 1.0, 1.1)}
    )
    assert quantile.mean().idxmin() == joint.idxmin() == 1.0
    p_values = losses.confidence_set(quantile.rename(columns=str).assign(twin=quantile[1.0]), 0)
    assert list(p_values > 0.1) == [False, True, False, True]


def test_volatility_losses_and_the_hac_test(rng):
    found = losses.volatility_losses(np.array([[-3.0, 0.0]]), np.array([[2.0, 1.0]]))
    expected = [1, 1, np.log(2.25) ** 2, (1.25**2 + 1) / 2, (np.log(4) + 2.25) / 2]
    assert [found[name].item() for name in losses.VOLATILITY_LOSSES] == pytest.approx(expected)
    gaps = np.convolve(rng.normal(0.05, 1, 500), [1, 0.7], "valid")
    peer = sm.OLS(gaps, np.ones(len(gaps))).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    assert losses.equal_accuracy(gaps) == pytest.approx((peer.tvalues[0], peer.pvalues[0]))

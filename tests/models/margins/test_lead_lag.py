import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import engine
from engine import Study, load
from engine.dependence.synchronising import NothingToSynchronise
from engine.models.margins.lead_lag import _weights, fit_lead_lag
from tests.classic import classic

TRUTH = np.array([[0, 0, 0, 0], [0.3, -0.15, 0, 0], [0.5, 0.2, 0, 0], [0, 0, 0, 0]])
PLAIN = {"mean": "zero", "volatility": "constant", "innovations": "normal", "copula": "gaussian"}
PLAIN |= {"dynamics": "static", "lead_lag": "auto"}


@pytest.fixture(scope="module")
def following():
    returns = np.random.default_rng(1).standard_t(6, (4000, 4))
    for day in range(1, len(returns)):
        returns[day] += TRUTH @ returns[day - 1]
    return pd.DataFrame(returns, columns=list("ABCD"))


def test_the_true_terms_are_found_and_are_weighted_least_squares(following):
    values = following.to_numpy()
    found = fit_lead_lag(values).coefficients
    np.testing.assert_array_equal(found != 0, TRUTH != 0)
    np.testing.assert_allclose(found, TRUTH, atol=0.04)
    peer = sm.WLS(values[1:, 2], sm.add_constant(values[:-1, :2]), _weights(values)[:, 2]).fit()
    np.testing.assert_allclose(found[2, :2], peer.params[1:], rtol=1e-9)


def test_noise_and_one_wild_pair_of_days_bring_no_terms(rng):
    noise = rng.standard_t(3, (1000, 100))
    noise[500, 0] = noise[501, 1] = -60
    assert fit_lead_lag(noise).terms == 0


def test_markets_that_close_together_keep_their_fit(trio):
    returns = trio.iloc[-1000:]
    assert (
        engine.fit(returns, classic(lead_lag="auto")).loglik
        == engine.fit(returns, classic()).loglik
    )


def test_paths_carry_the_lead_through_the_horizon(following):
    fitted = engine.fit(following, classic(**PLAIN))
    slopes = fitted.lead_lag.unstack().reindex(index=list("ABCD"), columns=list("ABCD")).fillna(0)
    slopes = slopes.to_numpy()
    centres = following.mean().to_numpy()
    first = slopes @ (following.iloc[-1] - centres)
    np.testing.assert_allclose(fitted.forecast().mean, first, atol=1e-12)
    paths = fitted.simulate(100_000, horizon=3, seed=2)
    second = paths.xs(2, level="period")
    np.testing.assert_allclose(second.mean(), slopes @ (first - centres), atol=0.02)
    one_day = paths.xs(1, level="period").cov().to_numpy()
    reach = [np.eye(4), np.eye(4) + slopes, np.eye(4) + slopes + slopes @ slopes]
    expected = sum(own @ one_day @ own.T for own in reach)
    np.testing.assert_allclose(paths.groupby("draw").sum().cov(), expected, atol=0.1, rtol=0.02)


def test_a_stress_of_some_series_still_follows_the_others(following):
    study = Study(following, classic(**PLAIN))
    whole = study.fit().fitted
    some = study.stress(today=True, stress_series=["C", "D"], compare=[]).fit
    pd.testing.assert_series_equal(some.forecast().mean, whole.forecast().mean[["C", "D"]])
    assert whole.loglik == pytest.approx(engine.fit(following, classic(**PLAIN)).loglik)


def test_synchronising_recovers_the_correlation_of_common_closes(lagging):
    true_correlation = 1 / 1.36
    assert lagging["West"].corr(lagging["East"]) < 0.35
    returns = load(lagging, kind="percent-log-returns", synchronise=True).returns
    assert returns["West"].corr(returns["East"]) == pytest.approx(true_correlation, abs=0.06)
    np.testing.assert_array_equal(returns["West"], lagging["West"])
    np.testing.assert_allclose(returns.sum(), lagging.sum(), atol=3)


def test_only_dependence_is_measured_on_synchronised_returns(lagging, trio):
    study = Study(lagging.iloc[-800:])
    assert study.fit(synchronise=True).kendall_tau.loc["West", "East"] > 0.4
    assert study.fit().kendall_tau.loc["West", "East"] < 0.3
    plan = {"window": 700, "refit": 50, "draws": 1000}
    tested = study.backtest(synchronise=True, **plan)
    pd.testing.assert_frame_equal(tested.forecasts, study.backtest(**plan).forecasts)
    assert any("as they were recorded" in warning for warning in tested.warnings)
    assert study.risk(synchronise=True).var == study.risk().var
    assert isinstance(Study(trio).summary(synchronise=True).warnings[0], NothingToSynchronise)

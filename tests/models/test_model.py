import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import InputError, Model


@pytest.fixture(scope="module")
def fitted(trio):
    return engine.fit(trio.iloc[:-100])


def test_new_data_leaves_the_past_unchanged(fitted, trio):
    later = fitted.filter(trio.iloc[-100:, ::-1])
    past = len(fitted.returns)
    pd.testing.assert_frame_equal(
        later.grades.iloc[:past], fitted.grades, check_exact=True, check_freq=False
    )
    pd.testing.assert_series_equal(
        later.volatility.iloc[past], fitted.forecast().volatility, check_names=False
    )
    pd.testing.assert_frame_equal(
        later.kendall_tau(trio.index[past]), fitted.forecast().kendall_tau
    )
    assert later.copula.params == fitted.copula.params


def test_filter_refuses_old_dates_and_missing_series(fitted, trio):
    with pytest.raises(InputError, match="dated after"):
        fitted.filter(trio.iloc[-101:])
    with pytest.raises(InputError, match="lack XOM"):
        fitted.filter(trio.iloc[-100:, :2])


def test_draws_have_the_forecast_moments_and_tau(fitted):
    forecast = fitted.forecast()
    draws = fitted.simulate(100_000, seed=1)
    np.testing.assert_allclose(draws.mean(), forecast.mean, atol=0.02)
    np.testing.assert_allclose(draws.std(), forecast.volatility, rtol=0.02)
    tau = stats.kendalltau(draws["JPM"], draws["XOM"]).statistic
    assert tau == pytest.approx(forecast.kendall_tau.loc["JPM", "XOM"], abs=0.007)


def test_path_variance_follows_the_closed_form(trio):
    calm_then_crash = trio.loc[:"2020-03-20"]
    fitted = engine.fit(calm_then_crash, Model(volatility="garch", innovations="normal"))
    p = fitted.margins["JPM"].params
    paths = fitted.simulate(60_000, horizon=10)["JPM"]
    persistence = p["alpha"] + p["beta"]
    level = p["omega"] / (1 - persistence)
    expected = level + persistence ** np.arange(10) * (
        fitted.forecast().volatility["JPM"] ** 2 - level
    )
    np.testing.assert_allclose(paths.groupby("period").var(), expected, rtol=0.03)


def test_the_smallest_requests_work(trio):
    single = engine.fit(trio[["JPM"]])
    assert single.simulate(1).shape == (1, 1)
    assert single.loglik == single.margins["JPM"].loglik
    with pytest.raises(InputError, match="draws"):
        single.simulate(0)


def test_an_index_and_its_tracker_are_fitted(trio, rng):
    returns = trio.assign(Tracker=trio["JPM"] + rng.normal(0, 0.01, len(trio)))
    fitted = engine.fit(returns)
    assert fitted.copula.converged
    assert fitted.kendall_tau().loc["JPM", "Tracker"] > 0.97


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: r.assign(Copy=r["BAC"]), "BAC and Copy move as one"),
        (lambda r: r.assign(Peg=0.0), "no movement to model in Peg"),
        (lambda r: r.iloc[:10], "at least 30 returns"),
        (lambda r: r.iloc[:, :0], "number of series"),
        (lambda r: pd.concat([r, r.iloc[-1:]]), "2022-12-28 more than once"),
        (lambda r: r.assign(Note="x"), "Note must hold numbers"),
        (lambda r: r.mask(r == r.loc["2020-03-16", "XOM"]), "XOM has a missing .* on 2020-03-16"),
        (lambda r: r.to_numpy(), "DataFrame"),
    ],
)
def test_bad_returns_are_refused_by_name(trio, spoil, message):
    with pytest.raises(InputError, match=message):
        engine.fit(spoil(trio))


def test_impossible_models_say_the_way_out():
    assert Model(copula="clayton").dynamics == "static"
    with pytest.raises(InputError, match="no DCC form. Choose static"):
        Model(copula="clayton", dynamics="dcc")
    with pytest.raises(
        InputError, match="Unknown volatility model 'figarch'. Choose from: constant"
    ):
        Model(volatility="figarch")

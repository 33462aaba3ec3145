"""Thin trading and suspensions."""

import numpy as np
import pytest
from scipy import special, stats

import engine
from engine import InputError, Study
from engine.data import staleness
from engine.data.recent_flaws import FrozenPrices
from engine.models.margins.fitting import fit_margin, margin_errors, refit_margins
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.margin import MarginSpec
from engine.models.margins.volatility import VOLATILITIES
from engine.study.model.margin_warnings import (
    StalePricesModelled,
)
from tests.awkward import dated, thinly_traded
from tests.classic import classic
from tests.warned import one_of

GJR_T = MarginSpec("constant", "gjr", "t")
SPECS = [
    *(MarginSpec("ar1", name, "t") for name in VOLATILITIES),
    *(MarginSpec("constant", "gjr", name) for name in INNOVATIONS),
]
ROLLING = {"window": 800, "refit": 50, "draws": 5000, "levels": [0.99]}


@pytest.fixture
def thin(rng):
    return thinly_traded(2 * rng.normal(size=2000), 0.5, rng)


@pytest.fixture
def suspended(rng):
    returns = rng.normal(size=1260)
    returns[300:360] = 0.0
    return returns


def test_holidays_and_rounding_are_not_stale(stocks, rng):
    assert not any(staleness.stale(column).any() for column in stocks.to_numpy().T)
    rounded = np.diff(np.round(np.cumsum(rng.normal(size=2000)) / 0.55))
    thin = thinly_traded(rng.normal(size=2000), 0.2, rng)
    assert (rounded == 0).mean() > 0.2
    assert not staleness.stale(rounded).any()
    np.testing.assert_array_equal(staleness.stale(thin), thin == 0)


def test_a_thin_stock_has_the_var_of_its_recorded_returns(thin):
    study = Study(dated(Thin=thin), cache=False)
    risk = study.risk()
    # The next trade makes up for k days with chance 2^-k, and tomorrow has one with chance 1/2.
    waits = np.arange(1, 40)
    chance = 0.5 ** (waits + 1) @ stats.norm.cdf(100 * np.log1p(-risk.var / 100) / 2 / waits**0.5)
    assert chance == pytest.approx(0.01, abs=0.003)
    assert risk.var == pytest.approx(6.0, abs=0.6)
    # Ten days of a 2% stock: waiting for a trade changes the shape a little, and not the variance.
    assert study.risk(horizon=10).var == pytest.approx(13.7, rel=0.15)
    [stale] = risk.answer_warnings
    [case] = stale.cases
    assert (case.series, case.share) == ("Thin", pytest.approx((thin == 0).mean(), abs=5e-4))
    assert stale.remedies[0].choices == {"repeats": "holidays", "calendar": "common"}
    assert not stale.minor


def test_a_thin_stock_passes_its_backtest(thin):
    study = Study(dated(Thin=thin), cache=False)
    result = study.backtest(**ROLLING)
    assert result.expected == pytest.approx(12)
    assert 6 <= result.breaches <= 19
    assert one_of(StalePricesModelled, result.warnings).cases[0].series == "Thin"


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_every_margin_is_right_for_a_thin_stock(thin, spec, rng):
    margin = fit_margin(thin, spec)
    path = margin.filter(thin)
    scores = rng.normal(size=(3, 20_000))
    draws = margin.continue_path(path, scores)
    assert (draws == 0).mean() == pytest.approx(0.5, abs=0.06)
    assert draws.std() == pytest.approx(2, rel=0.12)
    assert np.quantile(draws, 0.01) == pytest.approx(np.quantile(thin, 0.01), rel=0.2)
    # Paths, the backtest's draws and the stress test's quantiles share one law.
    one_day = path.means[-1] + path.sigmas[-1] * margin.law.from_simulated_scores(scores[0])
    np.testing.assert_allclose(one_day, draws[0], atol=1e-9)
    tails = np.array([-3.0, -1.5, 1.5, 3.0])
    np.testing.assert_allclose(
        margin.law.to_scores(margin.law.from_scores(tails)), tails, atol=1e-6
    )
    assert (special.ndtr(path.scores) < 0.1).mean() == pytest.approx(0.1, abs=0.025)


def test_the_returns_own_distribution_keeps_its_zeros_as_ties(thin):
    margin = fit_margin(thin, MarginSpec("constant", "constant", "empirical"))
    np.testing.assert_allclose(
        special.ndtr(margin.filter(thin).scores), stats.rankdata(thin) / 2001
    )


def test_a_path_stands_still_between_trades(thin, rng):
    margin = fit_margin(thin, MarginSpec("ar1", "gjr", "t"))
    scores = rng.normal(size=(30, 1))
    continued = margin.continue_path(margin.filter(thin), scores)[:, 0]
    trades, among = margin.law.split(scores[:, 0])
    found = margin.filter(np.r_[thin, continued]).traded.scores[-trades.sum() :]
    np.testing.assert_allclose(found, among[trades], atol=1e-5)


def test_the_chance_of_no_trade_is_that_of_recent_days(thin, rng):
    liquid = 2 * rng.normal(size=1000)
    assert fit_margin(np.r_[thin, liquid], GJR_T).idle == 0
    assert fit_margin(np.r_[liquid, thin], GJR_T).idle == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_a_suspension_is_as_if_its_days_were_holidays(suspended, spec):
    moves = suspended[suspended != 0]
    margin = fit_margin(suspended, spec)
    without = fit_margin(moves, spec)
    assert margin.params == without.params
    np.testing.assert_allclose(
        margin.filter(suspended).sigmas[np.r_[suspended != 0, True]], without.filter(moves).sigmas
    )


def test_refits_and_standard_errors_leave_a_suspension_out(suspended, rng):
    moves = suspended[suspended != 0]
    series = [suspended, rng.normal(size=1260)]
    margins = [fit_margin(own, GJR_T) for own in series]
    again = refit_margins(series, margins)
    assert [own.loglik for own in again] == pytest.approx([own.loglik for own in margins])
    np.testing.assert_equal(margin_errors(margins[0], suspended), margin_errors(margins[0], moves))


@pytest.mark.parametrize("start", [300, 900], ids=["long past", "among the tested days"])
def test_a_suspension_costs_no_breaches(start, rng):
    breaches = days = 0
    for _ in range(5):
        returns = dated(A=rng.normal(size=1260))
        returns.iloc[start : start + 60] = 0.0
        record = engine.backtest(returns, classic(), **ROLLING)
        same_dates = ROLLING | {"window": np.count_nonzero(returns.iloc[:800])}
        as_holidays = engine.backtest(returns[returns["A"] != 0], classic(), **same_dates)
        ratios = (record.var(0.99) / as_holidays.var(0.99)).dropna()
        assert ratios.median() == pytest.approx(1, abs=0.03)
        breaches += record.breaches(0.99).sum()
        days += len(ratios)
    assert stats.binomtest(breaches, days, 0.01).pvalue > 0.05


def test_no_forecast_knows_that_a_zero_will_prove_stale(trio, rng):
    returns = trio["JPM"].to_numpy()[:700].copy()
    returns[400:430] = 0.0
    returns[500:] = thinly_traded(returns[500:], 0.5, rng)
    margin = fit_margin(returns[:350], MarginSpec("ar1", "gjr", "t"))
    whole = margin.filter(returns)
    for day in range(390, 700):
        then = margin.filter(returns[:day])
        np.testing.assert_allclose(then.sigmas, whole.sigmas[: day + 1], rtol=1e-12)
        np.testing.assert_allclose(then.means, whole.means[: day + 1], atol=1e-12)
        np.testing.assert_allclose(then.scores, whole.scores[:day], atol=1e-12)
    assert (np.diff(whole.sigmas[400:410]) < 0).all()
    np.testing.assert_allclose(whole.sigmas[410:431], whole.sigmas[400])


def test_a_suspension_that_goes_on_is_named(suspended):
    risk = Study(dated(Halted=np.roll(suspended, 900)), cache=False).risk()
    [case] = one_of(FrozenPrices, risk.warnings).cases
    assert (case.series, f"{case.since:%F}") == ("Halted", "2014-08-07")


def test_grades_are_checked_on_the_days_with_a_trade(thin):
    checks = Study(dated(Thin=thin), classic(), cache=False).margin_checks()
    assert len(checks.residuals) == len(checks.expected_residuals) == np.count_nonzero(thin)
    assert checks.tests.loc["Thin", "KS p"] > 0.05


def test_too_few_trades_are_refused_by_name(rng):
    with pytest.raises(InputError, match="Peg: The price is stale in 490 of 500"):
        engine.fit(dated(Peg=np.r_[np.zeros(490), 9 * rng.normal(size=10)]), classic())

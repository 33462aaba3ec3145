"""Frequencies, holidays and kinds of series, on one calendar."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.data.alignment.calendars import align
from engine.data.alignment.holidays import CarriedPrices
from engine.data.alignment.matching import MatchedPeriods
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.periods import DAY, period_of
from tests.awkward import with_holidays


def panel_of(columns, kind="prices", kinds=None, **selection):
    values = pd.concat(columns, axis=1, sort=True)
    return align(Dataset(values, kind, "Test", kinds=kinds or {}), Selection(**selection))


@pytest.fixture
def daily(rng):
    """Percent log returns from the middle of one month to the middle of another."""
    dates = pd.bdate_range("2019-01-16", "2022-06-15")
    return pd.Series(rng.normal(0, 1, len(dates)), dates)


def prices_of(returns):
    return np.exp(returns.cumsum() / 100)


def on_day(monthly, day):
    return monthly.set_axis(
        monthly.index.to_period("M").to_timestamp() + pd.Timedelta(days=day - 1)
    )


@pytest.mark.parametrize("day", [1, 15, 28])
@pytest.mark.parametrize("kinds", ["pp", "rr", "pr", "rp"])
def test_a_month_meets_its_own_days_and_only_whole_months_count(daily, day, kinds):
    monthly = daily.resample("ME").sum()
    columns = {"Daily": daily, "Monthly": on_day(monthly, day)}
    priced = {name: "prices" for name, kind in zip(columns, kinds, strict=True) if kind == "p"}
    columns |= {name: prices_of(columns[name]) for name in priced}
    panel = panel_of(columns, "percent-log-returns", priced)
    months = panel.returns.index.to_period("M")
    assert (str(months[0]), str(months[-1])) == ("2019-02", "2022-05")
    for name in columns:
        np.testing.assert_allclose(panel.returns[name], monthly.iloc[1:-1], atol=1e-9)
    assert panel.period.per_year == 12
    assert panel.warnings[0].period.name == "month"
    assert "Daily" in panel.warnings[0].incomplete


def test_months_dated_on_different_days_all_meet(daily):
    monthly = daily.resample("ME").sum()
    panel = panel_of({"First": on_day(monthly, 1), "Last": monthly}, "percent-log-returns")
    np.testing.assert_array_equal(panel.returns, np.column_stack([monthly, monthly]))
    assert panel.lost.empty


@pytest.mark.parametrize(
    ("cut", "shift"), [("W-FRI", 0), ("W-FRI", -4), ("W-FRI", 2), ("W-WED", 0)]
)
def test_a_week_ends_on_its_date_unless_a_monday_opens_it(daily, cut, shift):
    weekly = prices_of(daily).resample(cut).last().shift(shift, "D")
    returns = panel_of({"Daily": prices_of(daily), "Weekly": weekly}).returns
    assert len(returns) >= len(weekly) - 2
    np.testing.assert_allclose(returns["Daily"], returns["Weekly"], atol=1e-9)


def test_a_thinly_traded_series_is_not_taken_for_a_weekly_one(daily, rng):
    prices = prices_of(daily)
    panel = panel_of({"Liquid": prices, "Thin": prices[rng.random(len(prices)) < 0.2]})
    assert not any(isinstance(warning, MatchedPeriods) for warning in panel.warnings)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (pd.date_range("2020", periods=900), 365),
        (pd.bdate_range("2020", periods=900), 252),
        (pd.bdate_range("2020", periods=900).delete(slice(300, 600)), 252),
        (pd.bdate_range("2020", periods=900, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.bdate_range("2020", periods=901, freq="C", weekmask="Mon Tue Thu"), 157),
        (pd.date_range("2020", periods=90, freq="W"), 52),
        (pd.date_range("2020", periods=90, freq="2W"), 26),
    ],
)
def test_periods_per_year_come_from_the_dates(dates, expected):
    assert period_of(dates).per_year == expected


def test_seven_day_data_waits_in_calendar_time(trio):
    returns = trio.iloc[-1461:].set_axis(pd.date_range("2020-01-01", "2023-12-31"))
    stress = engine.Study(returns, cache=False).stress(quantile=0.01, compare=[])
    assert stress.panel.period == DAY
    assert f"once every {48 / len(stress.dates):.2g} months" in str(stress)


def test_returns_of_several_days_are_said_to_be_so(stocks, rng):
    prices = with_holidays(prices_of(stocks.iloc[-1000:, :8]), 0.04, rng)
    common = panel_of([prices], calendar="common")
    skipped = np.diff(np.flatnonzero(prices.notna().all(axis=1))) > 1
    warning = common.warnings[-1]
    assert warning.holidays.spanning == pytest.approx(skipped.mean())
    np.testing.assert_array_equal(common.days_spanned > 1, skipped)
    years = (common.returns.index[-1] - common.closes[0]).days / 365.25
    assert common.period.per_year == pytest.approx(len(common.returns) / years, abs=1)
    carried = panel_of([prices], **warning.remedies[0].choices)
    assert carried.returns.equals(panel_of([prices]).returns)
    assert carried.period.per_year == 252
    assert (carried.days_spanned == 1).all()
    assert isinstance(carried.warnings[-1], CarriedPrices)


def test_weekends_of_one_series_are_no_reason_to_carry_the_others(rng):
    dates = pd.date_range("2020", periods=700)
    coin = prices_of(pd.Series(rng.normal(0, 3, 700), dates))
    panel = panel_of({"Coin": coin, "Stock": coin[dates.day_of_week < 5] ** 0.3})
    assert panel.holidays.suited_calendar == "common"
    assert panel.period.per_year == 252


def test_prices_returns_and_yields_share_a_study(trio):
    returns = trio.iloc[-300:]
    columns = {
        "JPM": prices_of(returns["JPM"]),
        "BAC": np.expm1(returns["BAC"] / 100),
        "XOM": returns["XOM"].cumsum(),
    }
    panel = panel_of(columns, kinds={"BAC": "returns", "XOM": "levels"})
    np.testing.assert_allclose(panel.returns, returns.iloc[1:], atol=1e-9)
    assert panel.in_levels == ["XOM"]
    assert panel.compounds
    assert [panel.unit_of(name) for name in panel.names] == ["%", "%", "points"]
    assert list(panel.paths.iloc[0]) == [100, 100, 0]
    assert panel.closes[0] == returns.index[0]

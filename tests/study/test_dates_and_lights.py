"""A book's date comes from what it holds, and no light is green on a figure in doubt."""

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Study, load
from engine.data.alignment.histories import ShortHistories
from tests.classic import classic
from tests.warned import one_of

WEIGHTS = {"JPM": 0.6, "XOM": 0.4}
QUICK = classic()
OPEN = "Not established"


@pytest.fixture(scope="module")
def prices(trio):
    return 100 * np.exp(trio.loc["2016":].cumsum() / 100)


@pytest.fixture(scope="module")
def crash(prices):
    return prices.loc[:"2020-03-16"]


def risk_of(table, loading=None, **choices):
    choices = {"weights": WEIGHTS, "var_limit": 95} | choices
    return Study(load(table, **loading or {}), QUICK).risk(**choices)


def light(risk):
    return risk.limits["light"].iloc[0]


def without(table, name, rows):
    table = table.copy()
    table.loc[table.index[rows], name] = np.nan
    return table


def monthly(table, name):
    is_month_end = ~table.index.to_period("M").duplicated(keep="last")
    return table.assign(**{name: table[name].where(is_month_end)})


@pytest.mark.parametrize(
    "rows", [np.s_[-18:], np.s_[-2:], np.s_[:600], np.s_[-300:-40], np.s_[::7], "monthly"], ids=str
)
def test_what_is_not_held_changes_neither_the_books_dates_nor_its_risk(crash, rows):
    flawed = monthly(crash, "BAC") if rows == "monthly" else without(crash, "BAC", rows)
    clean, found = risk_of(crash), risk_of(flawed)
    assert found.panel.returns[list(WEIGHTS)].equals(clean.panel.returns[list(WEIGHTS)])
    assert found.var == pytest.approx(clean.var, rel=0.05)
    assert light(found) == "Green"


def test_shared_dates_too_end_with_what_is_held(crash):
    found = risk_of(without(crash, "BAC", np.s_[-18:]), {"history": "common", "calendar": "common"})
    assert found.panel.returns.index[-1] == crash.index[-1]


def test_the_backtest_and_the_report_have_the_books_dates(crash):
    study = Study(load(without(crash, "BAC", np.s_[300:700])), QUICK)
    plan = {"weights": WEIGHTS, "window": 250, "refit": 250, "compare": ["historical"]}
    found = study.backtest(**plan).records["Historical simulation"].forecasts
    clean = Study(load(crash), QUICK).backtest(**plan).records["Historical simulation"].forecasts
    pd.testing.assert_frame_equal(found, clean)
    assert study.report(weights=WEIGHTS).as_of == crash.index[-1]


def test_a_backtest_goes_on_after_a_hole_in_a_holding(prices):
    study = Study(load(without(prices, "JPM", np.s_[700:730])), QUICK)
    found = study.backtest(weights=WEIGHTS, window=500, refit=100, compare=["historical", "ewma"])
    assert all(np.isfinite(own.forecasts).all(axis=None) for own in found.records.values())
    assert found.records[found.label].weights["JPM"].iloc[-1] == 0.6


@pytest.mark.parametrize("history", ["auto", "common", "all"])
@pytest.mark.parametrize("calendar", ["auto", "carry"])
@pytest.mark.parametrize("names", [["JPM"], ["JPM", "BAC", "XOM"]])
def test_no_return_runs_across_a_hole(prices, history, calendar, names):
    holed = without(prices, names, np.s_[1020:1062]).dropna(how="all")
    data = load(holed, history=history, calendar=calendar)
    true = 100 * np.log(prices).diff().loc[data.returns.index]
    assert (data.returns - true).abs().max(axis=None) < 1e-9
    assert data.returns["JPM"].count() == len(prices) - 1 - 43
    assert any(f"{prices.index[1019]:%Y-%m-%d}" in own for own in Study(data).warnings)


def test_a_missing_month_is_a_hole(prices):
    months = prices.resample("ME").last()
    assert len(load(months.drop(months.index[20])).returns) == len(months) - 3


def test_a_late_listing_costs_the_others_nothing(prices):
    counts = load(without(prices, "BAC", np.s_[:-200])).returns.count()
    assert list(counts) == [len(prices) - 1, 199, len(prices) - 1]


def test_a_holiday_at_either_edge_leaves_no_gap(prices):
    returns = load(without(without(prices, "BAC", [0]), "XOM", [-1])).returns
    assert not returns.isna().any(axis=None)
    assert (returns.index[-1], returns["XOM"].iloc[-1]) == (prices.index[-1], 0)


def frozen(table, days):
    return without(table, "JPM", np.s_[-days:]).ffill()


def divided(table, factor, days):
    table = table.copy()
    table.loc[table.index[-days:], "JPM"] /= factor
    return table


@pytest.mark.parametrize(
    "flaw",
    [
        lambda table: frozen(table, 9),
        lambda table: frozen(table, 3),
        lambda table: frozen(table, 40),
        lambda table: without(table, "JPM", np.s_[-4:]),
        lambda table: without(table, "JPM", np.s_[-30:]),
        lambda table: without(table, list(WEIGHTS), np.s_[-30:]),
        lambda table: divided(table, 3 / 2, 3),
        lambda table: divided(table, 5 / 4, 5),
        lambda table: divided(table, 1 / 12, 2),
        lambda table: divided(table, 10, 1),
    ],
)
def test_flawed_recent_prices_establish_no_light_and_are_named(prices, flaw):
    found = risk_of(flaw(prices))
    assert light(found) == OPEN
    assert found.limits["reason"].iloc[0]
    assert any("JPM" in own and not getattr(own, "minor", False) for own in found.warnings)


def test_a_short_history_establishes_no_light_and_is_named(prices):
    risk = risk_of(without(prices, "JPM", np.s_[:-200]))
    assert light(risk) == OPEN
    assert "JPM" in risk.limits["reason"].iloc[0]
    assert one_of(ShortHistories, risk.warnings).counts == {"JPM": 199}


def test_red_stays_red(prices):
    assert light(risk_of(frozen(prices, 9), var_limit=0.1)) == "Red"


def test_a_crash_that_like_series_share_is_no_suspect(crash):
    assert risk_of(crash, weights={"BAC": 1}).doubts == []


@pytest.mark.parametrize(("factor", "days"), [(3 / 2, 3), (5 / 4, 5), (1 / 12, 2)])
def test_the_first_remedy_undoes_a_split(prices, factor, days):
    split = divided(prices, factor, days)
    [warning] = (own for own in risk_of(split).warnings if "JPM (" in own)
    mended = risk_of(split, warning.remedies[0].choices)
    assert (mended.var, light(mended)) == (pytest.approx(risk_of(prices).var, rel=1e-4), "Green")


def test_a_wrong_value_is_dropped_and_a_real_move_kept(prices):
    wrong = divided(prices, 10, 1)
    place = f"JPM {prices.index[-1]:%Y-%m-%d}"
    assert load(wrong, jumps={place: "error"}).returns["JPM"].iloc[-1] == 0
    assert risk_of(wrong, {"jumps": {place: "real"}}).doubts == []
    for jumps in ({"JPM 1999-01-01": "real"}, {place: "maybe"}):
        with pytest.raises(InputError, match="JPM"):
            risk_of(wrong, {"jumps": jumps})


def test_a_part_that_is_not_covered_establishes_no_light(prices):
    def with_art(amount):
        return risk_of(prices, weights=None, holdings={"JPM": 1e6, "Art": amount})

    assert [light(with_art(own)) for own in (1e3, 7e4, 9e6)] == ["Green", OPEN, OPEN]


def test_ucits_asks_for_250_days(prices):
    lights = [
        light(risk_of(prices.iloc[-n - 1 :], var_limit=None, ucits=True, weights={"XOM": 0.3}))
        for n in (54, 249, 250)
    ]
    assert lights == [OPEN, OPEN, "Green"]


def test_currencies_that_are_left_out_establish_no_light(prices):
    mixed = {"currencies": {"JPM": "USD", "XOM": "EUR"}}
    assert light(risk_of(prices, mixed)) == OPEN
    assert light(risk_of(prices, mixed | {"base": "EUR"})) == "Green"
    assert light(risk_of(prices, {"base": "EUR"})) == OPEN


def test_fractions_that_are_taken_as_percent_establish_no_light(trio):
    with pytest.warns(UserWarning, match="fractions"):
        assert light(Study(trio / 100, QUICK).risk(var_limit=4)) == OPEN


def test_a_saved_limit_keeps_its_level_and_horizon(prices, tmp_path):
    study = Study(load(prices), QUICK)
    limit = study.risk().es * 0.95
    study.report(es_limit=limit, save=tmp_path / "saved.json")
    found = Study(load(tmp_path / "saved.json")).risk(level=0.95, horizon=2).limits.iloc[0]
    assert (found["level"], found["horizon"], found["light"]) == (0.99, 1, "Red")

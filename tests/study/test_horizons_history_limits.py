"""Horizons, the VaR's history, and limits."""

import json

import numpy as np
import pytest
from scipy import stats

import engine
from engine import InputError, Study, load
from engine.storage import links
from engine.views.portfolio import risk_limits, var_history
from tests.classic import classic
from tests.study.test_book import NORMAL

MOVING_NORMAL = classic(mean="zero", innovations="normal", copula="gaussian")


@pytest.fixture(scope="module")
def study(trio):
    return Study(trio.iloc[-700:], NORMAL)


@pytest.mark.parametrize(
    ("frequency", "lengths"),
    [("daily", [1, 5, 10, 20]), ("weekly", [1, 2, 4, 5]), ("monthly", [1, 3, 5, 6])],
)
def test_each_horizon_is_the_risk_at_that_horizon(study, frequency, lengths):
    table = study.horizons(frequency=frequency, horizon=5).table
    assert list(table.index) == lengths
    for horizon, row in table.iterrows():
        expected = study.risk(frequency=frequency, horizon=horizon)
        assert (row["var"], row["es_money"]) == (expected.var, expected.es_money)
    assert table["root_of_time_var"][5] == pytest.approx(5**0.5 * table["var"][1])


@pytest.mark.parametrize(("most_drawn", "step"), [(10**9, 1), (150_000, 20)])
def test_a_normal_portfolios_history_has_a_closed_form(trio, monkeypatch, most_drawn, step):
    monkeypatch.setattr("engine.study.portfolio.var_history._MOST_DRAWN", most_drawn)
    returns = trio.iloc[-1000:] / 10
    weights = np.array([0.6, -0.2, 0.6])
    study = Study(returns, MOVING_NORMAL, cache=False)
    found = study.var_history(
        weights=dict(zip(returns, weights, strict=True)), periods=200, window=1000
    )
    fit = engine.fit(returns, MOVING_NORMAL)
    assert found.dependence_step == step
    for row in range(801, 1000, 6):
        exposure = weights * fit.volatility.iloc[row].to_numpy()
        deviation = np.sqrt(exposure @ fit.copula_on(row).rho() @ exposure)
        known_the_day_before = found.history["var"][returns.index[row - 1]]
        assert known_the_day_before == pytest.approx(stats.norm.ppf(0.99) * deviation, rel=0.03)


def test_the_history_ends_at_the_headline_or_says_why_not(study):
    assert study.var_history(horizon=10).latest == pytest.approx(study.risk().var)
    calibrated = study.var_history(calibrate=True)
    assert calibrated.latest == pytest.approx(study.risk(calibrate=True).uncalibrated["var"])
    assert "before calibration" in var_history.finding(calibrated).text


def test_dated_holdings_count_from_their_own_close(study):
    schedule = {"2022-06-01": {"JPM": 0.5}, "2022-09-01": {"JPM": 1.0}}
    found = study.var_history(schedule=schedule)
    var = found.history["var"]
    assert (f"{var.index[0]:%F}", found.cut_by, found.dated) == ("2022-06-01", "holdings", True)
    assert var["2022-09-01"] == pytest.approx(2 * var["2022-08-31"])


def test_the_history_starts_when_every_held_series_has(trio):
    returns = trio.iloc[-500:].copy()
    returns.iloc[:300, 0] = np.nan
    returns.iloc[-20:, 1] = np.nan
    study = Study(load(returns, kind="percent-log-returns", history="all"), MOVING_NORMAL)
    found = study.var_history(periods=250)
    assert (len(found.history), found.cut_by) == (200, "series")
    assert (found.history > 0).all(axis=None)
    assert len(study.var_history(periods=250, weights={"XOM": 1}).history) == 250


@pytest.mark.parametrize(
    ("used", "light", "said"),
    [
        (0.5, "Green", "50%"),
        (0.7996, "Green", "79.96%"),
        (1, "Yellow", "100%"),
        (1.001, "Red", "100.1%"),
    ],
)
def test_the_light_follows_the_share_used(study, used, light, said):
    now = study.risk()
    for limit in ({"var_limit": now.var / used}, {"es_limit_money": now.es_money / used}):
        found = study.risk_limits(**limit)
        assert (found.light, found.used) == (light, pytest.approx(used))
        assert f"is {said} of its limit" in risk_limits.finding(found).text
        assert found.limits["within_noise"].item() == (used >= 1)


def test_a_limit_is_measured_at_its_own_level_and_horizon(study):
    own = {"es_limit": 50, "limit_level": 0.975, "limit_horizon": 10}
    limits = study.risk_limits(level=0.9, ucits=True, **own).limits
    assert limits["used"]["ucits"] == study.risk(horizon=20).var / 20
    assert limits["figure"]["es_limit"] == study.risk(level=0.975, horizon=10).es
    assert study.risk_limits(ucits=True, frequency="weekly").limits["horizon"].item() == 4


def test_limits_that_have_no_meaning_are_refused(study):
    assert study.risk_limits().light is None
    with pytest.raises(InputError, match="20 business days"):
        Study(study.returns.reset_index(drop=True), NORMAL).risk(ucits=True)
    with pytest.raises(InputError, match="these are in points"):
        Study(load(study.returns.cumsum(), kind="levels"), NORMAL).risk(var_limit_money=5)
    with pytest.raises(InputError, match="var_limit must be between 0"):
        study.risk(var_limit=0)


def test_limits_reach_the_risk_command_and_saved_files_but_money_no_link(
    prices_file, tmp_path, command
):
    plain = command("risk", prices_file)
    limited = command("risk", prices_file, "--var-limit-money", plain["var_money"] / 2)
    assert limited["limits"]["var_limit_money"]["used"] == pytest.approx(2)
    assert limited | {"limits": {}} == plain
    path = tmp_path / "saved.json"
    Study(load(prices_file)).report(save=path)
    document = json.loads(path.read_text())
    assert document["portfolio"]["es_limit"] is None
    document["portfolio"]["es_limit"] = 1.0
    path.write_text(json.dumps(document))
    assert "Red: the 1-day 99% ES" in str(Study(load(path)).risk())
    assert links.to_query({"var_limit": 2.0, "var_limit_money": 5e4}) == {"var_limit": "2.0"}


@pytest.mark.parametrize("holdings", ["JPM=1,JPM=2", "JPM=1, JPM =2", '{"JPM": 1, "JPM": 2}'])
def test_a_holding_that_is_typed_twice_is_refused(study, holdings):
    with pytest.raises(InputError, match="JPM is given twice"):
        study.risk(holdings=holdings)

"""Figures that must agree with each other, and days that are no observations."""

import numpy as np
import pandas as pd
import pytest

from copulascope import Study, load


@pytest.fixture(scope="module")
def rates():
    return Study(load(sample="ecb", start="2021"))


def test_a_closed_market_is_no_observation_of_the_pair(rng):
    dates = pd.bdate_range("2020-01-01", periods=601)
    returns = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 601)
    returns[10::20, 0] = 0.0
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0) / 100), dates, ["A", "B"])
    study = Study(load(prices))
    assert study.grades(filtered=False).points == 600 - 30
    halves = study.period_grades(
        first_period="2020-01-01:2020-12-31", second_period="2020-12-31:2022-04-20", filtered=False
    )
    assert sum(map(len, halves.grades)) == 600 - 30


def test_a_trade_previews_what_it_gives_once_entered(rates):
    trade = rates.trade(
        weights={"US dollar": 0.6, "Swiss franc": 0.4}, position="US dollar", size=-30
    )
    entered = rates.risk(weights={"US dollar": 0.3, "Swiss franc": 0.4}, weights_in="shares")
    assert trade.after["VaR"] == pytest.approx(entered.var, rel=1e-9)


def test_heatmaps_share_one_order(rates):
    early, late = (rates.kendall_tau(date=date).pairs for date in ("2022-03-01", "2025-06-02"))
    groups = list(set(early.panel.groups.values()))
    tails = rates.tail_dependence().pairs("lower")
    orders = [list(pairs.arranged(groups, True)) for pairs in (early, late, tails)]
    assert orders[0] == orders[1] == orders[2] != early.panel.names


@pytest.mark.parametrize("spelled", ["2022-2023", "2022 to 2023", "2022–2023"])
def test_years_may_be_joined_by_a_dash(rates, spelled):
    assert rates.scenario(replay=spelled).to_dict() == rates.scenario(replay="2022:2023").to_dict()


def test_no_model_is_ranked_against_itself():
    study = Study(load(sample="ecb", start="2024", series=["US dollar", "Swiss franc"]))
    table = study.ranking(eight_models=True, preset="classic").table
    assert not table.duplicated().any()

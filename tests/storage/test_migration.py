"""Analyses as release 1.0 wrote them, of files that it read differently."""

import json
from pathlib import Path

import pandas as pd
import pytest

from engine import load
from engine.data.panel import data_fingerprint
from engine.storage import saved
from tests.data.tables import MONTHS, assert_same, by_month, kinds_of, moves, walks

FORMAT_1 = Path(__file__).parents[1] / "promises" / "format-1.copulascope.json"


@pytest.fixture
def reopened(tmp_path):
    def reopen(text, as_read, kind, portfolio=None, start=None):
        document = json.loads(FORMAT_1.read_text())
        end = f"{as_read.index[-1]:%Y-%m-%d}"
        chosen = {"kind": kind, "series": list(as_read), "start": start, "end": end}
        document["data"] = {"source": "files", **chosen}
        document["portfolio"] = portfolio or {}
        document["fingerprint"] = data_fingerprint(as_read)
        document["files"] = [{"name": "data.csv", "lines": text.split("\n")}]
        (tmp_path / "old.json").write_text(json.dumps(document))
        return load(tmp_path / "old.json")

    return reopen


def test_the_same_months_are_chosen_and_weighted(reopened):
    table = moves(3, index=MONTHS)
    as_read = table.to_period().to_timestamp().loc["2013-03-15":]
    portfolio = {"weighting": "dated", "schedule": {"2013-04-01": {"A": 1.0}}}
    data = reopened(by_month(table).to_csv(), as_read, "percent-returns", portfolio, "2013-03-15")
    assert_same(data.values, table.loc["2013-04":])
    assert data.choices["schedule"] == {"2013-04-30": {"A": 1.0}}
    assert "dated at its end" in data.warnings[0]
    assert not data.warnings[0].data_differs


def test_a_revision_of_monthly_data_is_still_noticed(reopened):
    table = moves(3, index=MONTHS)
    data = reopened(
        by_month(table * 2).to_csv(), table.to_period().to_timestamp(), "percent-returns"
    )
    assert data.warnings[0].data_differs


def test_weights_follow_a_series_to_its_new_name(reopened):
    prices = walks({"11": 10, "22": 20})
    returns = moves(0.02, ["AAA", "BBB"])
    stocks = (
        pd.DataFrame(
            {"PERMNO": number, "TICKER": name, "PRC": prices[number], "RET": returns[name]}
        )
        for number, name in zip(prices, returns, strict=True)
    )
    portfolio = {"weighting": "custom", "weights": {"11": 0.7, "22": 0.3}}
    data = reopened(pd.concat(stocks).to_csv(), prices, "prices", portfolio)
    assert_same(data.values, returns)
    assert data.kind == "returns"
    assert data.choices["weights"] == {"AAA": 0.7, "BBB": 0.3}
    assert "11 is now called AAA" in data.warnings[0]
    assert "RET is taken" in data.warnings[0]


def test_fields_that_are_no_longer_series_are_named(reopened):
    table = walks({"PX_LAST": 40, "PX_VOLUME": 900, "PX_BID": 39, "PE_RATIO": 19})
    as_read = table.drop(columns="PX_VOLUME").rename(columns={"PX_LAST": "PX"})
    portfolio = {"weighting": "custom", "weights": {"PX": 0.5, "PX_BID": 0.5}}
    data = reopened(table.to_csv(), as_read, "prices", portfolio)
    assert "PX is now called data" in data.warnings[0]
    assert list(data.values) == ["data"]
    assert data.choices["weighting"] == "equal"
    assert "no longer a series PX_BID and PE_RATIO" in data.warnings[0]


def test_a_wrong_kind_is_corrected_with_a_way_back(reopened):
    table = walks({"Stocks": 400, "10 Yr": 3})
    data = reopened(table.to_csv(), table, "prices")
    assert kinds_of(data.dataset) == {"Stocks": "prices", "10 Yr": "levels"}
    assert data.warnings[0].remedies[0].choices["kind"] == "prices"
    again = load(data.paths[0], kind="prices")
    assert again.dataset.kinds == {}
    assert again.warnings == []


def test_a_kind_that_the_user_chose_stays(reopened):
    table = walks({"A": 3, "B": 4})
    data = reopened(table.to_csv(), table, "levels")
    assert data.kind == "levels"
    assert data.warnings == []


def test_a_unit_in_doubt_keeps_its_numbers_and_is_asked_about(reopened):
    table = moves(0.1)
    data = reopened(table.to_csv(), table, "returns")
    assert data.kind == "returns"
    assert "fractions or percent" in data.warnings[0]


def test_a_new_analysis_pins_each_kind(tmp_path):
    walks({"Stocks": 400, "10 Yr": 3, "Cash": 2}).to_csv(tmp_path / "data.csv")
    data = load(tmp_path / "data.csv", kinds={"10 Yr": "prices", "Cash": "levels"})
    (tmp_path / "new.json").write_bytes(saved.write(data.choices, data.panel, data.files, True))
    again = load(tmp_path / "new.json")
    assert kinds_of(again.dataset) == {"Stocks": "prices", "10 Yr": "prices", "Cash": "levels"}
    assert again.warnings == []

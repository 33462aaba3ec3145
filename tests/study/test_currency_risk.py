"""The currencies' part of the risk, and their settings at every front end."""

import shlex

import pandas as pd
import pytest

from engine import InputError, Study, load
from engine.export import reproduce
from engine.storage import saved
from tests.classic import classic
from tests.dashboard import follow, reproduction, settled, state, text, visit
from tests.foreign import CURRENCIES, assert_close, by_hand, per_euro, prices

PRICES = prices()
MODEL = classic(volatility="constant", innovations="normal", copula="gaussian", dynamics="static")
WEIGHTS = {"Apple": 0.4, "Shell": 0.3, "Sony": -0.1, "SAP": 0.4}


@pytest.mark.parametrize("hedged", [False, True])
def test_each_side_is_the_risk_of_prices_converted_or_not(hedged):
    data = load(PRICES, currencies=CURRENCIES, base="EUR", hedged=hedged)
    found = Study(data, MODEL).currency_risk(weights=WEIGHTS).to_dict()
    for side, table in {"unhedged": by_hand(PRICES, "EUR"), "hedged": PRICES}.items():
        alone = Study(load(table), MODEL).risk(weights=WEIGHTS)
        assert found[side] == pytest.approx({"var": alone.var, "es": alone.es}, rel=1e-6)
    assert found["difference"]["es"] == found["unhedged"]["es"] - found["hedged"]["es"] != 0
    assert sum("cost of the hedge" in own for own in found["warnings"]) == 1


def test_futures_and_the_base_are_no_exposure():
    study = Study(load(PRICES, currencies=CURRENCIES, futures=["Apple"]), MODEL)
    result = study.currency_risk(weights=WEIGHTS, base="EUR")
    assert result.exposure["exposure"].to_dict() == {"USD": 0, "GBP": 0.3, "JPY": -0.1, "EUR": 0}
    assert "net exposure to them is 20%" in " ".join(str(result).split())
    with pytest.raises(InputError, match="Choose a base currency"):
        study.currency_risk()


def test_own_files_are_reproduced_and_open_whole_from_a_saved_analysis(
    command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    pd.Series(CURRENCIES, name="currency").to_csv("currencies.csv", index_label="series")
    rates = per_euro(PRICES.index)[["USD", "GBP", "JPY"]].add_prefix("EUR")
    rates.mul(1 + PRICES["SAP"] / 1000, axis=0).to_csv("fx.csv")
    data = load("prices.csv", currencies="currencies.csv", base="EUR", rates="fx.csv")
    assert not data.returns.equals(load("prices.csv", currencies=CURRENCIES, base="EUR").returns)
    line, python = reproduce.reading(data)
    assert command(*shlex.split(line)[1:])["series"][1]["currency"] == "GBp"
    printed = []
    exec(f"import copulascope\n{python}", {"print": printed.append})
    assert_close(printed[0].returns, data.returns)
    (tmp_path / "saved.json").write_bytes(saved.write(data.choices, data.panel, data.files, True))
    for path in list(tmp_path.glob("*.csv")):
        path.unlink()
    assert load("saved.json").returns.equals(data.returns)


def test_a_link_sets_the_base_and_the_portfolio_page_compares():
    link = {
        "series": '["S&P 500","DAX"]',
        "start": "2025",
        "base": "EUR",
        "currencies": '{"DAX":"CHF"}',
        "portfolio_view": "currencies",
    }
    app = follow("Portfolio", link)
    assert "daily returns in EUR" in text(app.sidebar.caption)
    assert "expose only their gains" in text(app.main.markdown)
    assert """--currencies '{"DAX": "CHF"}'""" in reproduction(app)[0]


def test_the_notice_converts_with_a_click_and_other_data_forgets_the_currencies():
    choices = {"series": ("S&P 500", "DAX"), "start": "2025", "currencies": {"DAX": "CHF"}}
    app = visit("Data", data_view="currencies", **choices)
    [convert] = [own for own in app.button if own.label == "Convert to USD"]
    app = settled(settled(convert.click()).toggle(key="hedged").set_value(True))
    assert "returns hedged to USD" in text(app.sidebar.caption)
    app = settled(app.selectbox(key="sample").set_value("ecb"))
    assert "currencies" not in state(app).choices

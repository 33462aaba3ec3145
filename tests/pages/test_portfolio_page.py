"""Limits, horizons, the VaR's history and its change, on the page."""

from datetime import date

import pandas as pd
import pytest

from engine import Study, load
from tests.dashboard import settled, state, text, upload, visit
from tests.pages.test_reproduce import assert_reproduced, shown  # noqa: F401

RATES = {"sample": "ecb", "start": "2021", "series": ("US dollar", "Swiss franc")}


@pytest.mark.parametrize("view", ["horizons", "history", "change"])
def test_each_view_can_be_reproduced(view, shown, command):  # noqa: F811
    app = visit("Portfolio", **RATES, risk_view=view, es_limit_money=5000.0, history_periods=50)
    assert not app.error
    assert_reproduced(app, shown, command)


def test_a_limit_can_be_set_and_a_bad_one_leaves_the_risk_standing():
    app = visit("Portfolio", **RATES)
    assert "its limit" not in text(app.main.markdown)
    settled(app.number_input(key="var_limit").set_value(0.01))
    assert "Red: the 1-day 99% VaR" in text(app.main.markdown)
    settled(app.number_input(key="var_limit").set_value(0.0))
    assert "var_limit must be" in text(app.error)
    assert "has a 99% VaR" in text(app.main.markdown)


def test_the_change_is_since_a_date_or_an_uploaded_analysis(tmp_path):
    Study(load(**RATES, end="2023-03")).report(save=tmp_path / "q1.json")
    app = visit("Portfolio", **RATES, risk_view="change")
    settled(app.date_input(key="since").set_value(date(2023, 6, 30)))
    assert "Since 30 Jun 2023" in text(app.main.markdown)
    settled(app.segmented_control(key="since_source").set_value("analysis"))
    for name, content in (("q1.json", (tmp_path / "q1.json").read_bytes()), ("bad.json", b"{")):
        box = app.file_uploader(key="analysis_to_compare_file")
        settled(box.set_value((name, content, "application/json")))
        assert "Since q1.json (31 Mar 2023)" in text(app.main.markdown)
    assert "bad.json is damaged" in text(app.error)
    assert "q1" not in str(app.query_params)


def test_filled_in_prices_are_asked_about_beside_the_editor_that_answers(prices_file):
    prices = pd.read_csv(prices_file, index_col=0)
    prices["Fund"] = prices["JPM"].iloc[-200::22]
    app = upload(visit("Data"), ("prices.csv", prices.ffill().to_csv().encode()))
    app = visit("Portfolio", app)
    assert "--proxies" not in text(app.error)
    assert "Fund is priced monthly" in text(app.error)
    assert "typed as 1.5" in text(app.caption)
    state(app).choices["proxies"] = {"Fund": "1.5*JPM"}
    assert not settled(app).error

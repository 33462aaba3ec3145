import numpy as np
import pandas as pd
import pytest

import copulascope
from copulascope import InputError
from tests.dashboard import reproduction, settled, text, visit


@pytest.fixture
def book(rng):
    """A true normal VaR and ES, in money."""
    sigma = rng.uniform(5000, 20_000, 1500)
    columns = {
        "return": rng.normal(0, sigma),
        "var_0.99": 2.3263 * sigma,
        "es_0.99": 2.6652 * sigma,
    }
    return pd.DataFrame(columns, pd.bdate_range("2015-01-01", periods=1500, name="date")).round(2)


def test_a_backtests_own_file_gets_its_scorecard(prices_file, tmp_path, command):
    flags = ["--window", 300, "--refit", 100, "--draws", 1000, "--calibrate"]
    expected = command("backtest", prices_file, *flags, "--out", tmp_path / "var.csv")["levels"]
    found = command("validate", tmp_path / "var.csv")["levels"]
    assert (
        copulascope.validate(pd.read_csv(tmp_path / "var.csv")).to_dict()["levels"].keys()
        == found.keys()
    )
    for level, card in expected.items():
        assert found[level]["breaches"] == card["breaches"]
        assert found[level]["verdict_p_value"] == pytest.approx(card["verdict_p_value"])
        assert found[level]["tests"]["kupiec"] == pytest.approx(card["tests"]["kupiec"])


def test_a_true_var_passes_and_a_low_one_fails_in_that_direction(book):
    assert copulascope.validate(book).verdicts == {0.99: "pass"}
    low = copulascope.validate(book[["return", "var_0.99"]] * [1, 0.7])
    assert low.to_dict()["levels"]["0.99"]["directions"] == ["too_many_breaches"]
    assert "the VaR is too low" in " ".join(str(low).split())


@pytest.mark.parametrize(
    ("titles", "signs"),
    [
        (["P&L", "VaR 99%", "ES 99%"], [1, 1, 1]),
        (["Hypothetical PnL (EUR)", "1-day VaR 1%", "CVaR 1d 0.01"], [1, -1, -1]),
        (["Loss", "99% Value-at-Risk", "Expected Shortfall 99"], [-1, 1, 1]),
        (["Returns", "VaR99", "ES_990"], [1, 1, 1]),
    ],
)
def test_a_desks_own_spelling(book, titles, signs, tmp_path):
    path = tmp_path / "desk.csv"
    table = (book * signs).set_axis(titles, axis=1).iloc[::-1]
    table.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
    np.testing.assert_allclose(copulascope.validate(path).forecasts, book)


def test_blanks_and_other_units_are_named(book):
    book.iloc[:3, 1] = np.nan
    warnings = " ".join(copulascope.validate(book * [0.01, 1, 0.5]).warnings)
    for part in ("3 of 1,500 rows", "same unit", "which no ES can be"):
        assert part in warnings


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        (["return", "VaR", "ES"], "'VaR' names no confidence level"),
        (["Price", "var_0.99", "es_0.99"], "--outcome"),
        (["return", "limit", "es_0.99"], "column named var_0.99"),
        (["return", "var_0.99", "VaR 99%"], "--forecasts"),
    ],
)
def test_columns_that_cannot_be_told_apart_are_refused(book, titles, message):
    with pytest.raises(InputError, match=message):
        copulascope.validate(book.set_axis(titles, axis=1))


def test_an_upload_on_the_backtest_page(book):
    content = book.set_axis(["P&L", "VaR", "ES"], axis=1).to_csv().encode()
    box = visit("VaR backtest", forecasts="own").file_uploader(key="forecasts_file")
    app = settled(box.set_value(("desk.csv", content, "text/csv")))
    assert "names no confidence level" in text(app.error)
    settled(app.selectbox(key="own_level").set_value(0.99))
    breaches = (book["return"] < -book["var_0.99"]).sum()
    assert f"Your 99% VaR was breached {breaches} times in 1,500 days" in text(app.markdown)
    assert reproduction(app)[0] == "copulascope validate ./desk.csv --level 0.99"

"""Files that are easily taken for something else."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine import InputError, validate
from engine.core.errors import Ambiguity
from tests.data.tables import DAYS, assert_same, file_of, kinds_of, moves, read, walks


def test_calm_percent_returns_are_asked_about():
    with pytest.raises(Ambiguity, match="percent-returns"):
        read(moves(0.05))


def test_grades_are_asked_about_and_a_cheap_stock_is_not():
    with pytest.raises(Ambiguity, match="grades"):
        read(moves(1).rank() / (len(DAYS) + 1))
    assert read(walks({"A": 0.5, "B": 0.2})).kind == "prices"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Bund", "levels"),
        ("Gilt", "levels"),
        ("GT10 Govt", "levels"),
        ("Rendite", "levels"),
        ("GILT", "prices"),
    ],
)
def test_a_yield_stands_beside_a_price(name, kind):
    assert kinds_of(read(walks({"SPY": 400, name: 3}))) == {"SPY": "prices", name: kind}


def test_a_ticker_beside_a_close_does_not_go_without_a_word():
    assert read(walks({"SPY": 400, "Close": 30})).warnings[0].left_out == ("SPY",)


@pytest.mark.parametrize(
    ("number_format", "value"),
    [('0.00"%"', 4.02), ("0.00\\%", 4.02), ("0.00_%", 4.02), ("0.00%", 0.0402)],
)
def test_only_a_live_percent_sign_scales_a_cell(number_format, value):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Rate"])
    for row, day in enumerate(DAYS[:5], 2):
        book.active.append([day, value])
        book.active.cell(row, 2).number_format = number_format
    book.save(content := io.BytesIO())
    assert read(file_of(content.getvalue(), "data.xlsx")).values.iloc[0, 0] == pytest.approx(4.02)


def test_an_ellipsis_is_missing_and_a_long_quoted_footer_is_prose():
    table = walks({"A": 40, "B": 50})
    table.iloc[:3, 1] = np.nan
    footer = '"' + "\n".join(
        f"Note {k} says that past prices, as shown, are no guide." for k in range(9)
    )
    assert_same(read(table.to_csv(na_rep="…") + footer + '"\n').values, table)
    with pytest.raises(InputError, match="quotation mark"):
        read(table.to_csv().replace("2023-02-01", '"2023-02-01'))


def test_crsp_numbers_with_thousands_marks_name_the_same_stocks():
    returns = moves(0.02, ["AAA", "BBB"])
    stocks = pd.concat(
        pd.DataFrame({"PERMNO": number, "TICKER": name, "PRC": "1,050.5", "RET": returns[name]})
        for number, name in (("70,011", "AAA"), ("70,012", "BBB"))
    )
    stocks.index = stocks.index.strftime("%Y%m%d").map(lambda day: f"{int(day):,}")
    assert_same(read(stocks).values, returns)


@pytest.fixture
def outcomes():
    """Ten losses beyond 3, and three gains."""
    values = np.resize([1.0, -1.0], 500)
    values[20:420:40], values[[5, 105, 305]] = -4, 4
    return pd.Series(values, pd.bdate_range("2020-01-01", periods=500))


def breaches(result):
    return result.cards[0.99].breaches


@pytest.mark.parametrize(
    "heading", ["Gain/Loss", "Gain (loss)", "Profit and loss", "P/L", "Net gain"]
)
def test_gains_are_not_read_as_losses(outcomes, heading):
    assert breaches(validate(pd.DataFrame({heading: outcomes, "VaR 99%": 3.0}))) == 10


@pytest.mark.parametrize("heading", ["Loss/Gain", "Loss (profit)", "Result"])
def test_an_open_sign_is_asked_about(outcomes, heading):
    table = pd.DataFrame({heading: outcomes, "VaR 99%": 3.0})
    with pytest.raises(Ambiguity, match="--positive"):
        validate(table)
    assert [breaches(validate(table, positive=own)) for own in ("gain", "loss")] == [10, 3]


def test_several_models_are_compared_and_columns_can_be_chosen(outcomes):
    columns = {"Actual P&L": outcomes, "Hypothetical P&L": -outcomes, "VaR limit": 9.0}
    table = pd.DataFrame(columns | {"historical_99": 5.0, "ewma_99": 3.0})
    with pytest.raises(Ambiguity, match="--outcome"):
        validate(table)
    found = validate(table, outcome="Actual P&L")
    assert found.ranking["breaches"][0.99].to_dict() == {"historical": 0, "ewma": 10}
    assert found.to_dict()["compared"]["ewma"]["levels"]["0.99"]["breaches"] == 10
    assert breaches(validate(table, outcome="Hypothetical P&L", forecasts=["ewma_99"])) == 3

"""Look-alikes of exports whose vendors have conventions of their own."""

import numpy as np
import pandas as pd
import pytest

from engine.data.alignment.calendars import align
from engine.data.panel import Selection
from engine.data.reading.warnings import Rows
from tests.data.tables import DAYS, MONTHS, assert_same, by_month, file_of, moves, read, walks
from tests.data.test_files import workbook

CRSP = """PERMNO,date,NAMEENDT,TICKER,PRC,RET
11,20200131,20200331,OLD,60.5,C
11,20200228,20200331,OLD,-61.5,0.016529
11,20200331,20200331,NEW,30.25,-0.016260
11,20200430,20201231,NEW,31.25,0.033058
22,20200131,20201231,BBB,10.5,0.01
22,20200228,20201231,,0,-99
22,20200331,20201231,BBB,10.25,-0.02
22,20200430,20201231,BBB,10.75,0.04878
"""


@pytest.mark.parametrize(
    "header",
    ["PERMNO,date,NAMEENDT,TICKER,PRC,RET", "permno,MthCalDt,SecInfoEndDt,Ticker,MthPrc,MthRet"],
)
def test_crsp_gives_total_returns_under_the_latest_ticker(header):
    dataset = read(header + CRSP[CRSP.index("\n") :])
    assert dataset.kind == "returns"
    assert list(dataset.values) == ["NEW", "BBB"]
    np.testing.assert_array_equal(dataset.values["NEW"], [np.nan, 0.016529, -0.01626, 0.033058])
    np.testing.assert_array_equal(dataset.values["BBB"], [0.01, np.nan, -0.02, 0.04878])


def test_a_negative_crsp_price_is_a_midpoint():
    dataset = read(CRSP, column="PRC")
    assert dataset.kind == "prices"
    assert list(dataset.values["NEW"]) == [60.5, 61.5, 30.25, 31.25]
    assert dataset.values["BBB"].count() == 3


def test_two_stocks_that_shared_a_ticker_stay_apart():
    assert list(read(CRSP.replace("BBB", "NEW")).values) == ["NEW (11)", "NEW (22)"]


def test_an_exchange_segment_names_no_series():
    header = "Date ,series ,OPEN ,PREV. CLOSE ,close \n"
    first = header + "02-Jan-2023,EQ,1,1,10.5\n03-Jan-2023,BL,1,1,99\n03-Jan-2023,EQ,1,1,11.5\n"
    second = header + "04-Jan-2023,EQ,1,1,20.5\n05-Jan-2023,BE,1,1,21.5\n"
    dataset = read(file_of(first, "P.csv"), file_of(second, "Q.csv"))
    assert {name: list(own.dropna()) for name, own in dataset.values.items()} == {
        "P": [10.5, 11.5],
        "Q": [20.5, 21.5],
    }
    left_out = dataset.warnings[0].cause
    assert (left_out.kind, left_out.text) == (Rows.OTHER_SEGMENTS, "BL")


def test_one_instruments_fields_are_one_series_of_prices():
    table = walks({"PX_LAST": 12, "PX_BID": 11, "PX_ASK": 13, "DIVIDEND_YIELD": 2, "PE_RATIO": 19})
    dataset = read(file_of(table, "with yield.csv"))
    assert_same(dataset.values, table[["PX_LAST"]].set_axis(["with yield"], axis=1))
    assert dataset.kind == "prices"


@pytest.mark.parametrize("form", ["unix", "spelled", "no header"])
def test_candles_are_dated_by_their_opening(form):
    days = pd.date_range("2023-01-01", periods=40)
    close = walks({"close": 900}, days)["close"]
    opening = close.shift().fillna(899.5)
    times = days if form == "spelled" else days.as_unit("ms").astype("int64")
    table = pd.DataFrame({"open_time": times, "open": opening}, days)
    table["high"] = np.maximum(opening, close) + 2
    table["low"] = np.minimum(opening, close) - 2
    table["close"] = close
    table["volume"] = 5.5
    table["close_time"] = times + (pd.Timedelta(hours=23) if form == "spelled" else 86_399_999)
    for name in ("quote_volume", "count", "taker_volume", "taker_quote_volume", "ignore"):
        table[name] = 7
    dataset = read(table.to_csv(index=False, header=form != "no header"))
    assert_same(dataset.values, close.to_frame("data"))


def test_years_across_the_top_are_dates_and_a_failed_request_is_named():
    rows = [
        ["ISIN", "NAME", 2001, 2002, 2003, 2004],
        [None, "#ERROR", "$$ER: E100,INVALID CODE"],
        ["XX01", "Acme", 1.5, 2.5, 3.5, 4.5],
        ["XX02", "Bolt", "NA", 20, 30, 40],
    ]
    dataset = read(workbook(Sheet=rows))
    expected = {"Acme": [1.5, 2.5, 3.5, 4.5], "Bolt": [np.nan, 20, 30, 40]}
    assert_same(dataset.values, pd.DataFrame(expected, pd.date_range("2001", "2004", freq="YS")))
    assert dataset.warnings[0].kind is Rows.FAILED_REQUESTS
    assert "$$ER: E100" in dataset.warnings[0].text


def test_tickers_that_look_like_years_stay_series():
    table = walks(dict.fromkeys(["1925", "1926", "1927", "1928"], 500))
    assert_same(read(table).values, table)


@pytest.mark.parametrize("spelling", ["%Y%m", "%Y-%m", "%b %Y", "%YM%m"])
def test_a_month_is_dated_at_its_end(spelling):
    table = moves(3, index=MONTHS)
    assert_same(read(table.set_axis(MONTHS.strftime(spelling))).values, table)


@pytest.mark.parametrize("day", ["ME", "BME", "MS"])
def test_months_meet_the_same_months_of_another_file(day):
    other = moves(3, ["Fund"], pd.date_range("2012-01-01", periods=120, freq=day))
    factor = moves(3, ["Factor"], MONTHS, seed=5)
    values = read(by_month(factor), other).values
    assert_same(values, factor.set_axis(other.index).join(other))


def test_months_meet_the_last_trading_day_of_daily_prices():
    daily = walks({"Index": 100}, DAYS[DAYS < "2023-06-01"])
    monthly = 3 * daily.resample("ME").last().set_axis(["Fund"], axis=1)
    returns = align(read(daily, by_month(monthly)), Selection()).returns
    assert len(returns) == 4
    np.testing.assert_allclose(returns["Fund"], returns["Index"])

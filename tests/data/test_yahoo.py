import pandas as pd
import pytest

from engine import InputError
from engine.data.sources import yahoo as source
from engine.data.sources.yahoo import Failure, load_tickers
from engine.data.sources.yahoo_presets import PRESETS
from tests.dashboard import settled, text, visit
from tests.fake_yahoo import chart


def test_adjusted_closes_keep_the_local_date(yahoo):
    yahoo.charts = {"AAA": chart("AAA"), "^N225": chart("^N225", "Pacific/Auckland")}
    steps = []
    dataset = load_tickers(["aaa", "^N225"], lambda *step: steps.append(step))
    assert list(dataset.values.index) == list(pd.bdate_range("2023-01-02", periods=300))
    adjusted = yahoo.charts["AAA"]["chart"]["result"][0]["indicators"]["adjclose"][0]["adjclose"]
    assert list(dataset.values["AAA"]) == pytest.approx(adjusted)
    assert steps == [(1, 2), (2, 2)]


def test_todays_unfinished_bar_is_dropped(yahoo):
    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    yahoo.charts = {"AAA": chart("AAA", "UTC", pd.date_range(end=today, periods=5))}
    assert load_tickers(["AAA"]).values.index[-1] == today - pd.Timedelta(days=1)


def test_bad_symbols_do_not_lose_the_others_and_are_not_stored(yahoo, tmp_path):
    yahoo.charts = {"AAA": chart("AAA"), "EMPTY": chart("EMPTY", days=pd.DatetimeIndex([]))}
    dataset = load_tickers(["NOPE", "EMPTY", "../v7?x", "AAA"])
    assert list(dataset.values) == ["AAA"]
    assert [(warning.symbols, warning.failure) for warning in dataset.warnings] == [
        (("NOPE",), Failure.UNKNOWN),
        (("EMPTY",), Failure.NO_DATA),
        (("../V7?X",), Failure.INVALID),
    ]
    assert not any("V7" in asked for asked in yahoo.asked)
    assert len(list((tmp_path / "yahoo").iterdir())) == 1


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (429, Failure.RATE_LIMIT.value),
        ("offline", Failure.NO_NETWORK.value),
        (503, Failure.SERVER_ERROR.value),
        (500, Failure.SERVER_ERROR.value),
    ],
)
def test_each_outage_has_its_message_stops_early_and_passes(yahoo, failure, message):
    symbols = [f"S{k}" for k in range(40)]
    yahoo.charts = {"S0": chart("S0")}
    yahoo.failure = failure
    with pytest.raises(InputError, match=message):
        load_tickers(symbols)
    assert not any("S9" in asked for asked in yahoo.asked)
    yahoo.failure = None
    assert len(load_tickers(["S0"]).values) == 300


def test_a_download_is_reused_then_refreshed_and_survives_an_outage(yahoo, monkeypatch):
    yahoo.charts = {"AAA": chart("AAA")}
    load_tickers(["AAA"])
    yahoo.charts = {"AAA": chart("AAA", days=pd.bdate_range("2023-01-02", periods=310))}
    yahoo.asked = []
    assert (len(load_tickers(["AAA"]).values), yahoo.asked) == (300, [])
    monkeypatch.setattr(source, "FRESH_SECONDS", -1)
    assert len(load_tickers(["AAA"]).values) == 310
    yahoo.failure = "offline"
    dataset = load_tickers(["AAA"])
    assert len(dataset.values) == 310
    assert dataset.warnings[0].failure is Failure.NO_NETWORK
    assert dataset.warnings[0].copy_from


def test_presets_on_the_command_line_and_symbols_on_the_page(yahoo, command):
    yahoo.charts = {symbol: chart(symbol) for symbol in ("SPY", "IEF", "IYR")}
    found = command("fit", "--tickers", "stocks-bonds-property", "--end", "2023-12")
    assert found["series"] == ["US stocks (SPY)", "Treasuries (IEF)", "Real estate (IYR)"]
    app = visit("Data", source="yahoo", symbols="spy, IEF nope")
    settled(app.button(key="download").click())
    assert "Yahoo Finance: 2 series, 299 daily returns" in text(app.markdown)
    assert "NOPE: Yahoo does not know" in text(app.warning)


def test_an_unresolved_isin_does_not_lose_the_others(yahoo):
    yahoo.charts = {"AAA": chart("AAA")}
    dataset = load_tickers(["US0000000000", "AAA"])
    assert list(dataset.values) == ["AAA"]
    [failed] = dataset.warnings
    assert (failed.symbols, failed.failure) == (("US0000000000",), Failure.UNKNOWN_ISIN)


def test_null_rows_are_no_prices_and_currencies_are_kept(yahoo):
    yahoo.charts = {
        "A.L": chart("A.L", "Europe/London", currency="GBp", nulls=(0, 7, 8, 299)),
        "B.T": chart("B.T", "Asia/Tokyo", currency="JPY"),
    }
    dataset = load_tickers(["A.L", "B.T"])
    assert dataset.values["A.L"].isna().to_numpy().nonzero()[0].tolist() == [0, 7, 8, 299]
    assert dataset.currencies == {"A.L": "GBp", "B.T": "JPY"}


@pytest.fixture
def world(yahoo):
    symbols = [symbol for own in PRESETS["world-20"].groups.values() for symbol in own]
    yahoo.charts = {symbol: chart(symbol) for symbol in [*symbols, "XU100.IS", "^SPBLPGPT"]}
    return yahoo


def test_a_presets_flawed_symbols_are_named_and_cost_the_others_no_dates(world, command):
    days = pd.bdate_range("2023-01-02", periods=300)
    world.charts["^MERV"] = chart("^MERV", days=days[:100])
    world.charts["^KLSE"] = chart("^KLSE", days=days[-1:])
    world.charts["^BFX"] = chart("^BFX", step=150)
    found = command("fit", "--tickers", "world-20", "--dynamics", "static")
    assert (len(found["series"]), found["observations"]) == (18, 299)
    on_page = text(
        visit("Copula", source="yahoo", tickers=("world-20",), dynamics="static").warning
    )
    for flaw in ("Merval ends on 2023-05-19", "KLCI has only 1 row", "BEL 20 on 2023-07-31"):
        assert flaw in " ".join(found["warnings"])
        assert flaw in on_page

"""Prices that are later than the rates that ship."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Study, load
from engine.data.currencies import ecb_updates
from engine.data.currencies.ecb import reference_rates
from engine.data.currencies.warnings import MissingRates
from engine.data.sources.yahoo import load_tickers
from tests.data.tables import walks
from tests.fake_yahoo import chart
from tests.warned import one_of

LAST = reference_rates().index[-1]
DAYS = pd.bdate_range(end=LAST + pd.offsets.BDay(20), periods=300)
PRICES = walks({"A": 50, "B": 80}, DAYS)
NEWER = pd.Series(np.linspace(1.1, 1.3, 20), DAYS[-20:].rename("Date"), name="USD")


@pytest.fixture
def ecb(monkeypatch, tmp_path):
    """A stand-in on loopback. Its `asked` counts the requests."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        table = NEWER.to_frame().assign(CYP="N/A", **{"": ""}).iloc[::-1]
        archive.writestr("eurofxref-hist.csv", table.to_csv())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked += 1
            self.send_response(200)
            self.end_headers()
            self.wfile.write(server.reply)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.reply = 0, content.getvalue()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("COPULASCOPE_ECB_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("COPULASCOPE_OFFLINE", "0")
        monkeypatch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path))
        ecb_updates._download.cache_clear()
        yield server
        server.shutdown()


def in_euros(prices=PRICES, code="USD", **choices):
    return load(prices, base="EUR", currencies=dict.fromkeys(prices, code), **choices)


def test_newer_rates_are_fetched_when_needed_and_kept(ecb, monkeypatch):
    assert len(in_euros(end=f"{LAST:%Y-%m-%d}").returns) == 279
    assert ecb.asked == 0
    expected = 100 * np.log(PRICES["A"] / NEWER).diff().dropna()
    np.testing.assert_allclose(in_euros().returns["A"].iloc[-19:], expected)
    ecb_updates._download.cache_clear()
    monkeypatch.setenv("COPULASCOPE_OFFLINE", "1")
    np.testing.assert_allclose(in_euros().returns["A"].iloc[-19:], expected)
    assert ecb.asked == 1


@pytest.mark.parametrize("trouble", ["offline", "a web page"])
def test_without_them_the_prices_count_and_the_days_are_named(ecb, monkeypatch, trouble):
    monkeypatch.setenv("COPULASCOPE_OFFLINE", str(int(trouble == "offline")))
    ecb.reply = b"<html>Sorry</html>"
    study = Study(in_euros())
    np.testing.assert_allclose(study.returns.iloc[-20:], 100 * np.log(PRICES).diff().iloc[-20:])
    unconverted = one_of(MissingRates, study.warnings).returns
    assert (unconverted.first, unconverted.last) == (DAYS[-20], DAYS[-1])
    assert study.risk_limits(var_limit=50).light == "Not established"
    assert ecb.asked == (trouble != "offline")


def with_closes(symbol, closes):
    reply = chart(symbol, "Europe/London", closes.index, instrument="CURRENCY")
    reply["chart"]["result"][0]["indicators"]["adjclose"][0]["adjclose"] = closes.tolist()
    return reply


@pytest.mark.parametrize("days_late", [0, 1])
def test_yahoos_rates_are_dated_by_the_ecbs_and_fill_in_what_it_lacks(yahoo, days_late):
    euro = 1 / reference_rates()["USD"].loc["2023":"2024"]
    taiwan = walks({"TWD": 30}, euro.index)["TWD"]
    for symbol, true in {"USDEUR=X": euro, "USDTWD=X": taiwan}.items():
        yahoo.charts[symbol] = with_closes(symbol, true.shift(days_late).dropna())
    prices = walks({"A": 50}, euro.index[10:-10], seed=7)
    expected = 100 * np.log(prices["A"] / taiwan * euro).diff().dropna()
    np.testing.assert_allclose(in_euros(prices, "TWD").returns["A"], expected)


def test_offline_nothing_is_asked_of_yahoo(yahoo, monkeypatch):
    yahoo.charts["A"] = chart("A")
    monkeypatch.setenv("COPULASCOPE_OFFLINE", "1")
    with pytest.raises(InputError, match="COPULASCOPE_OFFLINE"):
        load_tickers(["A"])
    with pytest.raises(InputError, match="TWD"):
        in_euros(code="TWD").returns  # noqa: B018
    assert yahoo.asked == []


@pytest.mark.parametrize(
    ("zone", "now", "last"),
    [
        ("America/New_York", "2024-04-26 15:00", "2024-04-25"),
        ("America/New_York", "2024-04-26 17:00", "2024-04-26"),
        ("Africa/Cairo", "2024-04-26 17:00", "2024-04-26"),  # That day had no midnight.
    ],
)
def test_todays_bar_counts_once_its_session_has_ended(yahoo, monkeypatch, zone, now, last):
    reply = chart("A", zone, pd.bdate_range(end="2024-04-26", periods=50))
    end = int(pd.Timestamp("2024-04-26 16:00", tz=zone).timestamp())
    reply["chart"]["result"][0]["meta"]["currentTradingPeriod"]["regular"]["end"] = end
    yahoo.charts["A"] = reply
    monkeypatch.setattr("engine.data.sources.yahoo._now", lambda _: pd.Timestamp(now, tz=zone))
    assert load_tickers(["A"]).values.index[-1] == pd.Timestamp(last)

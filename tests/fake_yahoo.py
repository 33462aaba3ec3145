"""Yahoo's replies, put in beneath yfinance so that its own parsing runs."""

import json
from urllib.parse import unquote

import numpy as np
import pandas as pd
from curl_cffi import requests


def chart(
    symbol,
    zone="America/New_York",
    days=None,
    currency="USD",
    instrument="EQUITY",
    nulls=(),
    step=None,
):
    """`nulls` are rows without values, and from the row `step` on, prices are a hundredth."""
    days = pd.bdate_range("2023-01-02", periods=300) if days is None else days
    rng = np.random.default_rng(list(symbol.encode()))
    closes = (100 * np.exp(rng.normal(0, 0.01, len(days)).cumsum())).tolist()
    closes = [own / 100 if step and row >= step else own for row, own in enumerate(closes)]
    closes = [None if row in nulls else own for row, own in enumerate(closes)]
    stamps = [int((day + pd.Timedelta(hours=9)).tz_localize(zone).timestamp()) for day in days]
    period = {"timezone": "X", "start": 1700000000, "end": 1700020000, "gmtoffset": 0}
    meta = {
        "symbol": symbol, "currency": currency, "instrumentType": instrument, "priceHint": 2,
        "exchangeTimezoneName": zone, "regularMarketTime": 1700020000, "validRanges": ["1d", "max"],
        "currentTradingPeriod": dict.fromkeys(["pre", "regular", "post"], period),
    }  # fmt: skip
    quote = {key: [c and 2 * c for c in closes] for key in ["open", "high", "low", "close"]} | {
        "volume": [c and 1 for c in closes]
    }
    result = {
        "meta": meta,
        "timestamp": stamps,
        "indicators": {"quote": [quote], "adjclose": [{"adjclose": closes}]},
    }
    if not len(days):
        result = {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
    return {"chart": {"result": [result], "error": None}}


class FakeYahoo:
    def __init__(self):
        self.charts = {}
        self.failure = None
        self.asked = []

    def request(self, method, url, **_):
        if self.failure == "offline":
            self.asked.append(url)
            raise requests.exceptions.ConnectionError("no route")
        status = 200
        body = "crumb"
        if "/finance/search" in url:
            body = json.dumps({"quotes": []})
        elif "/finance/" in url:
            symbol = unquote(url.rsplit("/", 1)[1])
            self.asked.append(symbol)
            unknown = {
                "chart": {
                    "result": None,
                    "error": {"code": "Not Found", "description": "No data found"},
                }
            }
            status, body = (
                (200, json.dumps(self.charts[symbol]))
                if symbol in self.charts
                else (404, json.dumps(unknown))
            )
        if self.failure:
            status = self.failure
            error = {"chart": {"result": None, "error": {"code": "Internal Server Error"}}}
            body = json.dumps(error) if status == 500 else "<html>Sorry</html>"
        response = requests.Response()
        response.status_code = status
        response.content = body.encode()
        response.url = url
        response.ok = status < 400
        return response

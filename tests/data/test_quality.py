import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF

from engine.data import statistics
from engine.data.alignment.calendars import align
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.quality import Case, Flaw, StaleValues, strongest_lead, value_warnings
from engine.data.warnings import Unusable

day = pd.Timestamp


@pytest.fixture
def prices(trio):
    return 50 * np.exp(trio.cumsum() / 100)


def test_clean_prices_raise_nothing(prices):
    assert value_warnings(prices, "prices") == []


def test_each_flaw_is_named_with_its_series_and_date(prices):
    flawed = prices.assign(Copy=prices["JPM"], Peg=1.0, Oil=prices["XOM"], Stale=prices["XOM"])
    flawed.loc["2015-06-01":, "BAC"] /= 4
    flawed.loc["2016-03-01", "XOM"] *= 10
    flawed.loc["2020-04-20", "Oil"] = -37.6
    flawed.loc["2017-05-01":"2017-05-31", "Stale"] = prices.loc["2017-04-28", "XOM"]
    constant, stale, zero, copy, spike, split = value_warnings(flawed, "prices")
    assert (constant.names, constant.reason) == (("Peg",), Unusable.CONSTANT)
    assert [(c.series, c.rows, c.first) for c in stale.cases] == [("Stale", 22, day("2017-05-01"))]
    assert (zero.flaw, *zero.cases) == (Flaw.NOT_POSITIVE, Case("Oil", day("2020-04-20"), -37.6))
    assert (copy.flaw, *copy.cases) == (Flaw.COPY, Case("Copy", value="JPM"))
    assert (spike.flaw, *spike.cases) == (Flaw.SPIKE, Case("XOM", day("2016-03-01")))
    assert (split.flaw, *split.cases) == (Flaw.SPLIT, Case("BAC", day("2015-06-01"), 4))
    assert stale.remedies[0].choices == {"repeats": "holidays"}
    assert split.remedies[0].choices == {"series": tuple(flawed.columns.drop("BAC"))}
    assert value_warnings(flawed, "prices", ["JPM", "BAC"]) == [split]


def test_thin_trading_is_named_with_its_share(prices):
    prices.iloc[1::2, 2] = np.nan
    [thin] = value_warnings(prices.ffill(), "prices")
    share = (prices["XOM"].ffill().diff() == 0).iloc[1:].mean()
    assert isinstance(thin, StaleValues)
    assert [(case.series, case.share) for case in thin.cases] == [
        ("XOM", pytest.approx(share, abs=5e-4))
    ]


def test_a_market_that_closes_earlier_is_noticed(trio):
    def lead(returns, **selection):
        return strongest_lead(
            align(Dataset(returns, "percent-log-returns", ""), Selection(**selection))
        )

    asia = trio.assign(Asia=0.6 * trio["XOM"].shift() + 0.4 * trio["BAC"]).dropna()
    assert lead(trio) is None
    assert (lead(asia).leader, lead(asia).follower) == ("XOM", "Asia")
    assert lead(asia, frequency="weekly") is None


def test_return_tests_follow_their_formulas(trio):
    x = trio["XOM"].to_numpy()
    found = statistics.return_tests(x)
    n = len(x)
    z = (x - x.mean()) / x.std()
    assert found["Jarque-Bera"] == pytest.approx(
        n / 6 * ((z**3).mean() ** 2 + ((z**4).mean() - 3) ** 2 / 4)
    )
    assert found["Ljung-Box"] == pytest.approx(
        n * (n + 2) * sum((z[k:] @ z[:-k] / n) ** 2 / (n - k) for k in range(1, 13))
    )
    assert found["ADF"] == pytest.approx(ADF(x, lags=14, trend="ct").stat)
    assert statistics.correlogram(x, ("a", "b"))["a"][2] == pytest.approx(
        pd.Series(x).autocorr(2), abs=2e-3
    )

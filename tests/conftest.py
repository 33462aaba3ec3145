import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.cli import main
from tests.fake_yahoo import FakeYahoo

QUICK_FOLDERS = {"data", "dependence", "models", "numerics", "risk"}
# Mostly those that simulate many samples, to recover parameters or to measure a size.
SLOW_FILES = {
    "test_adjusting.py",
    "test_copula_contract.py",
    "test_dialects.py",
    "test_differences.py",
    "test_dynamics.py",
    "test_equal_digits.py",
    "test_frequency.py",
    "test_judgement.py",
    "test_loss.py",
    "test_model.py",
    "test_newer_rates.py",
    "test_no_look_ahead.py",
    "test_parameter_errors.py",
    "test_scorecard.py",
    "test_selection.py",
    "test_sequential.py",
    "test_shortcuts.py",
    "test_shrinkage.py",
    "test_skew_t.py",
    "test_stale_prices.py",
    "test_tail_index.py",
    "test_yahoo.py",
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="a minute of numerics and readers")


def pytest_ignore_collect(collection_path, config):
    tests = Path(__file__).parent
    if config.getoption("quick") and tests in collection_path.parents:
        folder = collection_path.relative_to(tests).parts[0]
        return folder not in QUICK_FOLDERS or collection_path.name in SLOW_FILES or None
    return None


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("COPULASCOPE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("COPULASCOPE_OFFLINE", "1")
        patch.delenv("COPULASCOPE_KEEP_DAYS", raising=False)
        patch.delenv("COPULASCOPE_KEEP_MB", raising=False)
        yield


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit leaves its last page in that place, which a spawned process would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def stocks():
    """The last 2,909 percent log returns of 20 US stocks: the panel of the reference values."""
    from skfolio.datasets import load_sp500_dataset

    return (100 * np.log(load_sp500_dataset()).diff()).iloc[-2909:]


@pytest.fixture(scope="session")
def trio(stocks):
    return stocks[["JPM", "BAC", "XOM"]]


@pytest.fixture(scope="session")
def lagging():
    """Three markets on one random walk, which close 0, 30 and 60% of a day before the last."""
    rng = np.random.default_rng(5)
    days = 4000
    world = rng.normal(0, 0.1**0.5, 10 * days + 10).cumsum()
    closes = {"West": world[9::10], "Middle": world[6::10], "East": world[3::10]}
    common = pd.DataFrame(closes, pd.bdate_range("2005-01-03", periods=days + 1)).diff().iloc[1:]
    return common + rng.normal(0, 0.6, common.shape)


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def prices_file(trio, tmp_path):
    """Its returns are the last 700 of `trio`."""
    path = tmp_path / "prices.csv"
    pd.DataFrame(100 * np.exp(trio.iloc[-701:].cumsum() / 100)).to_csv(path)
    return path


@pytest.fixture
def command(capsys):
    """Runs the command line with --json and returns the object."""

    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    import curl_cffi
    import yfinance

    def never(*_, **__):
        pytest.fail("a test tried to reach the network")

    fake = FakeYahoo()
    monkeypatch.setattr(curl_cffi.Curl, "perform", never)
    monkeypatch.setattr(
        curl_cffi.requests.Session, "request", lambda _, *a, **k: fake.request(*a, **k)
    )
    monkeypatch.setattr("engine.data.sources.yahoo.RETRY_PAUSES", (0, 0))
    monkeypatch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("COPULASCOPE_OFFLINE", "0")
    monkeypatch.setenv("COPULASCOPE_ECB_URL", "http://127.0.0.1:9/")
    yfinance.set_tz_cache_location(str(tmp_path / "zones"))
    yfinance.data.YfData.cache_get.cache_clear()
    return fake

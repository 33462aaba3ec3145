import json

import numpy as np
import pandas as pd
import pytest

from engine.cli import main


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def stocks():
    """The last 2,909 percent log returns of 20 US stocks: the panel of the reference values."""
    from skfolio.datasets import load_sp500_dataset

    return (100 * np.log(load_sp500_dataset()).diff()).iloc[-2909:]


@pytest.fixture(scope="session")
def trio(stocks):
    return stocks[["JPM", "BAC", "XOM"]]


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

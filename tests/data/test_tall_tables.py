"""A table with more rows than there can be dates is read only if it is a long one."""

import io

import numpy as np
import pandas as pd
import pytest

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading.files import read_files
from engine.data.reading.grid import Grid

DATES = pd.bdate_range("2000", periods=2500)
ROWS = 100 * len(DATES)


def parquet(**columns):
    stored = io.BytesIO()
    pd.DataFrame(columns).to_parquet(stored, index=False)
    return [("tall.parquet", stored.getvalue())]


@pytest.mark.parametrize(
    "dates",
    [DATES[0], pd.date_range("2000", periods=ROWS, freq="min"), np.tile(DATES, 100)],
    ids=["one", "minutes", "repeated"],
)
def test_a_tall_parquet_file_is_refused_before_it_becomes_text(dates, monkeypatch):
    monkeypatch.setattr("engine.data.reading.grid._texts", None)
    with pytest.raises(InputError, match="50,000 dates"):
        read_files(parquet(date=dates, A=np.ones(ROWS)))


def test_endless_rows_are_refused_from_their_start():
    def rows():
        for line in range(limits.MAX_TIME_STAMPS + 1000):
            yield line, [str(line), "1.5"]
        pytest.fail("it read on")

    with pytest.raises(InputError, match="50,000 dates"):
        Grid.of(rows())


def test_a_long_table_of_that_size_is_read():
    closes = 100 + np.arange(ROWS) % 997
    tickers = np.repeat([f"S{k:02}" for k in range(100)], len(DATES))
    values = read_files(parquet(date=np.tile(DATES, 100), ticker=tickers, close=closes)).values
    np.testing.assert_array_equal(values.to_numpy().T.ravel(), closes)

"""Made-up tables for the readers' tests."""

import numpy as np
import pandas as pd

from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_dropped

DAYS = pd.bdate_range("2023-01-02", periods=120, name="Date")
MONTHS = pd.date_range("2012-01-31", periods=120, freq="ME", name="Date")


def moves(spread, names=("A", "B"), index=DAYS, seed=1):
    draws = np.random.default_rng(seed).normal(0, spread, (len(index), len(names)))
    return pd.DataFrame(draws, index, list(names)).round(6)


def walks(starts, index=DAYS, seed=2):
    return (np.exp(moves(0.01, starts, index, seed).cumsum()) * pd.Series(starts)).round(4)


def file_of(content, name="data.csv"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv()
    return name, content.encode() if isinstance(content, str) else content


def read(*files, **options):
    listed = [own if isinstance(own, tuple) else file_of(own) for own in files]
    return read_dropped(listed, ReadOptions(**options))


def kinds_of(dataset):
    return {name: dataset.kind_of(name) for name in dataset.values}


def by_month(table):
    return table.set_axis(table.index.strftime("%Y%m"))


def assert_same(values, expected):
    assert list(values.columns) == list(expected.columns)
    assert list(values.index) == list(expected.index)
    np.testing.assert_allclose(values, expected, rtol=1e-12, atol=1e-15)

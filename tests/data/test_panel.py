import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.data.alignment.calendars import align
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.sources import samples
from engine.data.warnings import Unusable

DATES = pd.bdate_range("2024-01-01", periods=6)
PRICES = pd.DataFrame({"A": [100, 110, 121, 100, 90, 99], "B": [50, 55, np.nan, 44, 44, 66]}, DATES)
SHARED = {"calendar": "common", "history": "common"}


def returns_of(values, kind="prices", **selection):
    return align(
        Dataset(values.astype(float), kind, "Test"), Selection(**SHARED | selection)
    ).returns


def test_prices_are_aligned_before_they_are_differenced():
    expected = 100 * np.log([[1.1, 1.1], [100 / 110, 0.8], [0.9, 1], [1.1, 1.5]])
    np.testing.assert_allclose(returns_of(PRICES), expected, atol=1e-12)


def test_carrying_the_last_price_keeps_every_day_but_invents_no_ending():
    np.testing.assert_allclose(
        returns_of(PRICES, calendar="carry")["B"], 100 * np.log([1.1, 1, 0.8, 1, 1.5]), atol=1e-12
    )
    ended = PRICES.assign(B=[50, 55, np.nan, 44, np.nan, np.nan])
    assert returns_of(ended, calendar="carry").index[-1] == DATES[3]


def test_repeated_prices_can_be_holidays():
    assert list(returns_of(PRICES, repeats="holidays").index) == list(DATES[[1, 3, 5]])


@pytest.mark.parametrize(
    ("kind", "write"),
    [
        ("percent-log-returns", lambda r: 100 * np.log(r)),
        ("log-returns", np.log),
        ("returns", lambda r: r - 1),
        ("percent-returns", lambda r: 100 * (r - 1)),
    ],
)
def test_every_kind_of_return_agrees_with_the_prices(kind, write):
    ratios = (PRICES / PRICES.ffill().shift()).iloc[1:]
    pd.testing.assert_frame_equal(
        returns_of(write(ratios), kind), returns_of(PRICES), check_freq=False
    )


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W"), ("monthly", "ME")])
def test_lower_frequencies_match_pandas(trio, frequency, rule):
    prices = np.exp(trio.cumsum() / 100)
    found = returns_of(prices, frequency=frequency)
    np.testing.assert_allclose(found, trio.resample(rule).sum().iloc[1:], atol=1e-9)
    assert found.index.isin(trio.index).all()


def test_a_late_series_and_a_peg_are_named(trio):
    prices = np.exp(trio.cumsum() / 100).assign(Peg=1.9558)
    prices.iloc[:-101, 2] = np.nan
    pegged, late, short = align(Dataset(prices, "prices", "Test"), Selection(**SHARED)).warnings
    assert (pegged.names, pegged.reason) == (("Peg",), Unusable.CONSTANT)
    assert (late.lost, late.dates, late.missing) == (2808, 2909, {"XOM": 2808})
    assert short.counts == dict.fromkeys(trio, 100)


def test_a_price_below_zero_is_named_and_levels_are_offered():
    oil = PRICES.assign(A=[20, 18, -37.6, 10, 12, 15])
    with pytest.raises(InputError, match=r"A is -37.6 on 2024-01-03.*levels"):
        returns_of(oil)
    np.testing.assert_allclose(returns_of(oil[["A"]], "levels")["A"], [-2, -55.6, 47.6, 2, 3])


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"series": ()}, "No series is chosen"),
        ({"series": ("A", "Z")}, "no series Z"),
        ({"series": ("A", "A")}, "chosen twice"),
        ({"start": "soon"}, "not a date"),
        ({"start": "2025", "end": "2024"}, "after the end"),
        ({"start": "2030-01-01"}, "runs from 2024-01-01 to 2024-01-08"),
        ({"frequency": "monthly"}, "too little for monthly"),
    ],
)
def test_impossible_selections_are_refused(selection, message):
    with pytest.raises(InputError, match=message):
        returns_of(PRICES, **selection)


@pytest.mark.parametrize(
    ("name", "series"), [("world", 12), ("multi-asset", 6), ("all-markets", 84), ("ecb", 10)]
)
def test_samples_load_with_names_and_groups(name, series):
    panel = align(samples.load_sample(name), Selection())
    assert panel.returns.shape[1] == series
    assert len(panel.returns) > 2000
    assert "Other" not in panel.groups.values()


def test_without_the_extra_the_euro_rates_are_the_default(monkeypatch):
    monkeypatch.setattr(samples, "_futures_file", lambda: None)
    dataset = samples.load_sample()
    assert dataset.values.loc["2023-12-21", "US dollar"] == 1.0983
    assert "European Central Bank" in dataset.description
    with pytest.raises(InputError, match="'samples' extra"):
        samples.load_sample("world")

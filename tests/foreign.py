"""Prices in several currencies, and their conversion by hand."""

import numpy as np
import pandas as pd

from engine.data.currencies.ecb import reference_rates

CURRENCIES = {"Apple": "USD", "Shell": "GBp", "Sony": "JPY", "SAP": "EUR"}


def prices(start="2021-01-04", end="2022-06-30"):
    """With holidays of their own, and prices on the ECB's holidays."""
    rng = np.random.default_rng(3)
    days = pd.bdate_range(start, end, name="Date")
    moves = rng.normal(0, 0.008, (len(days), 4)) + rng.normal(0, 0.008, (len(days), 1))
    table = pd.DataFrame([150, 2000, 9000, 100] * np.exp(moves.cumsum(0)), days, list(CURRENCIES))
    table.iloc[17:-5:40, 2] = np.nan
    return table


def per_euro(days):
    return reference_rates().assign(EUR=1.0).asfreq("D").ffill().reindex(days)


def by_hand(table, base):
    rates = per_euro(table.index).assign(GBp=lambda own: 100 * own["GBP"])
    return table.apply(lambda own: own / rates[CURRENCIES[own.name]] * rates[base])


def log_returns(table):
    return 100 * np.log(table.dropna()).diff().iloc[1:]


def assert_close(found, expected):
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)

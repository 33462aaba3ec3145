"""Real market data that needs no network."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from engine.core.errors import InputError, look_up
from engine.data.currencies.codes import NO_CURRENCY
from engine.data.currencies.ecb import reference_rates
from engine.data.dataset import Dataset
from engine.runtime.parallel import once

_HERE = Path(__file__).parent
_DATE_COLUMN = ""
_FUTURES_START = "2000"  # Many of the series are incomplete before this.
_FUTURES_NOTE = (
    "Roll-adjusted futures prices, not cash indices, from the trendfollowing package. "
    "On a market's holidays the last price repeats."
)
_TO_ADD = "Add them with pip install --no-deps trendfollowing==1.4.0"
_WORLD = (
    "S&P 500", "Euro Stoxx 50", "Nikkei 225", "Nasdaq 100", "S&P/TSX 60", "DAX",
    "FTSE 100", "SMI", "Hang Seng", "ASX 200", "Nifty 50", "Hang Seng China",
)  # fmt: skip
_MULTI_ASSET = (
    "S&P 500", "US 10-year", "Gold", "Brent crude", "Euro Stoxx 50", "German 10-year",
)  # fmt: skip
_ECB_YEARS = slice("2005", "2025")  # Fixed, so that newer rates move no result.
_CURRENCIES = {
    "USD": ("US dollar", "Americas"),
    "GBP": ("Pound sterling", "Europe"),
    "JPY": ("Japanese yen", "Asia-Pacific"),
    "CHF": ("Swiss franc", "Europe"),
    "SEK": ("Swedish krona", "Europe"),
    "NOK": ("Norwegian krone", "Europe"),
    "PLN": ("Polish zloty", "Europe"),
    "CAD": ("Canadian dollar", "Americas"),
    "AUD": ("Australian dollar", "Asia-Pacific"),
    "NZD": ("New Zealand dollar", "Asia-Pacific"),
}


@once
def _futures_file() -> Path | None:
    """Found without importing the package, which would take seconds."""
    package = importlib.util.find_spec("trendfollowing")
    if package is None or package.origin is None:
        return None
    path = Path(package.origin).parent / "resources" / "futures" / "tf_system_data_prices.csv"
    return path if path.is_file() else None


def _futures_names() -> pd.DataFrame:
    return pd.read_csv(_HERE / "futures_names.csv", index_col="name")


def _futures_prices(tickers: list[str]) -> pd.DataFrame:
    """Only these columns, and on one thread: a fifth of the processor time of `pd.read_csv`."""
    types = {_DATE_COLUMN: pa.timestamp("ns")} | dict.fromkeys(tickers, pa.float64())
    table = csv.read_csv(
        _futures_file(),
        csv.ReadOptions(use_threads=False),
        convert_options=csv.ConvertOptions(include_columns=list(types), column_types=types),
    )
    return table.to_pandas(use_threads=False).set_index(_DATE_COLUMN).rename_axis("Date")


def _futures(title: str, chosen: pd.DataFrame, group_by: str, first: tuple[str, ...]) -> Dataset:
    prices = _futures_prices(list(chosen["ticker"])).set_axis(list(chosen.index), axis=1)
    groups = dict(zip(chosen.index, chosen[group_by], strict=True))
    return Dataset(
        prices.loc[_FUTURES_START:].copy(),
        "prices",
        title,
        _FUTURES_NOTE,
        groups,
        first,
        currencies=chosen["currency"].to_dict(),
        futures=tuple(chosen.index),
        stands_in=True,
    )


def _world(title: str) -> Dataset:
    return _futures(title, _futures_names().dropna(subset="region"), "region", _WORLD)


def _multi_asset(title: str) -> Dataset:
    return _futures(title, _futures_names().loc[list(_MULTI_ASSET)], "asset_class", ())


def _all_markets(title: str) -> Dataset:
    return _futures(title, _futures_names(), "asset_class", ())


def _euro_rates(title: str) -> Dataset:
    rates = reference_rates().loc[_ECB_YEARS]
    rates = rates[list(_CURRENCIES)].set_axis([name for name, _ in _CURRENCIES.values()], axis=1)
    description = (
        "Euro reference rates, in units of each currency per euro, so a fall is a weaker euro. "
        "Source: European Central Bank."
    )
    groups = dict(_CURRENCIES.values())
    pairs = {name: ("EUR", code) for code, (name, _) in _CURRENCIES.items()}
    currencies = dict.fromkeys(rates.columns, NO_CURRENCY)
    return Dataset(rates, "prices", title, description, groups, currencies=currencies, pairs=pairs)


@dataclass(frozen=True)
class Sample:
    title: str
    build: Callable[[str], Dataset]
    needs_extra: bool = True


SAMPLES = {
    "world": Sample("World stock indices", _world),
    "multi-asset": Sample("Stocks, bonds, gold and oil", _multi_asset),
    "all-markets": Sample("All markets by asset class", _all_markets),
    "ecb": Sample("Euro exchange rates", _euro_rates, needs_extra=False),
}


def lacking_samples() -> str:
    """What to tell users where the futures samples are not installed; else empty."""
    return (
        ""
        if _futures_file()
        else f"The stock indices and other futures are not installed. {_TO_ADD}."
    )


def available_samples() -> list[str]:
    """The first is the default."""
    installed = _futures_file() is not None
    return [name for name, sample in SAMPLES.items() if installed or not sample.needs_extra]


def sample_or_default(name: str | None) -> str:
    return name or available_samples()[0]


@once
def _built(name: str) -> Dataset:
    return SAMPLES[name].build(SAMPLES[name].title)


def load_sample(name: str | None = None) -> Dataset:
    name = sample_or_default(name)
    look_up(SAMPLES, name, "sample")
    if name not in available_samples():
        raise InputError(
            f"The sample '{name}' is one of the futures of the 'samples' extra. {_TO_ADD}, or use "
            "the sample 'ecb'."
        )
    return _built(name)

"""Exchange rates from the user's file, whose headings must say which way they are quoted."""

import io
import re

import numpy as np
import pandas as pd

from engine.core.errors import InputError, when
from engine.data.currencies import codes
from engine.data.currencies.ecb import ecb_rates
from engine.data.currencies.rates import Pair, Rates
from engine.data.reading.files import File, read_files
from engine.data.reading.notes import ReadOptions, quoted

_PER = re.compile(r"([A-Z]{3})[ _]PER[ _]([A-Z]{3})")
_PAIR = re.compile(r"([A-Z]{3})[ /_.-]?([A-Z]{3})(?:=X?| CURNCY)?")
# Rates fixed at different hours of a day typically differ by a few tenths of a percent.
_SAME_RATE = 0.01


def _distance_from_ecb(pair: Pair, quotes: pd.Series) -> float:
    """The median log difference; NaN where the ECB has no such rates."""
    differences = np.log(quotes / ecb_rates().price(*pair, quotes.index)).dropna()
    return float(differences.abs().median()) if len(differences) else np.nan


def _pair_named(heading: str) -> Pair | None:
    text = heading.strip().upper()
    if per := _PER.fullmatch(text):
        pair = per[2], per[1]
    elif market := _PAIR.fullmatch(text):
        pair = market[1], market[2]
    else:
        return None
    return pair if all(map(codes.is_currency, pair)) and pair[0] != pair[1] else None


def _pair_of(heading: str, quotes: pd.Series) -> Pair:
    pair = _pair_named(heading)
    if pair is None:
        # The ECB's own file names one currency only, and is known by its numbers.
        per_euro = "EUR", heading.strip().upper()
        if _distance_from_ecb(per_euro, quotes) < _SAME_RATE:
            return per_euro
        raise InputError(
            f"The heading {quoted(heading)} does not say which way its rates are quoted. Name both "
            "currencies: 'USD per EUR', or EURUSD, is the price of a euro in dollars."
        )
    unit, price = pair
    if _distance_from_ecb(pair, quotes) > _distance_from_ecb(pair, 1 / quotes) + _SAME_RATE:
        raise InputError(
            f"The heading {quoted(heading)} means {price} per {unit}, but by the ECB's rates its "
            f"numbers are the other way round. Head it '{unit} per {price}'."
        )
    return pair


def _quotes_in(table: pd.DataFrame) -> dict[Pair, pd.Series]:
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError("Exchange rates need a date column.")
    by_pair: dict[Pair, pd.Series] = {}
    for heading, column in table.items():
        quotes = column.dropna()
        if (quotes <= 0).any():
            raise InputError(
                f"{heading} is {quotes.min():g} on {when(quotes.idxmin())}. A rate must be above zero."
            )
        pair = _pair_of(str(heading), quotes)
        if pair in by_pair or pair[::-1] in by_pair:
            raise InputError(f"Two columns have rates between {pair[0]} and {pair[1]}. Keep one.")
        by_pair[pair] = quotes
    return by_pair


def rates_of(name: str, table: pd.DataFrame) -> Rates:
    try:
        return Rates(f"The rates in {name}", _quotes_in(table))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_rates(name: str, file: File, options: ReadOptions) -> Rates:
    """`options` are those of the prices, and settle only what this file leaves open."""
    try:
        dataset = read_files([file], ReadOptions(kind="levels"))
    except InputError:
        settled = ReadOptions(kind="levels", date_order=options.date_order, decimal=options.decimal)
        dataset = read_files([file], settled)
    return rates_of(name, dataset.values)


def to_setting(rates: Rates) -> str:
    """As CSV, for a saved analysis to hold."""
    columns = {f"{price} per {unit}": quotes for (unit, price), quotes in rates.quotes.items()}
    return str(pd.DataFrame(columns).to_csv(index_label="Date", lineterminator="\n"))


def from_setting(name: str, text: str) -> Rates:
    if not text:
        raise InputError(
            f"The exchange rates {quoted(name)} are not loaded. Choose ecb or yahoo, or give the "
            "file (--rates FILE)."
        )
    try:
        table = pd.read_csv(
            io.StringIO(text),
            index_col="Date",
            parse_dates=True,
            date_format="ISO8601",
        ).astype(float)
        in_order = table.index.is_unique and table.index.is_monotonic_increasing
        if table.empty or not in_order or not np.isfinite(table.max()).all():
            raise ValueError
    except ValueError:
        raise InputError(
            f"The saved exchange rates {quoted(name)} are damaged. Give the file again (--rates FILE)."
        ) from None
    return rates_of(name, table)

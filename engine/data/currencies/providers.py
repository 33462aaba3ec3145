"""Where the exchange rates come from."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from engine.core.errors import InputError, listing
from engine.core.warnings import StudyWarning, warning
from engine.data.currencies.ecb import ecb_currencies
from engine.data.currencies.ecb_updates import ecb_rates_until
from engine.data.currencies.rates import Rates
from engine.data.currencies.rates_file import from_setting
from engine.data.sources.yahoo import load_tickers

PROVIDERS = {"ecb": "ECB", "yahoo": "Yahoo Finance"}
"""Any other name is that of the user's file."""


@warning
class RatesBeyondEcb(StudyWarning):
    codes: tuple[str, ...]
    refusal: str = ""
    """Why Yahoo has not given them either."""

    topic = "exchange rates"
    minor = True

    @property
    def sentence(self) -> str:
        lacking = f"The ECB has no rates for {listing(self.codes)}"
        if self.refusal:
            return f"{lacking}. {self.refusal}"
        return f"{lacking}, so those are Yahoo's against the dollar."


def name_of_file(name: str) -> str:
    return f"./{name}" if name in PROVIDERS else name


def _yahoo_rates(currencies: Iterable[str], use_disk: bool) -> Rates:
    """Against the dollar, which Yahoo quotes for every currency; many crosses it lacks."""
    codes = set(currencies) - {"USD"}
    if codes.isdisjoint(ecb_currencies()):
        codes.add("EUR")  # Its rate shows whether Yahoo's dates are right.
    wanted = {f"USD{code}=X": ("USD", code) for code in sorted(codes)}
    try:
        dataset = load_tickers(list(wanted), use_disk=use_disk)
    except InputError as error:
        raise InputError(f"Yahoo gave no exchange rates. {error}") from None
    quotes = {wanted[symbol]: closes[closes > 0] for symbol, closes in dataset.values.items()}
    usable = {pair: closes for pair, closes in quotes.items() if len(closes)}
    return Rates("Yahoo's rates", usable, dataset.warnings, is_from_yahoo=True)


def _ecb_rates(currencies: set[str], last: pd.Timestamp, use_disk: bool) -> Rates:
    """With Yahoo's for the currencies that the ECB does not publish."""
    rates = ecb_rates_until(last, use_disk)
    if not (others := tuple(sorted(currencies - set(ecb_currencies())))):
        return rates
    try:
        yahoo = _yahoo_rates(others, use_disk)
    except InputError as error:
        return replace(rates, warnings=(*rates.warnings, RatesBeyondEcb(others, str(error))))
    quotes = {pair: closes for pair, closes in yahoo.quotes.items() if pair[1] in others}
    warnings = (*rates.warnings, RatesBeyondEcb(others), *yahoo.warnings)
    return Rates("The ECB's and Yahoo's rates", rates.quotes | quotes, warnings)


def rates_from(
    provider: str, text: str, currencies: set[str], last: pd.Timestamp, use_disk: bool
) -> Rates:
    """`text` holds the rates of a file, and `last` is the date of the last prices."""
    if provider == "ecb":
        return _ecb_rates(currencies, last, use_disk)
    if provider == "yahoo":
        return _yahoo_rates(currencies, use_disk)
    return from_setting(provider, text)

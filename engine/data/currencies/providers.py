"""Where the exchange rates come from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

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


@dataclass(frozen=True, eq=False)
class RateSource:
    provider: str
    text: str
    """The rates of a file."""
    last: pd.Timestamp
    """The date of the last prices."""
    use_disk: bool
    given: Rates | None = None
    """The caller's own table, which goes first."""
    _fetched: dict[frozenset[str], Rates] = field(default_factory=dict)

    def __call__(self, currencies: set[str]) -> Rates:
        key = frozenset(currencies)
        if key not in self._fetched:
            self._fetched[key] = self.given or self._fetch(currencies)
        return self._fetched[key]

    def _fetch(self, currencies: set[str]) -> Rates:
        if self.provider == "ecb":
            return _ecb_rates(currencies, self.last, self.use_disk)
        if self.provider == "yahoo":
            return _yahoo_rates(currencies, self.use_disk)
        return from_setting(self.provider, self.text)

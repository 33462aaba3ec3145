"""Where the exchange rates come from."""

from collections.abc import Iterable

from engine.data.currencies.ecb import ecb_rates
from engine.data.currencies.rates import Rates
from engine.data.currencies.rates_file import rates_in
from engine.data.yahoo import load_tickers
from engine.errors import InputError

PROVIDERS = {"ecb": "ECB", "yahoo": "Yahoo Finance"}
"""Any other name is that of the user's file."""


def name_of_file(name: str) -> str:
    return f"./{name}" if name in PROVIDERS else name


def _yahoo_rates(currencies: Iterable[str], use_disk: bool) -> Rates:
    """Against the dollar, which Yahoo quotes for every currency; many crosses it lacks."""
    wanted = {f"USD{code}=X": ("USD", code) for code in sorted(set(currencies) - {"USD"})}
    try:
        dataset = load_tickers(list(wanted), use_disk=use_disk)
    except InputError as error:
        raise InputError(f"Yahoo gave no exchange rates. {error}") from None
    quotes = {wanted[symbol]: closes[closes > 0] for symbol, closes in dataset.values.items()}
    usable = {pair: own for pair, own in quotes.items() if len(own)}
    return Rates("Yahoo's rates", usable, dataset.warnings, is_downloaded=True)


def rates_from(provider: str, text: str, currencies: Iterable[str], use_disk: bool) -> Rates:
    """`text` holds the rates of a file."""
    if provider == "ecb":
        return ecb_rates()
    if provider == "yahoo":
        return _yahoo_rates(currencies, use_disk)
    return rates_in(provider, text)

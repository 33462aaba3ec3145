"""Currencies by their ISO codes, and the minor units that some markets quote in."""

import re
from collections.abc import Iterable

from engine.core.errors import InputError
from engine.data.dataset import Dataset

NO_CURRENCY = "XXX"
"""ISO's code for what is no amount of money, such as an exchange rate."""
MINOR_UNITS = {
    "GBp": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "USX": ("USD", 100),
    "KWF": ("KWD", 1000),
}
"""Each with its currency, and how many of it make one."""
_OTHER_SPELLINGS = {"GBX": "GBp", "ZAC": "ZAc"}


def code_in(text: str) -> str | None:
    """Case matters only where it tells pence from pounds."""
    text = text.strip()
    if text in MINOR_UNITS:
        return text
    if not re.fullmatch("[A-Za-z]{3}", text):
        return None
    return _OTHER_SPELLINGS.get(text.upper(), text.upper())


def major(code: str) -> str:
    return MINOR_UNITS[code][0] if code in MINOR_UNITS else code


def units_in_major(code: str) -> int:
    return MINOR_UNITS[code][1] if code in MINOR_UNITS else 1


def is_currency(code: str) -> bool:
    from babel import numbers

    return code != NO_CURRENCY and numbers.is_currency(code)


def known_code(text: str) -> str | None:
    """Of a currency, of a minor unit, or `NO_CURRENCY`."""
    code = "GBp" if text.strip().casefold() in ("pence", "p") else code_in(text)
    return code if code and (code == NO_CURRENCY or is_currency(major(code))) else None


def base_code(text: str) -> str:
    code = text.strip().upper()
    if not is_currency(code):
        raise InputError(
            f"The base currency '{text[:40]}' is not a currency's code. Give one such as EUR or USD."
        )
    return code


def currencies_of(dataset: Dataset, names: Iterable[str]) -> dict[str, str]:
    """Pence count as pounds, and levels as `NO_CURRENCY`. An unknown currency is empty."""
    return {
        name: NO_CURRENCY
        if dataset.kind_of(name) == "levels"
        else major(dataset.currencies.get(name, ""))
        for name in names
    }

"""Telling what a name in a user's book stands for."""

import re
from collections.abc import Callable, Iterable, Sequence

from babel.numbers import list_currencies

_CASH = re.compile(
    r"\b(cash|liquidit\w+|kasse|barmittel|bargeld|tr[ée]sorerie|efectivo|margin loan|overdraft)\b",
    re.IGNORECASE,
)
_BLOOMBERG = re.compile(r"(\s+[A-Za-z]{2})?\s+(equity|index|comdty|curncy)$", re.IGNORECASE)
_PAIR = re.compile(r"([A-Z]{3})[/ _-]?([A-Z]{3})(=X| Curncy)?")
_AGAINST_THE_DOLLAR = re.compile(r"([A-Z]{3})=X")


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, _BLOOMBERG.sub("", name).casefold()))


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, lambda name: name.strip().casefold(), _bare)


def matching(names: Iterable[str], series: Sequence[str]) -> dict[str, str]:
    """Regardless of case, and then of punctuation; never where two series would fit."""
    matches: dict[str, str] = {}
    names = list(names)
    for spelled in _SPELLINGS:
        by_spelling: dict[str, list[str]] = {}
        for candidate in series:
            by_spelling.setdefault(spelled(candidate), []).append(candidate)
        for name in names:
            if spelled(name) and len(fitting := by_spelling.get(spelled(name), [])) == 1:
                matches.setdefault(name, fitting[0])
    return matches


def is_cash(name: str, currency: str) -> bool:
    """Money in another currency than the book's is a risk, and so is not cash."""
    if not (_CASH.search(name) or (currency and name.upper() == currency)):
        return False
    codes = set(re.findall(r"\b[A-Z]{3}\b", name)) & list_currencies()
    return not currency or codes <= {currency}


def currency_pair(name: str) -> tuple[str, str] | None:
    """For a name such as EURUSD=X: the currency that is priced, and the one that it is priced in."""
    if single := _AGAINST_THE_DOLLAR.fullmatch(name):
        return "USD", single[1]
    pair = _PAIR.fullmatch(name)
    return (pair[1], pair[2]) if pair and {pair[1], pair[2]} <= list_currencies() else None

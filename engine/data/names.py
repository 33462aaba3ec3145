"""Telling what a name in a user's book stands for."""

import re
from collections.abc import Callable, Iterable, Sequence

from babel.numbers import list_currencies

_CASH = re.compile(
    r"cash|liquidit\w+|kasse|barmittel|bargeld|tr[ée]sorerie|efectivo|overdraft|guthaben|bankguthaben|"
    r"kontant\w*|loan|geld|esp[èe]ces"
)
_BESIDE_CASH = re.compile(
    r"and|equivalents?|equiv|balances?|investments?|sweep|account|bank|at|in|on|hand|deposits?|free|"
    r"available|net|margin|collateral|settled|uninvested|other|money|market|position|reserves?|pending|"
    r"base|alternatives|sub|total|\d+"
)
_CURRENCIES = frozenset(list_currencies())
# Other codes are tickers too, such as AMD and COP, and mean money only where a row's type says so.
PLAINLY_CURRENCIES = frozenset(
    [
        "USD",
        "EUR",
        "GBP",
        "JPY",
        "CHF",
        "CAD",
        "AUD",
        "NZD",
        "SEK",
        "NOK",
        "DKK",
        "HKD",
        "SGD",
        "CNY",
    ]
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


def cash_currency(name: str) -> str:
    """The one currency that a name such as "Cash (EUR)" has in it."""
    codes = set(re.findall(r"\b[A-Z]{3}\b", name)) & _CURRENCIES
    return codes.pop() if len(codes) == 1 else ""


def is_cash(name: str) -> bool:
    """Whether it says nothing else, as a "Free Cash Flow ETF" does. A bank may follow a dash or "at"."""
    head = re.split(r" [-–&] | at |[(:,]", name)[0]
    words = re.findall(r"[^\W_]+", head)
    others = [
        w
        for w in words
        if w.upper() not in _CURRENCIES and not _BESIDE_CASH.fullmatch(w.casefold())
    ]
    is_fund = re.search(r"\b(etf|inc|plc|ltd|corp)\b", name.casefold())
    return bool(others) and not is_fund and all(_CASH.fullmatch(word.casefold()) for word in others)


def currency_pair(name: str) -> tuple[str, str] | None:
    """For a name such as EURUSD=X: the currency that is priced, and the one that it is priced in."""
    if single := _AGAINST_THE_DOLLAR.fullmatch(name):
        return "USD", single[1]
    pair = _PAIR.fullmatch(name)
    return (pair[1], pair[2]) if pair and {pair[1], pair[2]} <= _CURRENCIES else None

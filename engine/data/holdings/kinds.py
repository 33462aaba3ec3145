"""What kind of instrument a row's words describe."""

import re
from dataclasses import dataclass

import pandas as pd

from engine.data.holdings.headings import words_of

# The first that fits decides, so that an "Equity option" is no stock and a "Bond fund" no bond.
_TYPES = {
    "fund": r"\b(etfs?|etps?|etcs?|etns?|funds?|fonds|fondos?|trust|ucits|sicav|mf)\b",
    "other": r"swap|\b(cds|irs|trs|warrants?|war|cfds?|turbo|optionsschein\w*|structured|american)\b",
    "put": r"\bputs?\b|^p$|verkaufsoption",
    "call": r"\bcalls?\b|^c$|kaufoption",
    "option": r"option|\b(opt|fop|opcion\w*|opzion\w*|opties?)\b",
    "future": r"\b(futures?|fut|futuros?|terminkontrakte?)\b",
    "forward": r"\b(forwards?|fwd|ndf|devisentermin\w*)\b",
    "derivative": r"derivat",
    "cash": r"\b(cash|liquidit\w*|kasse|deposits?|efectivo|liquide mittel)\b",
    "bond": r"\b(bonds?|notes?|bills?|gilts?|anleihen?|obligat\w+|obbligazion\w+|bonos?)\b",
    "stock": r"\b(stocks?|stk|equity|equities|shares?|adr|reit|aktien?|actions?|"
    r"accion\w*|azion\w|aandel\w+)\b",
}
_OPTION_SYMBOLS = [
    # The Options Clearing Corporation's, as ABC270319P00045000, and brokers' forms of it
    (r"-?([A-Z.]{1,6}) *(\d{6})([CP])(\d{8})", "%y%m%d", 1000),
    (r"-?([A-Z.]{1,6}) *(\d{6})([CP])(\d{1,5}(?:\.\d+)?)", "%y%m%d", 1),
    (r"([A-Z.]{1,6}) (\d\d/\d\d/\d{4}) (\d+(?:\.\d+)?) ([CP])", "%m/%d/%Y", 1),
    (r"([A-Z.]{1,6}) (\d\d[A-Z]{3}\d\d) (\d+(?:\.\d+)?) ([CP])", "%d%b%y", 1),
]
_COUPON_AND_MATURITY = re.compile(r"\d(\.\d+)? ?%.*\d\d|\d\.\d+ \d\d/\d\d/\d\d")
LISTED_MULTIPLIER = 100.0


@dataclass(frozen=True)
class ListedOption:
    underlying: str
    type: str
    strike: float
    expiry: str


def type_in(cell: str) -> str:
    """An instrument's key, or "option" or "derivative" where it does not say which."""
    words = words_of(cell)
    if re.search("cash.*derivat", words):  # One class for both, which says nothing of a row
        return ""
    return next((kind for kind, pattern in _TYPES.items() if re.search(pattern, words)), "")


def most_specific(types: list[str]) -> str:
    """Of what several cells say about one row."""
    order = "put call other option future forward fund derivative bond stock cash"
    return next((kind for kind in order.split() if kind in types), "")


def type_in_name(name: str) -> str:
    """Only what a name says beyond doubt: a firm may be called Forward or Future."""
    words = words_of(name)
    if re.search(_TYPES["fund"], words):
        return "fund"
    if re.search(r"\d", name) and (right := re.search(r"\b(put|call)s?\b", words)):
        return right[1]
    if right := re.search(r"\b(put|call)s?( options?)?$", words):
        return right[1]
    if re.search(r"\b(swaps?|swaption|warrants?)\b", words):
        return "other"
    if re.search(r"\w (futures?|fut)( \w{0,3} ?\d+)?$", words):
        return "future"
    return "bond" if _COUPON_AND_MATURITY.search(name) else ""


def listed_option(symbol: str) -> ListedOption | None:
    for pattern, spelling, scale in _OPTION_SYMBOLS:
        if match := re.fullmatch(pattern, symbol):
            strike, right = sorted(match.groups()[2:])
            expiry = pd.to_datetime(match[2], format=spelling, errors="coerce")
            if not pd.isna(expiry):
                kind = "call" if right == "C" else "put"
                return ListedOption(match[1], kind, float(strike) / scale, f"{expiry:%Y-%m-%d}")
    return None

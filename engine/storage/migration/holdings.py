"""Books that releases 1.0 and 1.1 stored. The positions stay, and what is now made of them is said."""

import math
import re
from collections.abc import Sequence
from typing import Any

from engine.core.errors import InputError, listing
from engine.core.settings import part
from engine.data.holdings.fates import is_plain_total
from engine.data.holdings.positions import UNDATED
from engine.data.holdings.reading import examine
from engine.data.holdings.sheet import Answers
from engine.data.names import cash_currency, is_cash
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_dropped, sort_files

_TAKEN_AS_CASH = re.compile(
    r"\b(cash|liquidit\w+|kasse|barmittel|bargeld|tr[ée]sorerie|efectivo|margin loan|overdraft)\b",
    re.IGNORECASE,
)
_LOAD_AGAIN = "The stored positions are kept. Load the holdings again to correct them."


def _misread(
    data: dict[str, Any], stored: dict[str, dict[str, float]], measure: str, files: Sequence[File]
) -> str:
    """By the file that they came from, where that was stored too."""
    if not sort_files(files).holdings:
        return ""
    try:
        options = part(data, ReadOptions)
        dataset = read_dropped(files, options)
        assert dataset.holdings_file
        name = dataset.holdings_file[0]
        reading = examine(dataset.holdings_file, dataset, Answers(date_order=options.date_order))
    except InputError:
        return ""  # Reading the files reports it.
    if (now := reading.holdings) is None:
        return f"{name} allows more than one reading, and the earlier release did not ask."
    if measure != now.measure and "units" not in (measure, now.measure):
        return f"{name} is now read as {now.measure}, and was read as {measure}."
    then, today = stored[max(stored)], now.amounts[max(now.amounts)]
    differing = [
        position
        for position in dict.fromkeys([*then, *today])
        if (
            measure == now.measure
            and not math.isclose(then.get(position, 0), today.get(position, 0))
        )
        or (terms := now.terms_of(position)).instrument.is_derivative
        or terms.counted_in
        or terms.multiplier != 1
        or (terms.type == "bond" and measure == "units")
    ]
    return f"In {name}, the earlier release misread {listing(differing)}." if differing else ""


def changes_to_holdings(document: dict[str, Any], files: Sequence[File]) -> list[str]:
    """They also join the book's doubts, and so stand beside its figures."""
    data, portfolio = document["data"], document["portfolio"]
    stored = portfolio.get("dated_holdings") or {UNDATED: portfolio.get("holdings") or {}}
    matches = portfolio.get("matches") or {}
    names = [name for name, amount in stored[max(stored)].items() if amount and name not in matches]
    if portfolio.get("weighting") != "holdings" or not names:
        return []
    measure = portfolio.get("holdings_in") or "money"
    others = [name for name in names if name not in (data.get("series") or ())]
    base = data.get("base") or ""
    contracts = [n for n in names if n in (data.get("futures") or ()) or n.endswith("=F")]
    changed = {
        "{} counted as cash, and now needs a series or a match.": [
            name for name in others if _TAKEN_AS_CASH.search(name) and not is_cash(name)
        ],
        "{} was left out, and now carries the risk of its currency.": [
            name
            for name in others
            if base and is_cash(name) and cash_currency(name) not in ("", base)
        ],
        "The notional of {} no longer counts towards the value.": contracts
        * (measure != "weights"),
    }
    notes = [sentence.format(listing(found)) for sentence, found in changed.items() if found]
    if (currency := portfolio.get("holdings_currency")) and base and currency != base:
        notes.append(f"The amounts are now converted from {currency} to {base}.")
    totals = listing(name for name in others if is_plain_total(name))
    misread = _misread(data, stored, measure, files) if portfolio.get("holdings_reading") else ""
    misread = misread or (totals and f"{totals} was read as a position, and seems to be a total.")
    doubts = [f"{misread} {_LOAD_AGAIN}"] if misread else []
    for key, added in (("holdings_reading", notes), ("holdings_doubts", doubts)):
        if added:
            portfolio[key] = [*(portfolio.get(key) or ()), *added]
    return [*notes, *doubts]

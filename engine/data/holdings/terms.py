"""From a sheet's rows to entries: each with its amount, and the terms on which it is held."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.data.currencies.codes import major
from engine.data.holdings.currencies import code_of, currency_named
from engine.data.holdings.derivatives import contract, option
from engine.data.holdings.headings import says, words_of
from engine.data.holdings.labels import SIDES, TRADES, asking
from engine.data.holdings.positions import INSTRUMENTS, Terms
from engine.data.holdings.rows import Rows, given
from engine.data.holdings.securities import bought
from engine.data.names import cash_currency
from engine.data.reading.notes import BadRow, quoted
from engine.data.reading.numbers import is_number

_VAGUE = {
    "option": "it does not say whether it is a call or a put",
    "derivative": "its kind is not known",
}


@dataclass(frozen=True)
class Entry:
    line: int
    date: str
    name: str
    description: str
    group: str
    amount: float
    """NaN where the row has none."""
    terms: Terms
    """Its measure and the currency of its money are always stated."""
    unit_price: float
    """Its value for one unit, where the file tells."""


def _require_known_words(rows: Rows) -> None:
    """A side or a currency that is not understood would be taken for long, or for the book's."""
    sheet = rows.sheet
    is_known: dict[str, Callable[[str], object]] = {
        "side": lambda cell: words_of(cell) in SIDES | TRADES or is_number(cell),
        "currency": code_of,
    }
    for role, knows in is_known.items():
        column = sheet.column(role)
        for row in sheet.held if column is not None else ():
            cell = sheet.texts(role)[row]
            if cell and not knows(cell) and (role == "currency" or sheet.fates[row] != "cash"):
                expected = "long or short" if role == "side" else "a code such as USD"
                question = (
                    f"Line {sheet.table.lines[row]}: {quoted(cell)} is not {expected}. "
                    "Correct it, or leave its column out"
                )
                raise asking(sheet.table, column or 0, question, "ignore")


def _type(rows: Rows, row: int) -> str:
    kind = str(rows.types[row])
    dataset = rows.sheet.dataset
    notional, value = abs(rows.notionals[row]), abs(rows.values[row])
    is_unfunded = (
        rows.sheet.column("value") is not None and notional > 0 and not value > 0.1 * notional
    )
    is_contract = rows.series(row) in dataset.futures and not dataset.stands_in
    if (
        not kind
        and not rows.strikes[row] > 0
        and (is_contract or is_unfunded or rows.multipliers[row] > 1)
    ):
        return "future"
    if kind == "derivative" and rows.series(row) in dataset.futures:
        return "future"
    if kind in ("", "fund", "stock") and not math.isnan(rows.strikes[row]) and rows.strikes[row]:
        return "option"
    if not kind and (
        "%" in rows.sheet.texts("price")[row]
        or says(rows.sheet.heading("quantity"), r"\b(face|par)\b")
    ):
        return "bond"
    return kind


def _cash(rows: Rows, row: int, terms: Terms) -> tuple[float, Terms]:
    name = rows.sheet.names[row]
    currency = cash_currency(name) or currency_named(name) or terms.currency
    terms = Terms("cash", measure="money", currency=major(currency), counted_in=terms.counted_in)
    for money in (rows.values[row], rows.notionals[row]):
        if not math.isnan(money):
            return rows.signed(row, money), terms
    return rows.signed(row, rows.quantities[row]), replace(terms, counted_in=currency)


def _weighted(rows: Rows, row: int, terms: Terms) -> tuple[float, Terms]:
    sheet = rows.sheet
    weight = rows.weights[row]
    currency = cash_currency(sheet.names[row]) if terms.type == "cash" else ""
    own = currency or (terms.currency if rows.has_currencies else "")
    terms = replace(terms, measure="weights", counted_in="", currency=own, multiplier=1.0)
    if terms.instrument.right:
        terms = replace(terms, flaw="a weight does not say how many options are held")
    return rows.signed(row, weight), terms


def _amount_and_terms(rows: Rows, row: int) -> tuple[float, Terms]:
    sheet = rows.sheet
    kind = "cash" if sheet.fates[row] == "cash" else _type(rows, row)
    kind = "" if kind == "cash" and sheet.fates[row] != "cash" else kind
    name, underlying = sheet.names[row], sheet.underlyings[row]
    multiplier = rows.multipliers[row]
    if multiplier <= 0:
        raise BadRow(f"Line {sheet.table.lines[row]}: a multiplier must be above zero.")
    terms = Terms(
        kind if kind in INSTRUMENTS else "other",
        "" if underlying == name else underlying,
        currency=sheet.currencies[0][row],
        counted_in=rows.counted_in[row],
        multiplier=given(multiplier) or 1.0,
        duration=given(rows.durations[row]) or None,
    )
    flaw = (
        _VAGUE.get(kind, "it is of a kind that cannot be valued") if terms.type == "other" else ""
    )
    if sheet.measure == "weights":
        return _weighted(rows, row, replace(terms, flaw=flaw))
    if flaw:
        return rows.unvalued(row, terms, flaw)
    if terms.instrument.right:
        return option(rows, row, terms)
    if terms.instrument.is_derivative:
        return contract(rows, row, terms)
    return _cash(rows, row, terms) if kind == "cash" else bought(rows, row, terms)


def entries_of(rows: Rows) -> list[Entry]:
    sheet = rows.sheet
    _require_known_words(rows)
    descriptions = sheet.texts("description")
    groups = sheet.texts("group")
    classes = [
        k
        for k, role in sheet.roles.items()
        if role == "type" and says(sheet.table.headings[k], "asset class")
    ]
    if sheet.column("group") is None and classes:
        groups = sheet.table.cells[:, classes[0]]
    entries = []
    with np.errstate(all="ignore"):
        unit_prices = np.where(
            np.isnan(rows.prices), np.abs(rows.values / rows.quantities), rows.prices
        )
        for row in sheet.held:
            line = sheet.table.lines[row]
            amount, terms = _amount_and_terms(rows, row)
            name = sheet.names[row] or f"Line {line}"
            entries.append(
                Entry(
                    line,
                    sheet.dates[row],
                    name,
                    descriptions[row],
                    groups[row],
                    float(amount),
                    terms,
                    unit_prices[row],
                )
            )
    return entries

"""The amount and terms of a row that is a stock, a fund or a bond."""

import math
from dataclasses import replace
from fractions import Fraction

from engine.core.errors import Ambiguity
from engine.data.currencies.codes import major, units_in_major
from engine.data.holdings import kinds
from engine.data.holdings.currencies import IN_PENCE
from engine.data.holdings.headings import currency_in, says
from engine.data.holdings.labels import asking
from engine.data.holdings.positions import Terms
from engine.data.holdings.rows import Rows

# Adjusted closes differ from a file's prices by their dividends. Beyond this, a split is likelier.
_SAME_PRICE = 0.2
_USUAL_SPLITS = (2, 3, 4, 5, 10, 20)


def _split_since(rows: Rows, row: int) -> float:
    """Today's shares for one of the file's, as its price shows beside our adjusted one."""
    sheet = rows.sheet
    price, quotes = rows.prices[row], sheet.quotes
    ratio = price / quotes.last[row]
    if abs(math.log(ratio)) < _SAME_PRICE:
        return 1.0
    size = max(ratio, 1 / ratio)
    split = Fraction(size).limit_denominator(2) if sheet.dates[row] else Fraction(round(size))
    is_split = split > 1 and abs(size / split - 1) < (0.08 if sheet.dates[row] else 0.03)
    is_split &= bool(sheet.dates[row]) or split in _USUAL_SPLITS
    column = sheet.column("price") or 0
    if (
        is_split
        or sheet.dates[row]
        or sheet.table.titles[column] in sheet.answers.about(sheet.table)
    ):
        factor = float(split if ratio > 1 else 1 / split) if is_split else float(ratio)
        rows.notes.append(
            f"By its price, one {sheet.names[row]} of the file is {factor:.4g} of today's."
        )
        return factor
    if quotes.lowest[row] <= price <= quotes.highest[row]:  # An older export, or what was paid
        return 1.0
    question = (
        f"The file's price of {sheet.names[row]} is {price:,.6g}, and ours is {quotes.last[row]:,.6g}. "
        "Is the file's the price of today?"
    )
    raise asking(sheet.table, column, question, "price", "ignore")


def _require_nominal(rows: Rows, row: int) -> None:
    """A class such as "Bonds" holds bond funds too, whose prices are for one share."""
    sheet = rows.sheet
    said = sheet.answers.about(sheet.table)
    titles = [sheet.table.titles[k] for k, role in sheet.roles.items() if role == "type"]
    if not (
        says(sheet.heading("quantity"), r"nominal|\b(face|par)\b")
        or any(title in said or says(title, r"\b(type?|tipo|art|gattung)\b") for title in titles)
        or "%" in sheet.texts("price")[row]
        or "bond" in map(kinds.type_in_name, (sheet.names[row], sheet.texts("description")[row]))
    ):
        raise Ambiguity(
            f"Is the quantity of {sheet.names[row]} a bond's nominal, or shares of a fund? Say so in "
            "a column Type, with bond or fund, or give market values.",
            "holdings_columns",
        )


def bought(rows: Rows, row: int, terms: Terms) -> tuple[float, Terms]:
    """A stock, fund or bond."""
    sheet = rows.sheet
    money = rows.notionals[row] if sheet.column("value") is None else rows.values[row]
    units = rows.signed(row, rows.quantities[row])
    if sheet.measure == "money" and money == 0 and abs(units) > 0 and rows.series(row):
        return rows.unvalued(row, terms, "it has a quantity and no value, as a derivative may")
    if sheet.measure == "money" and not math.isnan(money):
        own = terms.currency if rows.has_currencies else ""
        return rows.signed(row, money), replace(
            terms, measure="money", currency=own, multiplier=1.0
        )
    if terms.type == "bond" and not math.isnan(units):
        _require_nominal(rows, row)
    price, ours = rows.prices[row], sheet.quotes.last[row]
    in_units = replace(terms, measure="units", counted_in="")
    if not price > 0 or math.isnan(units):
        return units, in_units
    hundreds = math.nan if terms.underlying else math.log10(price / ours) / 2
    if abs(abs(hundreds) - 1) > 0.05:  # Not for a stand-in, or where one side has pence.
        return units * _split_since(rows, row), in_units
    currency = terms.currency or currency_in(
        sheet.texts("price")[row] + " " + sheet.heading("price")
    )
    if says(sheet.heading("price"), IN_PENCE):
        currency = "GBp"
    elif hundreds > 0 and terms.type != "bond":
        price /= 100 / units_in_major(currency)
    elif hundreds < 0:
        currency = major(currency)
    money = units * price * terms.multiplier / terms.instrument.quoted_per
    return money, replace(terms, measure="money", counted_in=currency, multiplier=1.0)

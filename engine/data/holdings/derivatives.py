"""The amount and terms of a row that is a future, a forward or an option."""

import math
from dataclasses import replace

from engine.data.holdings import kinds
from engine.data.holdings.positions import Terms
from engine.data.holdings.rows import Rows, given
from engine.data.reading.notes import BadRow


def contract(rows: Rows, row: int, terms: Terms) -> tuple[float, Terms]:
    """A future or forward. Its market value is its notional, or what it has gained."""
    sheet = rows.sheet
    value, notional, units = rows.values[row], rows.notionals[row], abs(rows.quantities[row])
    is_sized = terms.type == "forward" or sheet.column("multiplier") is not None
    price = sheet.quotes.last[row] if math.isnan(rows.prices[row]) else rows.prices[row]
    if abs(notional) > 0:
        amount = rows.signed(row, notional)
        gained = value / amount if abs(value) < 0.5 * abs(amount) else None
        return amount, replace(terms, measure="money", multiplier=1.0, unit_value=gained or None)
    if not math.isnan(units) and is_sized:
        amount = rows.signs[row] * units
        whole = units * terms.multiplier * (1.0 if math.isnan(price) else price)
        is_gain = amount and (abs(value) < 0.3 * whole)
        if not rows.series(row) and not math.isnan(price) and terms.type == "future":
            money = rows.signs[row] * whole
            return money, replace(terms, measure="money", counted_in=terms.currency, multiplier=1.0)
        return amount, replace(
            terms, measure="units", unit_value=value / amount if is_gain and value else None
        )
    # A notional is the price times a round multiplier, which a gain is only by chance.
    implied = abs(value) / (units * price)
    is_notional = (
        abs(implied / float(f"{implied:.2g}") - 1) < 0.02 if implied > 0.09 else math.isnan(implied)
    )
    if value and not math.isnan(value) and is_notional:
        return rows.signed(row, value), replace(terms, measure="money")
    return rows.unvalued(row, terms, "the file gives neither its multiplier nor its notional")


def option(rows: Rows, row: int, terms: Terms) -> tuple[float, Terms]:
    sheet = rows.sheet
    value, units, price = rows.values[row], abs(rows.quantities[row]), rows.prices[row]
    terms = replace(
        terms,
        strike=given(rows.strikes[row]),
        expiry=rows.expiries[row],
        volatility=given(rows.volatilities[row]),
    )
    if 0 < rows.volatilities[row] <= 1 and "%" not in sheet.texts("volatility")[row]:
        raise BadRow(
            f"Line {sheet.table.lines[row]}: a volatility is in percent, and {rows.volatilities[row]:g} "
            "may be a fraction. Write 20 for a fifth, or add a percent sign."
        )
    is_sized = sheet.column("multiplier") is not None and not math.isnan(rows.multipliers[row])
    if listed := kinds.listed_option(sheet.names[row]):
        multiplier = terms.multiplier if is_sized else kinds.LISTED_MULTIPLIER
        terms = replace(
            terms,
            underlying=terms.underlying or listed.underlying,
            strike=listed.strike,
            expiry=listed.expiry,
            multiplier=multiplier,
        )
    elif not is_sized and (implied := abs(value) / (units * price)) > 0:
        terms = replace(terms, multiplier=float(f"{implied:.2g}"))
    lacking = {
        "quantity": not units > 0,
        "strike": not terms.strike,
        "expiry": not terms.expiry,
        "multiplier": not listed
        and sheet.column("multiplier") is None
        and math.isnan(value / price),
    }
    if missing := [name for name, lacks in lacking.items() if lacks]:
        return rows.unvalued(row, terms, f"the file gives no {' and no '.join(missing)} for it")
    premium = abs(value) / units if not math.isnan(value) else abs(price) * terms.multiplier
    if math.isnan(value):
        terms = replace(terms, counted_in=terms.currency)
    sign = -1.0 if value < 0 else rows.signs[row]
    return sign * units, replace(terms, measure="units", unit_value=given(premium))

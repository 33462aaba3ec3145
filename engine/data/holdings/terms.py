"""From a sheet's rows to entries: each with its amount, and the terms on which it is held."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from engine.core.errors import Ambiguity
from engine.data.currencies.codes import major, units_in_major
from engine.data.holdings import kinds
from engine.data.holdings.currencies import IN_PENCE, Evidence, code_of, currency_named
from engine.data.holdings.figures import agree, proportional
from engine.data.holdings.headings import LOCAL, currency_in, hint_of, says, scale_of, words_of
from engine.data.holdings.labels import SIDES, TRADES, asking, dates_in
from engine.data.holdings.positions import INSTRUMENTS, Terms
from engine.data.holdings.sheet import Sheet
from engine.data.names import cash_currency
from engine.data.reading.grid import Cells
from engine.data.reading.notes import BadRow, quoted
from engine.data.reading.numbers import is_number
from engine.numerics.compiling import Array, Mask

# Adjusted closes differ from a file's prices by their dividends. Beyond this, a split is likelier.
_SAME_PRICE = 0.2
_USUAL_SPLITS = (2, 3, 4, 5, 10, 20)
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


def _given(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


class Entries:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.notes: list[str] = []
        self.quantities = (
            sheet.checked("quantity") if sheet.measure == "units" else sheet.numbers("quantity")
        )
        self.prices = sheet.numbers("price")
        self.multipliers = sheet.checked("multiplier")
        self.strikes, self.durations = sheet.checked("strike"), sheet.checked("duration")
        self.volatilities = sheet.checked("volatility")
        self.is_held = np.isin(np.arange(len(self.prices)), sheet.held)
        self.types = np.array(sheet.types, object)
        values = (
            sheet.checked("value")
            if sheet.measure == "money"
            else np.full(len(self.prices), np.nan)
        )
        self.values = values * self._scale(values)
        self.notionals = sheet.checked("notional") * scale_of(sheet.heading("notional"))
        self.expiries = dates_in(
            np.where(self._is("call", "put") & self.is_held, sheet.texts("expiry"), ""),
            sheet.answers.date_order,
        )

    def _is(self, *types: str) -> Mask:
        return np.isin(self.types, types)

    @cached_property
    def _costs(self) -> Array:
        """Quantity times price, by the file's price or else by ours, for what is simply bought."""
        prices = np.where(np.isnan(self.prices), self.sheet.quotes.last, self.prices)
        costs = self.quantities * prices * np.nan_to_num(self.multipliers, nan=1.0)
        return np.where(self.is_held & self._is("", "stock", "fund"), costs, np.nan)

    def _scale(self, values: Array) -> float:
        for scale in (1.0, 1e3, 1e6):
            fits = agree(values * scale, self._costs, 0.5)
            if np.nansum(fits) > 0.5 * np.isfinite(fits).sum():
                break
        else:
            scale = scale_of(self.sheet.heading("value"))
        if scale > 1:
            self.notes.append(f"The values are in {'thousands' if scale == 1e3 else 'millions'}.")
        return scale

    @cached_property
    def _counted_in(self) -> Cells:
        """The currency of each row's value. Empty for the book's own, whatever that is."""
        sheet = self.sheet
        own, stated = sheet.currencies
        evidence = Evidence(self.values, self._costs, sheet.column("price") is not None)
        if not own.any():  # Values that are quantities times our prices are in their currencies.
            ours = np.where(np.isnan(self._costs), np.nan, self.quantities * sheet.quotes.last)
            if Evidence(self.values, ours, False).is_local():
                known = sheet.dataset.currencies
                own = np.array(
                    [known.get(self._series(row), "") for row in range(len(own))], object
                )
        weights = sheet.numbers("percent", "share")[self.is_held]
        adds_up = sheet.total is not None or proportional(self.values[self.is_held], weights)
        heading = sheet.heading("value")
        has_local_twin = any(
            says(other, LOCAL) and hint_of(other) == "value"
            for other in sheet.table.headings
            if other != heading
        )
        is_converted = (
            says(heading, "base|report")
            or has_local_twin
            or (adds_up and len(set(own[self.is_held]) - {""}) > 1)
        )
        return np.where(stated == "", evidence.counted_in(own, is_converted), stated)

    def _require_known_words(self) -> None:
        """A side or a currency that is not understood would be taken for long, or for the book's."""
        sheet = self.sheet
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

    @cached_property
    def _signs(self) -> Array:
        sheet = self.sheet
        sides = [(SIDES | TRADES).get(words_of(cell), 0) for cell in sheet.texts("side")]
        captions = [
            says(text, r"^short\b(?! (term|dated|duration))") for text in sheet.table.captions
        ]
        is_short = (np.array(sides) < 0) | captions | (self.quantities < 0)
        return np.where(is_short, -1.0, 1.0)

    def _signed(self, row: int, amount: float) -> float:
        """Some files give the size alone, and the side elsewhere."""
        return float(amount if amount < 0 else self._signs[row] * amount)

    @cached_property
    def _has_currencies(self) -> bool:
        """One currency throughout may be the account's, and say nothing of a price."""
        return len(set(self.sheet.currencies[0][self.is_held]) - {""}) > 1

    def _series(self, row: int) -> str:
        return self.sheet.series.get(self.sheet.underlyings[row], "")

    def _type(self, row: int) -> str:
        kind = str(self.types[row])
        dataset = self.sheet.dataset
        notional, value = abs(self.notionals[row]), abs(self.values[row])
        is_unfunded = (
            self.sheet.column("value") is not None and notional > 0 and not value > 0.1 * notional
        )
        is_contract = self._series(row) in dataset.futures and not dataset.stands_in
        if (
            not kind
            and not self.strikes[row] > 0
            and (is_contract or is_unfunded or self.multipliers[row] > 1)
        ):
            return "future"
        if kind == "derivative" and self._series(row) in dataset.futures:
            return "future"
        if (
            kind in ("", "fund", "stock")
            and not math.isnan(self.strikes[row])
            and self.strikes[row]
        ):
            return "option"
        if not kind and (
            "%" in self.sheet.texts("price")[row]
            or says(self.sheet.heading("quantity"), r"\b(face|par)\b")
        ):
            return "bond"
        return kind

    def _split_since(self, row: int) -> float:
        """Today's shares for one of the file's, as its price shows beside our adjusted one."""
        sheet = self.sheet
        price, quotes = self.prices[row], sheet.quotes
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
            self.notes.append(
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

    def _require_nominal(self, row: int) -> None:
        """A class such as "Bonds" holds bond funds too, whose prices are for one share."""
        sheet = self.sheet
        said = sheet.answers.about(sheet.table)
        titles = [sheet.table.titles[k] for k, role in sheet.roles.items() if role == "type"]
        if not (
            says(sheet.heading("quantity"), r"nominal|\b(face|par)\b")
            or any(
                title in said or says(title, r"\b(type?|tipo|art|gattung)\b") for title in titles
            )
            or "%" in sheet.texts("price")[row]
            or "bond"
            in map(kinds.type_in_name, (sheet.names[row], sheet.texts("description")[row]))
        ):
            raise Ambiguity(
                f"Is the quantity of {sheet.names[row]} a bond's nominal, or shares of a fund? Say so in "
                "a column Type, with bond or fund, or give market values.",
                "holdings_columns",
            )

    def _bought(self, row: int, terms: Terms) -> tuple[float, Terms]:
        """A stock, fund or bond."""
        sheet = self.sheet
        money = self.notionals[row] if sheet.column("value") is None else self.values[row]
        units = self._signed(row, self.quantities[row])
        if sheet.measure == "money" and money == 0 and abs(units) > 0 and self._series(row):
            return self._unvalued(row, terms, "it has a quantity and no value, as a derivative may")
        if sheet.measure == "money" and not math.isnan(money):
            own = terms.currency if self._has_currencies else ""
            return self._signed(row, money), replace(
                terms, measure="money", currency=own, multiplier=1.0
            )
        if terms.type == "bond" and not math.isnan(units):
            self._require_nominal(row)
        price, ours = self.prices[row], sheet.quotes.last[row]
        in_units = replace(terms, measure="units", counted_in="")
        if not price > 0 or math.isnan(units):
            return units, in_units
        hundreds = math.nan if terms.underlying else math.log10(price / ours) / 2
        if abs(abs(hundreds) - 1) > 0.05:  # Not for a stand-in, or where one side has pence.
            return units * self._split_since(row), in_units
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

    def _cash(self, row: int, terms: Terms) -> tuple[float, Terms]:
        name = self.sheet.names[row]
        currency = cash_currency(name) or currency_named(name) or terms.currency
        terms = Terms(
            "cash", measure="money", currency=major(currency), counted_in=terms.counted_in
        )
        for money in (self.values[row], self.notionals[row]):
            if not math.isnan(money):
                return self._signed(row, money), terms
        return self._signed(row, self.quantities[row]), replace(terms, counted_in=currency)

    def _contract(self, row: int, terms: Terms) -> tuple[float, Terms]:
        """A future or forward. Its market value is its notional, or what it has gained."""
        sheet = self.sheet
        value, notional, units = self.values[row], self.notionals[row], abs(self.quantities[row])
        is_sized = terms.type == "forward" or sheet.column("multiplier") is not None
        price = sheet.quotes.last[row] if math.isnan(self.prices[row]) else self.prices[row]
        if abs(notional) > 0:
            amount = self._signed(row, notional)
            gained = value / amount if abs(value) < 0.5 * abs(amount) else None
            return amount, replace(
                terms, measure="money", multiplier=1.0, unit_value=gained or None
            )
        if not math.isnan(units) and is_sized:
            amount = self._signs[row] * units
            whole = units * terms.multiplier * (1.0 if math.isnan(price) else price)
            is_gain = amount and (abs(value) < 0.3 * whole)
            if not self._series(row) and not math.isnan(price) and terms.type == "future":
                money = self._signs[row] * whole
                return money, replace(
                    terms, measure="money", counted_in=terms.currency, multiplier=1.0
                )
            return amount, replace(
                terms, measure="units", unit_value=value / amount if is_gain and value else None
            )
        # A notional is the price times a round multiplier, which a gain is only by chance.
        implied = abs(value) / (units * price)
        is_notional = (
            abs(implied / float(f"{implied:.2g}") - 1) < 0.02
            if implied > 0.09
            else math.isnan(implied)
        )
        if value and not math.isnan(value) and is_notional:
            return self._signed(row, value), replace(terms, measure="money")
        return self._unvalued(row, terms, "the file gives neither its multiplier nor its notional")

    def _option(self, row: int, terms: Terms) -> tuple[float, Terms]:
        sheet = self.sheet
        value, units, price = self.values[row], abs(self.quantities[row]), self.prices[row]
        terms = replace(
            terms,
            strike=_given(self.strikes[row]),
            expiry=self.expiries[row],
            volatility=_given(self.volatilities[row]),
        )
        if 0 < self.volatilities[row] <= 1 and "%" not in sheet.texts("volatility")[row]:
            raise BadRow(
                f"Line {sheet.table.lines[row]}: a volatility is in percent, and {self.volatilities[row]:g} "
                "may be a fraction. Write 20 for a fifth, or add a percent sign."
            )
        is_sized = sheet.column("multiplier") is not None and not math.isnan(self.multipliers[row])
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
            return self._unvalued(
                row, terms, f"the file gives no {' and no '.join(missing)} for it"
            )
        premium = abs(value) / units if not math.isnan(value) else abs(price) * terms.multiplier
        if math.isnan(value):
            terms = replace(terms, counted_in=terms.currency)
        sign = -1.0 if value < 0 else self._signs[row]
        return sign * units, replace(terms, measure="units", unit_value=_given(premium))

    def _unvalued(self, row: int, terms: Terms, flaw: str) -> tuple[float, Terms]:
        """Its market value, if it has one, still counts towards the book's."""
        value, units = self.values[row], self.quantities[row]
        terms = replace(terms, flaw=flaw, multiplier=1.0)
        if value and not math.isnan(value):
            return self._signed(row, value), replace(terms, measure="money")
        return 1.0 if math.isnan(units) else units, replace(terms, measure="units")

    def _weighted(self, row: int, terms: Terms) -> tuple[float, Terms]:
        sheet = self.sheet
        weight = self._weights[row]
        currency = cash_currency(sheet.names[row]) if terms.type == "cash" else ""
        own = currency or (terms.currency if self._has_currencies else "")
        terms = replace(terms, measure="weights", counted_in="", currency=own, multiplier=1.0)
        if terms.instrument.right:
            terms = replace(terms, flaw="a weight does not say how many options are held")
        return self._signed(row, weight), terms

    @cached_property
    def _weights(self) -> Array:
        percent = self.sheet.column("percent") is not None
        return self.sheet.checked("percent", "share") / (100 if percent else 1)

    def _amount_and_terms(self, row: int) -> tuple[float, Terms]:
        sheet = self.sheet
        kind = "cash" if sheet.fates[row] == "cash" else self._type(row)
        kind = "" if kind == "cash" and sheet.fates[row] != "cash" else kind
        name, underlying = sheet.names[row], sheet.underlyings[row]
        multiplier = self.multipliers[row]
        if multiplier <= 0:
            raise BadRow(f"Line {sheet.table.lines[row]}: a multiplier must be above zero.")
        terms = Terms(
            kind if kind in INSTRUMENTS else "other",
            "" if underlying == name else underlying,
            currency=sheet.currencies[0][row],
            counted_in=self._counted_in[row],
            multiplier=_given(multiplier) or 1.0,
            duration=_given(self.durations[row]) or None,
        )
        flaw = (
            _VAGUE.get(kind, "it is of a kind that cannot be valued")
            if terms.type == "other"
            else ""
        )
        if sheet.measure == "weights":
            return self._weighted(row, replace(terms, flaw=flaw))
        if flaw:
            return self._unvalued(row, terms, flaw)
        if terms.instrument.right:
            return self._option(row, terms)
        if terms.instrument.is_derivative:
            return self._contract(row, terms)
        return self._cash(row, terms) if kind == "cash" else self._bought(row, terms)

    def all(self) -> list[Entry]:
        sheet = self.sheet
        self._require_known_words()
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
                np.isnan(self.prices), np.abs(self.values / self.quantities), self.prices
            )
            for row in sheet.held:
                line = sheet.table.lines[row]
                amount, terms = self._amount_and_terms(row)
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

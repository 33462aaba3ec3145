"""A sheet's figures by row, each in its unit and with its sign."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.data.holdings.currencies import Evidence
from engine.data.holdings.figures import agree, proportional
from engine.data.holdings.headings import LOCAL, hint_of, says, scale_of, words_of
from engine.data.holdings.labels import SIDES, TRADES, dates_in
from engine.data.holdings.positions import Terms
from engine.data.holdings.sheet import Sheet
from engine.data.reading.grid import Cells
from engine.numerics.compiling import Array, Mask


def given(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


class Rows:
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
    def counted_in(self) -> Cells:
        """The currency of each row's value. Empty for the book's own, whatever that is."""
        sheet = self.sheet
        own, stated = sheet.currencies
        evidence = Evidence(self.values, self._costs, sheet.column("price") is not None)
        if not own.any():  # Values that are quantities times our prices are in their currencies.
            ours = np.where(np.isnan(self._costs), np.nan, self.quantities * sheet.quotes.last)
            if Evidence(self.values, ours, False).is_local():
                known = sheet.dataset.currencies
                own = np.array([known.get(self.series(row), "") for row in range(len(own))], object)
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

    @cached_property
    def signs(self) -> Array:
        sheet = self.sheet
        sides = [(SIDES | TRADES).get(words_of(cell), 0) for cell in sheet.texts("side")]
        captions = [
            says(text, r"^short\b(?! (term|dated|duration))") for text in sheet.table.captions
        ]
        is_short = (np.array(sides) < 0) | captions | (self.quantities < 0)
        return np.where(is_short, -1.0, 1.0)

    def signed(self, row: int, amount: float) -> float:
        """Some files give the size alone, and the side elsewhere."""
        return float(amount if amount < 0 else self.signs[row] * amount)

    @cached_property
    def has_currencies(self) -> bool:
        """One currency throughout may be the account's, and say nothing of a price."""
        return len(set(self.sheet.currencies[0][self.is_held]) - {""}) > 1

    def series(self, row: int) -> str:
        return self.sheet.series.get(self.sheet.underlyings[row], "")

    def unvalued(self, row: int, terms: Terms, flaw: str) -> tuple[float, Terms]:
        """Its market value, if it has one, still counts towards the book's."""
        value, units = self.values[row], self.quantities[row]
        terms = replace(terms, flaw=flaw, multiplier=1.0)
        if value and not math.isnan(value):
            return self.signed(row, value), replace(terms, measure="money")
        return 1.0 if math.isnan(units) else units, replace(terms, measure="units")

    @cached_property
    def weights(self) -> Array:
        percent = self.sheet.column("percent") is not None
        return self.sheet.checked("percent", "share") / (100 if percent else 1)

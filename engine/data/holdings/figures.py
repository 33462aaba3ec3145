"""The roles of the columns that hold numbers, from how they multiply and from our own prices."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from engine.core.errors import InputError, listing
from engine.data.holdings.headings import LOCAL, currency_in, says
from engine.data.holdings.labels import asking
from engine.data.holdings.quotes import Quotes
from engine.data.holdings.tables import Table
from engine.numerics.compiling import Array

_AS_HEADED = ("strike", "volatility", "duration", "multiplier", "rate", "notional")
_OPEN = ("", "amount")
# Pence and percent of par, values in thousands or millions, and options on a hundred shares.
_SCALES = np.array([1, 0.01, 1e-3, 1e-6, 100])
_ROUNDING = 0.005
_SAME_DAY = 0.02
_MOST_OPEN = 12
# Without their signs. Between the two, weights may be either geared shares or a few percent.
_MOST_SHARES = 3.0
_FEWEST_PERCENT = 10.0


def agree(found: Array, expected: Array, tolerance: float = _ROUNDING) -> Array:
    """Their sizes, by row: 1 or 0, and NaN where either is missing or zero."""
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log(np.abs(found / expected)))
    return np.where(np.isfinite(gaps), gaps <= tolerance, np.nan)


def _mostly(verdicts: Array, least: float = 0.5) -> bool:
    known = verdicts[~np.isnan(verdicts)]
    return bool(len(known) and known.mean() >= least)


def proportional(values: Array, weights: Array) -> bool:
    """Weights are often rounded to one digit, so small ones say little."""
    both = np.isfinite(values) & np.isfinite(weights) & (weights != 0)
    if both.sum() < 2 or not values[both].any():
        return False
    shares = [np.abs(column[both]) / np.abs(column[both]).sum() for column in (values, weights)]
    return bool(np.allclose(shares[0], shares[1], rtol=0.01, atol=0.001))


class Figures:
    """`numbers` are by column, and `chosen` are the roles that are settled."""

    def __init__(
        self, table: Table, numbers: Mapping[int, Array], chosen: Mapping[int, str], quotes: Quotes
    ) -> None:
        self.table = table
        self.numbers = numbers
        self.quotes = quotes
        self.roles = dict(chosen)
        self.is_confirmed = False
        """Whether quantity times price is the value."""

    def _column(self, role: str) -> int | None:
        return next((k for k, its in self.roles.items() if its == role and k in self.numbers), None)

    def _candidates(self, role: str, *hints: str) -> list[int]:
        if (settled := self._column(role)) is not None:
            return [settled]
        free = [k for k in self.numbers if k not in self.roles and self.table.hints[k] in hints]
        return sorted(free, key=lambda k: hints.index(self.table.hints[k]))[:_MOST_OPEN]

    def _factor(self, role: str) -> Array | float:
        column = self._column(role)
        return 1.0 if column is None else np.nan_to_num(self.numbers[column], nan=1.0)

    def _gap(self, prices: Array) -> float:
        """From our prices. Infinite where most rows are far from them, or none can be compared."""
        gaps = self.quotes.distance(prices)
        known = np.sort(gaps[~np.isnan(gaps)])
        return float(known[(len(known) - 1) // 2]) if len(known) else np.inf

    def _one_of(self, columns: list[int], role: str, what: str) -> int | None:
        """Columns with the same numbers are one."""
        first = next(iter(columns), None)
        for other in columns[1:]:
            if not np.allclose(self.numbers[columns[0]], self.numbers[other], equal_nan=True):
                titles = listing(f"'{self.table.titles[k]}'" for k in columns)
                question = f"{titles} could each be {what}. Say which is"
                raise asking(self.table, columns[0], question, role)
        return first

    def _products(self) -> list[tuple[tuple[float, ...], int, int | None, int]]:
        """Each quantity, price and value that multiply, the best first. Without a price, ours serves."""
        hints = self.table.hints
        found: list[tuple[tuple[float, ...], int, int | None, int]] = []
        for quantity in self._candidates("quantity", "quantity", *_OPEN):
            units = self.numbers[quantity] * self._factor("multiplier")
            for value in set(self._candidates("value", "value", *_OPEN)) - {quantity}:
                with np.errstate(all="ignore"):
                    implied = self.numbers[value] / units
                rate = self._factor("rate")
                named = -(hints[quantity] == "quantity") - (hints[value] == "value")
                for price in set(self._candidates("price", "price", "")) - {quantity, value}:
                    quoted = self.numbers[price]
                    ways = [
                        agree(implied, quoted * s * r) for s in _SCALES for r in (1, rate, 1 / rate)
                    ]
                    if _mostly(np.fmax.reduce(ways)):
                        merit = self._gap(quoted), named - (hints[price] == "price")
                        found.append((merit, quantity, price, value))
                scale = 1 if hints[value] != "value" else 1e3
                if (gap := min(self._gap(implied), self._gap(implied * scale))) < np.inf:
                    found.append(((gap + 1e-3, named), quantity, None, value))
        return sorted(found, key=lambda product: product[0])

    def _take_product(self) -> None:
        if not (products := self._products()):
            return
        nearest = products[0][0][0]
        tied = [value for (gap, _), *_, value in products if gap <= nearest + 0.01]
        values = list(dict.fromkeys(tied))
        values = [k for k in values if self.table.hints[k] == "value"] or values
        if nearest > _ROUNDING and len(values) > 1:
            values = [self._the_value(values)]
        _, quantity, price, value = next(product for product in products if product[3] == values[0])
        prices = self.quotes.last if price is None else self.numbers[price]
        self.is_confirmed = _mostly(
            agree(self.numbers[value], self.numbers[quantity] * prices, 0.5)
        )
        self.roles |= {quantity: "quantity"} | ({} if price is None else {price: "price"})
        if self._column("value") is None:
            others = [k for k in self._candidates("value", "value", "") if k != value]
            converted = [k for k in others if self._converts(k, value)]
            columns = [value, *converted]
            self.roles[
                (self._by_weights(columns) or self._in_one_currency(columns) or columns)[0]
            ] = "value"

    def _converts(self, column: int, local: int) -> bool:
        """Whether it can be the same money at a rate for each currency."""
        codes = [self.table.cells[:, k] for k, role in self.roles.items() if role == "currency"]
        with np.errstate(all="ignore"):
            rates = self.numbers[column] / self.numbers[local]
        keys = np.array(["|".join(row) for row in zip(*codes, strict=True)] or [""] * len(rates))
        groups = (rates[(keys == key) & np.isfinite(rates)] for key in set(keys))
        is_steady = all(np.ptp(group) <= 0.01 * abs(group[0]) for group in groups if len(group))
        return self.table.hints[column] == "value" or (is_steady and bool(codes))

    def _by_weights(self, columns: list[int]) -> list[int]:
        weights = [self.numbers[k] for k in self._candidates("percent", "weight")]
        return [k for k in columns if any(proportional(self.numbers[k], each) for each in weights)]

    def _in_one_currency(self, columns: list[int]) -> list[int]:
        headings = {k: self.table.headings[k] for k in columns}
        others = [k for k in columns if not says(headings[k], LOCAL)]
        named = [k for k in others if currency_in(headings[k]) or says(headings[k], "base|report")]
        return named or (others if len(others) < len(columns) else [])

    def _the_value(self, columns: list[int]) -> int:
        columns = self._by_weights(columns) or columns
        current = [
            k for k in columns if says(self.table.headings[k], r"market|mkt|\bcur|\bend|clos")
        ]
        columns = self._in_one_currency(columns) or current or columns
        self._one_of(columns, "value", "the market value")
        return columns[0]

    def _take_headed(self) -> None:
        """Where nothing multiplies, the headings have to do."""
        if values := self._candidates("value", "value"):
            self.roles[self._the_value(values)] = "value"
        if self._column("quantity") is None and (
            quantities := self._candidates("quantity", "quantity")
        ):
            if self._column("value") is None:
                self._one_of(quantities, "quantity", "the quantity held")
            self.roles[quantities[0]] = "quantity"
        if self._column("price") is None and len(self.numbers) > 1:
            gaps = {k: self._gap(self.numbers[k]) for k in self._candidates("price", "price", "")}
            headed = self._candidates("price", "price")
            # One that has no heading to speak for it may be the cost.
            near = [k for k, gap in gaps.items() if gap < (np.inf if k in headed else _SAME_DAY)]
            if near or len(headed) == 1:
                self.roles[min(near or headed, key=gaps.__getitem__)] = "price"

    def unit_of_weights(self, column: int, books: Array) -> str:
        """`books` has each date's net and gross sum, without the rows that are totals."""
        net, gross = books.T
        if self.table.columns[column].in_percent or np.allclose(net, 100, atol=0.5):
            return "percent"
        if np.allclose(net, 1, atol=0.005):
            return "share"
        if says(self.table.headings[column], "pct|percent") or (gross > _FEWEST_PERCENT).all():
            return "percent"
        if (gross <= _MOST_SHARES).all():
            return "share"
        question = f"'{self.table.titles[column]}' adds up to {net[-1]:.4g}. Is it in percent, or in shares?"
        raise asking(self.table, column, question, "percent", "share")

    def _take_weights(self) -> None:
        if self._column("percent") is not None or self._column("share") is not None:
            return
        weights = self._candidates("weight", "weight")
        if (value := self._column("value")) is not None:
            weights = [k for k in weights if proportional(self.numbers[value], self.numbers[k])][:1]
        elif len(weights) > 1:
            ours = [
                k for k in weights if says(self.table.headings[k], "portfolio|fund|current|actual")
            ]
            weights = (
                ours
                or [k for k in weights if not says(self.table.headings[k], "target|model")]
                or weights
            )
        if (weight := self._one_of(weights, "percent", "the book's weights")) is not None:
            self.roles[weight] = "weight"

    def _take_open(self, wanted: str | None) -> None:
        """A column whose heading leaves open what it counts."""
        table = self.table
        open_columns = self._candidates("", "amount") or self._candidates("", "")
        if not open_columns:
            raise InputError(
                "No column says how much is held. Name one Market value, Quantity or Weight. There "
                f"are: {listing(filter(None, table.headings), 12) or 'no headings'}."
            )
        for value, weight in (*combinations(open_columns, 2), *combinations(open_columns[::-1], 2)):
            if _sums_to_whole(self.numbers[weight]) and proportional(
                self.numbers[value], self.numbers[weight]
            ):
                self.roles[weight] = "weight"
                return
        column = open_columns[0]
        self._one_of(open_columns, "value", "how much is held")
        has_price = self._column("price") is not None
        cells = table.cells[:, column]
        if wanted:
            role = {"money": "value", "units": "quantity", "weights": "weight"}[wanted]
        elif any(
            currency_in(cell) or "$" in cell for cell in (table.headings[column], *cells[:20])
        ):
            role = "value"
        elif has_price and not says(
            table.headings[column], "amount|betrag|montant|bedrag|import|total"
        ):
            role = "quantity"
        elif table.columns[column].in_percent or _sums_to_whole(self.numbers[column]):
            role = "weight"
        elif not has_price and (
            not table.layout or says(table.headings[column], "amount|betrag|montant")
        ):
            role = "value"
        else:
            question = f"Is '{table.titles[column]}' money, or a number of units?"
            raise asking(table, column, question, "value", "quantity")
        self.roles[column] = role

    def assign(self, wanted: str | None) -> dict[int, str]:
        """A column of weights gets the role "weight", until its unit is known."""
        for role in _AS_HEADED:
            if self._column(role) is None:
                self.roles |= dict.fromkeys(self._candidates(role, role)[:1], role)
        self._take_product()
        self._take_headed()
        self._take_weights()
        if {"value", "quantity", "notional", "weight", "percent", "share"}.isdisjoint(
            self.roles.values()
        ):
            self._take_open(wanted)
        return self.roles


def _sums_to_whole(numbers: Array) -> bool:
    total = np.nansum(numbers)
    return bool(abs(total - 1) < 0.005 or abs(total - 100) < 0.5)

"""One table, with a role for every column and a fate for every row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.data.currencies.codes import known_code
from engine.data.dataset import Dataset
from engine.data.holdings import kinds
from engine.data.holdings.currencies import currency_named, stated_currencies
from engine.data.holdings.fates import FATES, HELD, Row, Sorting, has_total_word
from engine.data.holdings.figures import Figures
from engine.data.holdings.headings import ROLES, words_of
from engine.data.holdings.labels import dates_in, label_roles
from engine.data.holdings.positions import UNDATED
from engine.data.holdings.quotes import Quotes
from engine.data.holdings.tables import Table
from engine.data.names import is_cash
from engine.data.reading.grid import Cells
from engine.data.reading.notes import Notes
from engine.data.reading.numbers import Column, decimal_mark
from engine.numerics.compiling import Array

TABLE = "Table:"
_MEASURED_BY = {
    "money": ("value", "notional"),
    "weights": ("percent", "share", "weight"),
    "units": ("quantity",),
}
_NUMERIC = {"price", "multiplier", "rate", "strike", "volatility", "duration"}.union(
    *_MEASURED_BY.values()
)


@dataclass(frozen=True)
class Answers:
    """The user's own word on a file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """Roles, by title."""
    rows: Mapping[int, str] = field(default_factory=dict)
    """Fates, by line."""
    measure: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    layouts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """What was said of earlier files, by their headings: roles by title, fates by `row_key`, and
    the fate of the whole `TABLE`."""

    def about(self, table: Table) -> dict[str, str]:
        return {**self.layouts.get(table.layout, {}), **self.columns}

    def fate_of(self, table: Table) -> str | None:
        return (self.rows.get(table.line) if table.layout else None) or self.about(table).get(TABLE)


def row_key(name: str) -> str:
    return f"Row: {name}"


class Sheet:
    """`series` has the cells that name one."""

    def __init__(
        self,
        table: Table,
        dataset: Dataset,
        series: Mapping[str, str],
        answers: Answers,
        separator: str,
    ) -> None:
        self.table = table
        self.dataset = dataset
        self.series = series
        self.answers = answers
        self.notes = Notes()
        self._separator = separator
        said = answers.about(table)
        self.roles = {
            k: said[title] for k, title in enumerate(table.titles) if said.get(title) in ROLES
        }
        self.is_used = False
        self.fates: list[str] = []
        self.total: float | None = None
        """The file's own, of its last date."""
        self.sum: float | None = None
        self.mark = "point"
        self._texts: dict[int, Cells] = {}

    def read(self) -> None:
        """What is settled stays in `roles` and `fates`, also where the rest is asked about."""
        self.is_used = True
        self.roles = dict.fromkeys(self.table.short_twins.values(), "side") | self.roles
        self.roles = label_roles(self.table, self.roles, self.series, self.answers.date_order)
        if "name" not in self.roles.values():
            raise InputError("No column names the positions.")
        self.mark = self._decimal_mark()
        figures = self._figures(self.mark)
        try:
            figures.assign(self.answers.measure)
        finally:
            self.roles = figures.roles
        sortings = {day: self._sorting(places) for day, places in self._books.items()}
        fates = np.full(len(self.table.rows), "note", object)
        for day, places in self._books.items():
            fates[places] = sortings[day].fates
        self.fates = list(fates)
        last = sortings[max(sortings)]
        self.sum, self.total = last.sum, last.total.amount if last.total else None
        if (column := self.column("weight")) is not None:
            weights = pd.Series(self.numbers("weight"))[self.held].groupby(self.dates[self.held])
            sums = weights.agg(["sum", lambda book: book.abs().sum()]).to_numpy()
            is_used = self.measure == "weights"
            self.roles[column] = (
                figures.unit_of_weights(column, sums) if is_used or sums[-1, 0] < 1.1 else "percent"
            )

    @property
    def held(self) -> list[int]:
        return [row for row, fate in enumerate(self.fates) if fate in HELD]

    def column(self, *roles: str) -> int | None:
        return next(
            (k for role in roles for k in sorted(self.roles) if self.roles[k] == role), None
        )

    def heading(self, *roles: str) -> str:
        column = self.column(*roles)
        return "" if column is None else self.table.headings[column]

    def texts(self, role: str) -> Cells:
        if (column := self.column(role)) is None:
            return np.full(len(self.table.rows), "", object)
        if column not in self._texts:
            cells = self.table.cells[:, column]
            is_ticker = np.array([cell in self.series for cell in cells])
            self._texts[column] = np.where(self.table.blank[:, column] & ~is_ticker, "", cells)
        return self._texts[column]

    def numbers(self, *roles: str) -> Array:
        column = self.column(*roles)
        if column is None:
            return np.full(len(self.table.rows), np.nan)
        return self.table.numbers(column, self.mark)

    def checked(self, *roles: str) -> Array:
        """As `numbers`, but a position's cell that is no number is refused."""
        if (column := self.column(*roles)) is not None:
            cells = Column.of(self.table.cells[self.held, column])
            title = self.table.headings[column] or "the amounts"
            cells.values(self.mark, title, [self.table.lines[row] for row in self.held])
        return self.numbers(*roles)

    @cached_property
    def names(self) -> Cells:
        """Cash often has a description but no ticker."""
        table = self.table
        named = self.column("name")
        assert named is not None
        names = np.where(
            [bool(re.search(r"\w", cell)) for cell in table.cells[:, named]],
            table.cells[:, named],
            "",
        )
        for role in ("description", "underlying"):
            names = np.where(names == "", self.texts(role), names)
        for row in np.flatnonzero(names == ""):
            words = [cell for cell in table.cells[row] if is_cash(cell) or has_total_word(cell)]
            names[row] = next(iter(words), "")
        return names

    @cached_property
    def underlyings(self) -> Cells:
        return np.where(self.texts("underlying") == "", self.names, self.texts("underlying"))

    @cached_property
    def dates(self) -> Cells:
        if self.column("date") is None:
            return np.full(len(self.table.rows), UNDATED, object)
        days = pd.Series(dates_in(self.texts("date"), self.answers.date_order)).replace("", np.nan)
        filled: Cells = days.ffill().bfill().fillna(UNDATED).to_numpy(object)
        return filled

    @cached_property
    def _books(self) -> dict[str, list[int]]:
        return {
            day: list(places)
            for day, places in pd.Series(self.dates).groupby(self.dates).indices.items()
        }

    @cached_property
    def quotes(self) -> Quotes:
        series = [self.series.get(name, "") for name in self.underlyings]
        return Quotes(self.dataset, series, list(self.dates))

    def _figures(self, mark: str) -> Figures:
        columns = self.table.columns
        numbers = {
            k: self.table.numbers(k, mark)
            for k, column in enumerate(columns)
            if self.roles.get(k) in _NUMERIC
            or (
                k not in self.roles
                and column.numbers.any()
                and (column.is_numeric or self.table.hints[k])
            )
        }
        return Figures(self.table, numbers, self.roles, self.quotes)

    def _decimal_mark(self) -> str:
        numeric = [column for column in self.table.columns if column.is_numeric]
        if not any(count for column in numeric for count in column.votes().values()):
            confirmed = []
            for mark in ("point", "comma"):
                figures = self._figures(mark)
                try:
                    figures.assign(self.answers.measure)
                except InputError:
                    continue
                confirmed += [mark] * figures.is_confirmed
            if len(confirmed) == 1 or self.answers.decimal:
                return confirmed[0] if len(confirmed) == 1 else self.answers.decimal or ""
            if self._separator == "," and not any("." in cell for c in numeric for cell in c.cells):
                return "point"  # Commas in quoted cells, each before three digits
            # Unlike prices, one row says nothing of the size of the next.
            numeric = [
                Column.of(np.array([cell], object)) for c in numeric for cell in c.cells[:20]
            ]
        return decimal_mark(numeric, self._separator, False, self.notes)

    @cached_property
    def types(self) -> list[str]:
        """As the row's cells, its name or its section's caption say."""
        table = self.table
        columns = [k for k, role in self.roles.items() if role == "type"]
        quantities, prices, values = map(self.numbers, ("quantity", "price", "value"))
        units_are_money = np.isnan(quantities) | (prices == 1) | (quantities == values)
        is_money = units_are_money | (np.isnan(prices) & np.isnan(values))
        types = []
        for row, (name, description) in enumerate(
            zip(self.names, self.texts("description"), strict=True)
        ):
            said = [kinds.type_in(table.cells[row, k]) for k in columns]
            is_series = self.underlyings[row] in self.series
            is_exact = self.series.get(name) == name
            if is_cash(description or name) or (is_cash(name) and not is_exact):
                is_ticker = is_exact and not description
                said += [] if is_ticker or not (is_money[row] or prices[row] < 3) else ["cash"]
            elif is_series or not (is_money[row] or known_code(name)):
                # That is a cash account, as against a margin account.
                said = [kind for kind in said if kind != "cash"]
            if currency_named(name) and not is_series and is_money[row]:
                said.append("cash")
            if (
                not any(said)
                and len(table.captions[row].split()) < 4
                and not is_cash(table.captions[row])
            ):
                said.append(kinds.type_in(table.captions[row]))
            by_name = [
                kinds.type_in_name(text)
                for text in (description, "" if is_series and is_exact else name)
            ]
            if option := kinds.listed_option(name):
                by_name = [option.type]
            elif self.column("type") is not None and {"stock", "cash"} & set(said):
                by_name = [kind for kind in by_name if kind in ("put", "call", "fund")]
            kind = kinds.most_specific(said + by_name)
            types.append(
                "cash" if "cash" in said and kind in ("fund", "bond", "derivative") else kind
            )
        return types

    @cached_property
    def measure(self) -> str:
        """Money goes before weights, and weights before units. A derivative has no weight."""
        order = ["money", "weights", "units"]
        if self.column("value") is None and self.column("quantity") is not None:
            has_terms = self.column("multiplier", "strike", "notional") is not None
            order = ["units"] if has_terms else order
        wanted = self.answers.measure
        for measure in [wanted] if wanted else order:
            if self.column(*_MEASURED_BY[measure]) is not None:
                return measure
        raise InputError(f"No column holds the {wanted}. Say which does (--holdings-columns).")

    @cached_property
    def currencies(self) -> tuple[Cells, Cells]:
        """For each row: that of its price, and the one that is stated for its money."""
        return stated_currencies(self.table, self.roles, self.column("value", "notional"))

    @cached_property
    def _rows(self) -> list[Row]:
        table = self.table
        column = self.column(*_MEASURED_BY[self.measure])
        amounts = self.numbers(*_MEASURED_BY[self.measure])
        has_quantity, has_price, has_notional = (
            ~np.isnan(self.numbers(role)) for role in ("quantity", "price", "notional")
        )
        apart = [k for k, hint in enumerate(table.hints) if hint in ("account", "strike", "side")]
        rows = []
        for row, (name, cells) in enumerate(zip(self.names, table.cells, strict=True)):
            words = [words_of(cell) for cell in cells if cell and not cell[-1].isdigit()]
            says_total = any(map(has_total_word, words))
            # A total may add up the quantities too, but it has no price.
            is_priced = has_quantity[row] and (has_price[row] or (name and not says_total))
            lacks_amount = np.isnan(amounts[row]) and (
                has_notional[row] or cells[column][:1] == "#"
            )
            rows.append(
                Row(
                    table.lines[row],
                    name,
                    amounts[row],
                    self.underlyings[row] in self.series and self.types[row] != "cash",
                    self.types[row] == "cash",
                    bool(is_priced or (lacks_amount and not says_total)),
                    says_total,
                    any(word in ("lot", "lots", "tax lot") for word in words),
                    "|".join([str(table.parts[row]), self.types[row], *cells[apart]]),
                    tuple(cells != ""),
                )
            )
        return rows

    def _sorting(self, places: list[int]) -> Sorting:
        own, stated = self.currencies
        codes = set(np.where(stated == "", own, stated)[places]) - {""}
        is_summable = self.measure == "weights" or (self.measure == "money" and len(codes) < 2)
        rows = [self._rows[row] for row in places]
        said = self.answers.about(self.table)
        known = {
            row.line: fate for row in rows if (fate := said.get(row_key(row.name), "")) in FATES
        }
        return Sorting(rows, {**known, **self.answers.rows}, is_summable)

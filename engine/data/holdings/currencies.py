"""The currencies in a table: that of each position, and the one that its money is counted in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from babel.numbers import get_currency_name

from engine.data.currencies.codes import known_code, major
from engine.data.holdings.figures import agree
from engine.data.holdings.headings import currency_in, says, words_of
from engine.data.holdings.tables import Table
from engine.data.names import PLAINLY_CURRENCIES
from engine.data.reading.grid import Cells
from engine.numerics.compiling import Array

IN_PENCE = r"\b(p|pence)$"


@cache
def _codes_by_name() -> dict[str, str]:
    names = {words_of(get_currency_name(code, locale="en")): code for code in PLAINLY_CURRENCIES}
    return names | {"pound sterling": "GBP", "sterling": "GBP", "yen": "JPY"}


def currency_named(name: str) -> str:
    return _codes_by_name().get(words_of(name).removesuffix("s"), "")


def code_of(cell: str) -> str:
    return known_code(cell) or currency_in(cell) or currency_named(cell)


def stated_currencies(
    table: Table, roles: Mapping[int, str], money: int | None
) -> tuple[Cells, Cells]:
    """For each row: that of its price, and the one that is stated for the column `money`."""
    nothing = np.full(len(table.rows), "", object)
    columns: list[Cells] = []
    of_the_book: list[Cells] = []
    for k in sorted(k for k, role in roles.items() if role == "currency"):
        is_the_books = says(table.headings[k], "base|report|portfolio|account|fund")
        (of_the_book if is_the_books else columns).append(
            np.array(list(map(code_of, table.cells[:, k])), object)
        )
    columns.sort(key=lambda codes: -len(set(codes) - {""}))
    of_the_book += [codes for codes in columns[1:] if len(set(codes) - {""}) == 1]
    captions = [code_of(text) if len(text.split()) < 4 else "" for text in table.captions]
    own = (
        columns[0]
        if columns
        else np.array([c if c in PLAINLY_CURRENCIES else "" for c in captions], object)
    )
    if money is None:
        return own, nothing
    cells, heading = table.cells[:, money], table.headings[money]
    signs = np.array([currency_in(cell) for cell in cells], object)
    if (signs != "").any():  # Beside other signs, a dollar is taken to be the American one.
        dollars = [code if code.endswith("D") else "USD" for code in own]
        signs = np.where((signs == "") & ["$" in cell for cell in cells], dollars, signs)
    headed = "GBp" if says(heading, IN_PENCE) else currency_in(heading)
    if not headed and "$" in heading and len(set(own) - {""}) > 1:
        headed = "USD"
    others = np.full(len(cells), headed, object) if headed or not of_the_book else of_the_book[0]
    return own, np.where(signs == "", others, signs)


@dataclass(frozen=True, eq=False)
class Evidence:
    """By row, on whether values are in each position's own currency or were converted."""

    values: Array
    costs: Array
    """Quantity times price, in the price's currency. NaN where that is not known."""
    has_prices: bool
    """Whether the prices are the file's. Ours may be newer."""

    def is_local(self) -> bool:
        known = agree(self.values, self.costs, 0.02)
        return bool(
            np.isfinite(known).any()
            and np.nanmin(np.fmax(known, agree(100 * self.values, self.costs, 0.02)))
        )

    def counted_in(self, own: Cells, is_converted: bool) -> Cells:
        """Empty for the book's own currency, whatever that is. `is_converted` is other evidence."""
        majors = np.array(list(map(major, own)), object)
        in_pounds = agree(100 * self.values, self.costs, 0.5) == 1
        fits = np.fmax(agree(self.values, self.costs), agree(100 * self.values, self.costs))
        at_home = set(majors[fits == 1]) - set(majors[fits == 0])
        if not self.has_prices:
            is_far = (agree(self.values, self.costs, 0.5) == 0) & ~in_pounds
            fits = np.where(is_far | (len(at_home) == 1), fits, np.nan)
        for code in set(majors[fits == 0]) - set(majors[fits == 1]) - {""}:
            rates = np.abs(self.values / self.costs)[(majors == code) & (fits == 0)]
            is_converted |= bool(np.ptp(np.log10(rates) % 2) < 0.01)  # One rate, also for pence
        if is_converted:
            return np.full(len(own), at_home.pop() if len(at_home) == 1 else "", object)
        return np.where(in_pounds, majors, own)

"""A file of positions: names with amounts of money, units or weights, dated or not."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing
from engine.data.currencies.codes import is_currency
from engine.data.names import matching
from engine.data.reading import frames
from engine.data.reading.files import File, read_files, read_pairs, series_in
from engine.data.reading.grid import Cells, Grid
from engine.data.reading.notes import BadRow, Notes, ReadOptions
from engine.data.reading.numbers import Column, decimal_mark, is_number
from engine.data.reading.series import read_columns
from engine.data.reading.vocabulary import folded, meaning

MEASURES = {"money": "Money", "units": "Units", "weights": "Weights"}
UNDATED = ""
# On letters alone. The first that fits decides, so that "% of market value" is a weight.
_HEADINGS = {
    "other": r"price|cost|gain|pnl|profit|book|change|return|yield|kurs$|prix|preis",
    "weights": r"weight|allocation|percent|pct|^share$|gewicht|anteil$|poids|peso|ponderation",
    "units": r"quantit|qty|shares|units|contracts|stuck|anzahl|menge|cantidad|nominal",
    "money": r"marketval|mktval|^mv|value|amount|exposure|notional|balance|wert|betrag|montant|valeur|valor",
}
_TOTAL = re.compile(
    r"^(grand|sub|portfolio|net|account)?(total|sum|summe|gesamt)(portfolio|value|assets)?$"
)
_SIDES = {"long": 1, "buy": 1, "l": 1, "short": -1, "sell": -1, "s": -1}
_SIGNS = {"€": "EUR", "£": "GBP"}
_CODE = re.compile(r"(?:[(\[]|in |[ _])([A-Z]{3})[)\]]?$")
# Weights that add up to more than this, without their signs, are percentages.
LARGEST_FRACTIONS = 5


@dataclass(frozen=True)
class Holdings:
    amounts: dict[str, dict[str, float]]
    """By date, which may be `UNDATED`, and name. Weights are fractions."""
    measure: str
    currency: str = ""
    groups: dict[str, str] = field(default_factory=dict)
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def _measure_of(title: str) -> str | None:
    letters = folded(title.replace("%", " percent "))
    return next((name for name, words in _HEADINGS.items() if re.search(words, letters)), None)


def _dates(cells: Cells, title: str, order: str | None) -> pd.DatetimeIndex | None:
    try:
        return frames.dates_of(pd.Index(list(cells), dtype=str), "the holdings", order)
    except BadRow:
        if title:
            raise
        return None  # Names, most of which only look like dates


def _measured(
    amounts: pd.DataFrame, measure: str | None, percent: bool, reading: list[str]
) -> tuple[dict[str, dict[str, float]], str]:
    """`amounts` is by date and name."""
    gross = amounts.abs().sum(axis=1)
    if measure is None:
        shares = (gross <= LARGEST_FRACTIONS).all() or np.allclose(
            amounts.sum(axis=1), 100, atol=0.5
        )
        measure = "weights" if percent or shares else "money"
        reading.append(f"No heading says what the amounts are, so they are taken as {measure}.")
    if measure == "weights" and (percent or (gross > LARGEST_FRACTIONS).all()):
        amounts = amounts / 100
        reading.append("The weights are percentages.")
    return {date: row[row != 0].to_dict() for date, row in amounts.iterrows()}, measure


def of_table(table: pd.DataFrame, measure: str | None) -> Holdings:
    """With a column for each position, and dates or a single row. A blank is no position."""
    dated = isinstance(table.index, pd.DatetimeIndex)
    if not dated and len(table) > 1:
        raise InputError("Several rows of holdings need a date each, or a name each.")
    amounts = table.fillna(0.0).set_axis(table.index.strftime("%Y-%m-%d") if dated else [UNDATED])
    notes: list[str] = []
    return Holdings(*_measured(amounts, measure, False, notes), reading=tuple(notes))


class _Rows:
    """One position in each row."""

    def __init__(self, grid: Grid, series: Sequence[str], order: str | None) -> None:
        has_number = [any(map(is_number, row)) and sum(map(bool, row)) > 1 for row in grid.cells]
        headed = [k for k, row in enumerate(grid.cells[:30]) if self._is_heading(row)]
        first = (
            headed[0] + 1
            if headed
            else next((k for k, is_numeric in enumerate(has_number) if is_numeric), 0)
        )
        self.titles = list(grid.cells[first - 1]) if first else [""] * grid.cells.shape[1]
        self.body = grid.cells[first:]
        self.lines = grid.lines[first:]
        self.separator = grid.separator
        self.series = series
        self.columns = [Column.of(cells) for cells in self.body.T]
        self.dates = next(self._date_columns(order), None)

    @staticmethod
    def _is_heading(row: Cells) -> bool:
        filled = [cell for cell in row if cell]
        named = any(_measure_of(cell) in MEASURES for cell in filled)
        return len(filled) > 1 and named and not any(map(is_number, filled))

    def _date_columns(self, order: str | None) -> Iterator[tuple[int, pd.Series]]:
        for k, title in enumerate(self.titles):
            # A maturity or a purchase date says nothing of when the book was held.
            if (
                meaning(title) == "date"
                or folded(title) in ("asof", "valuationdate")
                or not (k or title)
            ):
                filled = np.flatnonzero(
                    [bool(c) and not _TOTAL.match(folded(c)) for c in self.body[:, k]]
                )
                if len(filled) and (days := _dates(self.body[filled, k], title, order)) is not None:
                    yield k, pd.Series(days.strftime("%Y-%m-%d"), filled)

    @property
    def _others(self) -> list[int]:
        return [k for k in range(len(self.titles)) if not (self.dates and k == self.dates[0])]

    def _column_meaning(self, wanted: str) -> int | None:
        return next((k for k in self._others if meaning(self.titles[k]) == wanted), None)

    @property
    def names(self) -> int | None:
        """The column that names the most series."""
        texts = [
            k
            for k in self._others
            if any(self.body[:, k])
            and (meaning(self.titles[k]) == "series" or not self.columns[k].is_numeric)
        ]

        def merit(k: int) -> tuple[int, bool]:
            known = matching(set(self.body[:, k]), self.series)
            return len(known), meaning(self.titles[k]) == "series"

        return max(texts, key=merit, default=None)

    def _amounts(self, wanted: str | None) -> tuple[int, str | None]:
        numeric = [k for k in self._others if k != self.names and self.columns[k].is_numeric]
        measures = {k: _measure_of(self.titles[k]) for k in numeric}
        for measure in [wanted] if wanted else ("money", "weights", "units"):
            if fitting := [k for k in numeric if measures[k] == measure]:
                in_base = [k for k in fitting if "base" in folded(self.titles[k])]
                return (in_base or fitting)[0], measure
        candidates = [k for k in numeric if measures[k] != "other"]
        if len(candidates) == 1:
            return candidates[0], wanted
        raise InputError(
            "No column says how much is held. Name one Market value, Quantity or Weight. There are: "
            f"{listing(filter(None, self.titles), 12) or 'no headings'}."
        )

    def _signs(self, rows: np.ndarray) -> np.ndarray | None:
        for k in self._others:
            words = [folded(cell) for cell in self.body[rows, k]]
            if k != self.names and set(words) <= {"", *_SIDES} and -1 in map(_SIDES.get, words):
                return np.array([_SIDES.get(word, 0) for word in words])
        return None

    def _currency(self, column: int, rows: np.ndarray, warnings: list[str]) -> str:
        title = self.titles[column]
        if (code := _CODE.search(title)) and is_currency(code[1]):
            return code[1]
        about = [k for k in self._others if meaning(self.titles[k]) == "unit"]
        codes = {cell.upper() for cell in self.body[rows][:, about].ravel()}
        codes = set(filter(is_currency, codes))
        if len(codes) > 1:
            warnings.append(
                f"The positions are in {listing(sorted(codes))}, but '{title}' is taken to be in one "
                "currency for all. If it is not, give units, or values in your own currency."
            )
            return ""
        text = " ".join([title, *self.body[rows, column]])
        return next(iter(codes), next((code for sign, code in _SIGNS.items() if sign in text), ""))

    def _positions(self, column: int, reading: list[str]) -> tuple[Cells, np.ndarray]:
        """Every row's name, and the rows that are positions."""
        names = self.body[:, self.names].copy()
        # Cash often has a description but no ticker.
        for row in np.flatnonzero(names == ""):
            names[row] = next((c for c in self.body[row] if c and not is_number(c)), "")
        series = matching(names, self.series)  # Total is also a company.
        totals = np.array(
            [name not in series and bool(_TOTAL.match(folded(name))) for name in names]
        )
        nameless = names == ""
        blank = self.columns[column].missing
        lines = [f"line {line}" for line in self.lines[nameless & ~blank]]
        for reason, left_out in (
            ("as a total", [*names[totals & ~blank], *lines]),
            ("with no amount", names[blank & ~totals & ~nameless]),
        ):
            if len(left_out):
                reading.append(f"Left out, {reason}: {listing(left_out, 12)}.")
        rows = np.flatnonzero(~(totals | nameless | blank))
        if not len(rows):
            raise InputError("No row has both a name and an amount.")
        return names, rows

    def read(self, wanted: str | None) -> Holdings:
        notes = Notes()
        reading: list[str] = []
        column, measure = self._amounts(wanted)
        names, rows = self._positions(column, reading)
        cells = Column.of(self.body[rows, column])
        numeric = [candidate for candidate in self.columns if candidate.is_numeric]
        mark = decimal_mark(numeric, self.separator, False, notes)
        title = self.titles[column] or "the amounts"
        values = cells.values(mark, title, self.lines[rows].tolist())
        if self.titles[column]:
            reading.append(f"The amounts are those of '{title}'.")
        if (signs := self._signs(rows)) is not None:
            values = np.where(signs, signs * np.abs(values), values)
            reading.append("Positions marked short count as negative.")
        dates = self.dates[1].reindex(rows).ffill().bfill() if self.dates else [UNDATED] * len(rows)
        table = pd.DataFrame({"date": list(dates), "name": names[rows], "amount": values})
        if (repeated := table.duplicated(["date", "name"])).any():
            reading.append(
                f"Added up, from several rows: {listing(table['name'][repeated].unique())}."
            )
        amounts = table.pivot_table("amount", "date", "name", "sum", 0.0, sort=False).sort_index()
        if len(amounts) == 1:
            amounts = amounts.set_axis([UNDATED])
        by_date, measure = _measured(amounts, measure, cells.in_percent or "%" in title, reading)
        warnings = [warning.sentence for warning in notes.warnings]
        currency = self._currency(column, rows, warnings) if measure == "money" else ""
        grouping = self._column_meaning("group")
        groups = (
            zip(names[rows], self.body[rows, grouping], strict=True) if grouping is not None else ()
        )
        named = {name: group for name, group in groups if group}
        return Holdings(by_date, measure, currency, named, tuple(reading), tuple(warnings))


def _by_row(
    grid: Grid, series: Sequence[str], measure: str | None, order: str | None
) -> Holdings | None:
    """None where the positions are columns."""
    if len(grid.cells) == 2 and all(map(is_number, grid.cells[1])):
        grid = grid.transposed()  # Names across the top, and one row of amounts
    rows = _Rows(grid, series, order)
    return None if rows.names is None else rows.read(measure)


def read_holdings(
    source: File | pd.DataFrame,
    series: Sequence[str],
    measure: str | None = None,
    date_order: str | None = None,
) -> Holdings:
    """`series` help to tell which column names the positions. `measure` overrides the headings."""
    options = ReadOptions(kind="levels", date_order=date_order)
    if isinstance(source, pd.DataFrame):
        grid = Grid.of_frame(source)
        return _by_row(grid, series, measure, date_order) or of_table(
            series_in(grid, "holdings", options, Notes(), read_columns)[0].values, measure
        )
    grid = read_pairs(*source)
    try:
        if holdings := _by_row(grid, series, measure, date_order):
            return holdings
    except InputError as error:
        raise InputError(f"{source[0]}: {error}") from None
    return of_table(read_files([source], options, read_columns).values, measure)

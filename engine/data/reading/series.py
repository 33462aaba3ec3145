"""From a table, wide or long, to one column of numbers for each series."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.core import limits
from engine.core.errors import InputError, listing
from engine.data.reading import crsp, fields, segments
from engine.data.reading.notes import BadRow, Notes, ReadOptions
from engine.data.reading.numbers import SENTINELS, Column, decimal_mark
from engine.data.reading.table import Table
from engine.data.reading.vocabulary import FIELDS, meaning
from engine.data.reading.warnings import (
    Columns,
    DuplicateDates,
    OddColumns,
)
from engine.data.warnings import LeftOut, Unusable
from engine.numerics.compiling import Array


@dataclass(frozen=True, eq=False)
class SeriesTable:
    values: pd.DataFrame
    words: str
    """The text around the numbers, which may say what they are."""
    in_percent: bool
    groups: dict[str, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    """For each series, its name and all the text above it."""
    span: str = ""
    """As the table's."""


class _Reader:
    def __init__(self, table: Table, name: str, options: ReadOptions, notes: Notes) -> None:
        self.table = table
        self.name = name
        self.options = options
        self.notes = notes
        self.columns = [Column.of(cells) for cells in table.body.T]
        self.titles = fields.titles(table)
        self.wanted = options.column or crsp.total_return(self.titles)
        self.mark = options.decimal or decimal_mark(
            self.columns, table.separator, table.dotted_dates, notes
        )
        if self.mark == "comma":
            notes.decisions.append("The decimal mark is a comma.")
        self.preamble = " ".join([name, *table.labels, *table.above[:-1, :3].ravel()])

    def values(self, position: int, name: str) -> Array:
        column = self.columns[position]
        mark = self.mark
        marks = [candidate for candidate, votes in column.votes().items() if votes]
        if len(marks) == 1 and not self.options.decimal:
            mark = marks[0]
        values = column.values(mark, name, self.table.lines)
        if (sentinel := np.isin(values, SENTINELS)).any():
            self.notes.decisions.append(f"{values[sentinel][0]:g} marks a missing value.")
        return np.where(sentinel, np.nan, values)

    def _is_bookkeeping(self, position: int) -> bool:
        """A row counter, or a flag of zeros and ones."""
        if not all(cell.isdigit() for cell in self.columns[position].cells[:5]):
            return False
        values = self.columns[position].parsed("point")
        counts = (
            position == 0 and values.min() <= 1 and (np.abs(np.diff(np.sort(values))) == 1).all()
        )
        unnamed_index = (
            position == 0 and not self.titles[0] and any(self.titles) and (values % 1 == 0).all()
        )
        return bool(counts or unnamed_index or set(values) == {0, 1})

    def _key(self) -> list[int]:
        """The columns that say which series a row belongs to; none for a wide table."""
        index = self.table.index
        body = self.table.body
        if (permno := crsp.permno(self.titles)) is not None:
            return [permno]
        labels = [
            k
            for k, column in enumerate(self.columns)
            if (meaning(self.titles[k]) == "series" or not column.is_numeric)
            and (body[:, k] != "").mean() > 0.9
        ]
        labels.sort(
            key=lambda k: (meaning(self.titles[k]) != "series", "name" in self.titles[k].lower())
        )
        if index.nunique() > 0.75 * len(index):
            return [
                k
                for k in labels[:1]
                if meaning(self.titles[k]) == "series" and len(set(body[:, k])) < len(body) / 2
            ]
        naming_fields = [
            k for k in labels if all(meaning(text) in FIELDS for text in set(body[:50, k]))
        ]
        for key in [[k] for k in labels] + [
            [k, j] for j in naming_fields for k in labels if k != j
        ]:
            if pd.MultiIndex.from_arrays([index, *body[:, key].T]).duplicated().mean() < 0.2:
                return key
        return []

    def read(self) -> SeriesTable:
        key = self._key()
        numeric = [k for k, column in enumerate(self.columns) if column.is_numeric and k not in key]
        if len(numeric) > 1 and (counters := [k for k in numeric if self._is_bookkeeping(k)]):
            titles = listing(self.titles[k] or "the first column" for k in counters)
            self.notes.decisions.append(f"Left out, as a row number or a flag: {titles}.")
            numeric = [k for k in numeric if k not in counters]
        if not numeric:
            raise InputError(
                "No column holds numbers. Each series needs a column of prices or returns."
            )
        return self._long(key, numeric) if key else self._wide(numeric)

    def every_column(self) -> SeriesTable:
        numeric = [k for k, column in enumerate(self.columns) if column.is_numeric]
        if not numeric:
            raise InputError("No column holds numbers.")
        names = distinct([self.titles[k] or f"Column {k + 2}" for k in numeric], self.notes)
        values = {name: self.values(k, name) for k, name in zip(numeric, names, strict=True)}
        return SeriesTable(self._one_row_a_date(pd.DataFrame(values, self.table.index)), "", False)

    def _wide(self, numeric: list[int]) -> SeriesTable:
        named = dict(zip(numeric, fields.headings(self.table, numeric), strict=True))
        one_instrument = all(heading.field for heading in named.values())
        picked = self._by_shape(named) if not one_instrument else None
        picked = picked or fields.pick(named, self.name, self.wanted, self.notes)
        if len(picked) > limits.MAX_SERIES_READ:
            raise InputError(limits.too_many_series(len(picked)))
        unused = [
            k for k, column in enumerate(self.columns) if not column.is_numeric and self.titles[k]
        ]
        for reason, is_empty in ((Unusable.EMPTY, True), (Unusable.TEXT, False)):
            left_out = [self.titles[k] for k in unused if self.columns[k].missing.all() == is_empty]
            if left_out and not one_instrument:
                self.notes.warnings.append(LeftOut(tuple(left_out), reason))
        names = distinct(list(picked.values()), self.notes)
        values = {name: self.values(k, name) for k, name in zip(picked, names, strict=True)}
        # Beside a yield of its own, a price stays a price whatever the file is called.
        has_yield = any(
            re.search("(?i)yield|yld", named[k].field) for k in named if k not in picked
        )
        taken = [str(named[k]) for k in picked if named[k].field or len(picked) == 1]
        words = " ".join(taken if has_yield else [self.preamble, *taken])
        columns = dict(zip(names, picked, strict=True))
        in_percent = np.mean([self.columns[k].in_percent for k in picked]) > 0.5
        return SeriesTable(
            self._one_row_a_date(pd.DataFrame(values, self.table.index)),
            words,
            bool(in_percent),
            headings={
                name: f"{'' if has_yield else name} {self._heading(k)}"
                for name, k in columns.items()
            },
        )

    def _heading(self, position: int) -> str:
        """A title row has text in its first cells only, and says nothing of one column."""
        rows = [row for row in self.table.above if 2 * sum(map(bool, row)) > len(row)]
        return " ".join([*(row[position] for row in rows), "%" * self.columns[position].in_percent])

    def _by_shape(self, named: dict[int, fields.Heading]) -> dict[int, str] | None:
        if len(named) <= 11 and not any(self.titles):  # An exchange's candles, with their volumes
            named = dict(list(named.items())[:8])
        if len(named) > 8 or self.options.column:
            return None
        order = np.argsort(self.table.index, kind="stable")
        close = fields.close_by_shape({k: self.columns[k].parsed(self.mark)[order] for k in named})
        if close is None:
            return None
        heading = named[close].instrument or f"column {close + 2}"
        self.notes.warnings.append(OddColumns(Columns.CLOSE_BY_SHAPE, (heading,)))
        return {close: self.name}

    def _long(self, key: list[int], numeric: list[int]) -> SeriesTable:
        body = self.table.body
        titles = self.titles
        position = numeric[fields.best_field([titles[k] for k in numeric], self.wanted)]
        title = titles[position] or "the values"
        values = self.values(position, titles[position])
        self.notes.decisions.append(
            f"Each row is one series on one date; the values are those of {title}."
        )
        tickers = crsp.tickers(body, titles, self.table.index.to_numpy())
        names = np.array([tickers.get(name, name) for name in body[:, key[0]]], object)
        wanted = np.ones(len(body), bool)
        if len(key) > 1:
            kinds = list(dict.fromkeys(body[:, key[1]]))
            wanted = body[:, key[1]] == (best := kinds[fields.best_field(kinds, None)])
            self.notes.decisions.append(f"Only the rows of {best} are used.")
        for row in np.flatnonzero((names == "") & np.isfinite(values))[:1]:
            raise BadRow(
                f"Line {self.table.lines[row]} has a value but no series name. Fill it in."
            )
        rows = pd.Series(values, self.table.index)[wanted].groupby(names[wanted], sort=False)
        if rows.ngroups > limits.MAX_SERIES_READ:
            raise InputError(limits.too_many_series(rows.ngroups))
        frames = [self._one_row_a_date(series.to_frame(name)) for name, series in rows]
        groups = next(
            (
                body[:, k]
                for k, header in enumerate(titles)
                if meaning(header) == "group" and k not in key
            ),
            (),
        )
        return SeriesTable(
            pd.concat(frames, axis=1, sort=True),
            f"{self.preamble} {title}",
            self.columns[position].in_percent,
            {name: group for name, group in zip(names, groups, strict=False) if group},
        )

    def _one_row_a_date(self, values: pd.DataFrame) -> pd.DataFrame:
        if values.index[0] > values.index[-1]:
            values = values.iloc[::-1]
        if values.index.is_unique:
            return values.sort_index()
        by_date = values.groupby(level=0)
        repeated = values.index[values.index.duplicated()].unique()
        differ = (by_date.max() != by_date.min()) & (by_date.count() > 1)
        if differ.any(axis=1).mean() > 0.5 and len(differ) > 5 and not self.table.has_times:
            raise InputError(
                "Most dates have several rows with different values, and no column says which "
                "series each row belongs to. Add a ticker column."
            )
        differing = tuple(differ.columns[differ.any()])
        first = differ.any(axis=1).idxmax() if differing else None
        self.notes.warnings.append(DuplicateDates(tuple(values), tuple(repeated), differing, first))
        return by_date.last()


def distinct(names: list[str], notes: Notes) -> list[str]:
    taken: Counter[str] = Counter()
    unique = []
    for name in names:
        candidate = name
        while taken[candidate]:
            taken[name] += 1
            candidate = f"{name} ({taken[name]})"
        taken[candidate] += 1
        unique.append(candidate)
    if renamed := [new for new, old in zip(unique, names, strict=True) if new != old]:
        notes.warnings.append(OddColumns(Columns.RENAMED, tuple(renamed)))
    return unique


def read_series(table: Table, name: str, options: ReadOptions, notes: Notes) -> SeriesTable:
    table, _ = segments.without_segment(table, fields.titles(table), notes)
    titles = fields.titles(table)
    part = _Reader(crsp.decoded(table, titles, notes), name, options, notes).read()
    if (returns := crsp.total_return(titles)) and options.column in (None, returns):
        notes.decisions.append(
            f"CRSP's {returns} is taken, since its prices are not adjusted for splits."
        )
        part = replace(part, words=f"{returns} as fractions")
    return replace(part, span=table.span)


def read_columns(table: Table, name: str, options: ReadOptions, notes: Notes) -> SeriesTable:
    """Each column of numbers under its own heading, where none is a price to be picked out."""
    return _Reader(table, name, options, notes).every_column()

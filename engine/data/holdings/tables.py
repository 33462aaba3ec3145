"""The tables among a file's titles, sections and footers."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.data.holdings.headings import hint_of, words_of
from engine.data.reading.grid import Cells, Grid
from engine.data.reading.numbers import Column, says_nothing
from engine.numerics.compiling import Array, Mask


@dataclass(eq=False)
class Table:
    """Sections with the same headings, such as one for each account, are one table."""

    headings: list[str]
    line: int
    """Of its headings, or without any of its first row."""
    rows: list[Cells] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)
    """For each row, the last line of a single cell above it, such as "Futures"."""
    parts: list[int] = field(default_factory=list)
    """For each row, the number of its section."""

    @cached_property
    def cells(self) -> Cells:
        return np.array(self.rows, object)

    @cached_property
    def columns(self) -> list[Column]:
        return [Column.of(cells) for cells in self.cells.T]

    @cached_property
    def blank(self) -> Mask:
        return says_nothing(self.cells.ravel()).reshape(self.cells.shape)

    @cached_property
    def short_twins(self) -> dict[int, int]:
        """For a column such as "Long value", the one that has what is held short."""
        words = list(map(words_of, self.headings))
        twins = {k: re.sub(r"\blong\b", "short", heading) for k, heading in enumerate(words)}
        return {
            k: words.index(twin) for k, twin in twins.items() if twin != words[k] and twin in words
        }

    def numbers(self, column: int, mark: str) -> Array:
        long = self.columns[column].parsed(mark)
        if column not in self.short_twins:
            return long
        short = np.abs(self.columns[self.short_twins[column]].parsed(mark))
        return np.where(np.isnan(short), long, np.nan_to_num(long) - short)

    @cached_property
    def hints(self) -> list[str]:
        return list(map(hint_of, self.headings))

    @cached_property
    def titles(self) -> list[str]:
        """A name for each column: its heading, or its number where that is blank or repeated."""
        counts = Counter(self.headings)
        return [
            heading if heading and counts[heading] == 1 else f"Column {k + 1}"
            for k, heading in enumerate(self.headings)
        ]

    @property
    def layout(self) -> str:
        """The same for next month's export. Empty without headings."""
        return "|".join(self.headings).strip("|")


class _Kinds:
    """Which cells are numbers, and which are words."""

    def __init__(self, grid: Grid, series_names: Collection[str]) -> None:
        flat = Column.of(grid.cells.ravel())
        self.cells = grid.cells
        self.numbers = (flat.numbers | flat.scaled).reshape(grid.cells.shape)
        self.words = ~says_nothing(flat.cells).reshape(grid.cells.shape) & ~self.numbers
        self.known = np.array([any(cell in series_names for cell in row) for row in grid.cells])
        self.has_number = self.numbers.sum(axis=1) > 0
        self._with_numbers = np.flatnonzero(self.has_number)
        self.follows_gap = np.diff(grid.lines, prepend=0) > 1

    def words_over_numbers(self, row: int) -> int:
        """In how many columns its words stand over the next numbers."""
        after = self._with_numbers.searchsorted(row)
        below = self._with_numbers[after : after + 3]
        return int((self.words[row] & self.numbers[below].any(axis=0)).sum())

    def is_heading(self, row: int, inside_table: bool) -> bool:
        words = self.cells[row][self.words[row]]
        hints = {hint_of(cell) for cell in words} - {""}
        if self.has_number[row] or not self.words_over_numbers(row):
            return False
        if len(hints) >= 3 or self.known[row]:
            return len(hints) >= 3 or (len(hints) == len(words) == 2)
        if not inside_table or self.follows_gap[row]:
            return len(words) >= 2 or not self.words[row, 0]
        return len(hints) >= 2 or self.words_over_numbers(row) >= 2


def tables_in(grid: Grid, series_names: Collection[str]) -> list[Table]:
    """`series_names` are the cells that name a series."""
    kinds = _Kinds(grid, series_names)
    tables: dict[tuple[str, ...], Table] = {}
    table = None
    caption = ""
    part = 0
    upper: int | None = None  # The row above, if it was a heading too
    for row, (cells, line) in enumerate(zip(grid.cells, grid.lines.tolist(), strict=True)):
        filled = [cell for cell in cells if cell]
        is_comment = filled[0].startswith("# ") or (filled[0][:2] == "//")
        if is_comment and not kinds.known[row]:
            continue
        if kinds.is_heading(row, bool(table and table.rows)):
            headings = list(cells)
            if (
                upper is not None
                and not kinds.follows_gap[row]
                and kinds.words_over_numbers(upper) > 1
            ):
                headings = [
                    " ".join(filter(None, pair))
                    for pair in zip(grid.cells[upper], cells, strict=True)
                ]
            table = tables.setdefault(tuple(headings), Table(headings, line))
            part, upper = part + 1, row
            continue
        upper = None
        if len(filled) == 1 and not kinds.has_number[row] and not kinds.known[row]:
            caption = filled[0]
            part += 1
        elif table or kinds.has_number[row]:
            table = table or tables.setdefault((), Table([""] * len(cells), line))
            table.rows.append(cells)
            table.lines.append(line)
            table.captions.append(caption)
            table.parts.append(part)
    return [table for table in tables.values() if table.rows]

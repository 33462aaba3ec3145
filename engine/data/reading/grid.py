"""A file as a rectangle of trimmed text cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core import limits
from engine.core.errors import InputError

Cells = NDArray[np.object_]

# Room for titles, headings and footers.
_HEADINGS = 100


def _text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        # So many digits that the point cannot be taken for a thousands mark.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return str(value).strip()


def _require_a_row_for_each_series(rows: pd.DataFrame) -> None:
    """Only a long table has more rows than dates. Its first rows show that, before the rest is read."""
    counts = (column.value_counts() for _, column in rows.items())
    most = limits.MAX_TIME_STAMPS // 2
    names_series = any(1 < len(c) <= limits.MAX_COLUMNS and c.max() <= most for c in counts)
    if not names_series or rows.duplicated().mean() > 0.5:
        raise InputError(
            f"The table has over {limits.MAX_TIME_STAMPS:,} rows, and they are not one for each series "
            f"and date. The limit is {limits.MAX_DATES:,} dates: keep a shorter span, one row a day."
        )


def _texts(column: pd.Series) -> Cells:
    """Each distinct value is written once, since a long table repeats its dates and names."""
    codes, values = pd.factorize(column)
    texts: Cells = np.array([*map(_text, values), ""], object)[codes]
    return texts


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows with nothing in them are left out."""

    cells: Cells
    lines: NDArray[np.int64]
    """Each row's line in the file."""
    widths: NDArray[np.int64]
    """How many cells each row had before it was padded."""
    separator: str = ""

    @classmethod
    def of(cls, numbered_rows: Iterable[tuple[int, list[str]]], separator: str = "") -> "Grid":
        rows = []
        lines = []
        width = 0
        for line, row in numbered_rows:
            if not any(row):
                continue
            rows.append(row)
            lines.append(line)
            width = max(width, len(row))
            if len(rows) * width > limits.MAX_CELLS or len(rows) > limits.MAX_ROWS:
                raise InputError(limits.too_many_cells())
            if len(rows) == limits.MAX_TIME_STAMPS + _HEADINGS:
                _require_a_row_for_each_series(pd.DataFrame(rows, dtype=object))
        if not rows:
            raise InputError("The file is empty.")
        cells = np.full((len(rows), width), "", object)
        for position, row in enumerate(rows):
            cells[position, : len(row)] = row
        return cls(cells, np.array(lines), np.array([len(row) for row in rows]), separator)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Grid":
        if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        levels = range(frame.columns.nlevels)
        headings = [list(map(_text, frame.columns.get_level_values(level))) for level in levels]
        if len(frame) > limits.MAX_TIME_STAMPS:
            _require_a_row_for_each_series(frame.iloc[: limits.MAX_TIME_STAMPS])
        if frame.size > limits.MAX_CELLS or len(frame) > limits.MAX_ROWS:
            raise InputError(limits.too_many_cells())
        cells = np.empty((len(headings) + len(frame), frame.shape[1]), object)
        cells[: len(headings)] = headings
        for position, (_, column) in enumerate(frame.items()):
            cells[len(headings) :, position] = _texts(column)
        used = (cells != "").any(axis=1)
        if not used.any():
            raise InputError("The file is empty.")
        return cls(cells[used], 1 + np.flatnonzero(used), np.full(used.sum(), cells.shape[1]))

    def transposed(self) -> "Grid":
        return Grid.of(enumerate(self.cells.T.tolist(), 1))

    def columns(self, kept: slice) -> "Grid":
        cells = self.cells[:, kept]
        used = (cells != "").any(axis=1)
        widths = np.full(used.sum(), cells.shape[1])
        return Grid(cells[used], self.lines[used], widths, self.separator)

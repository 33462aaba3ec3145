"""A file as a rectangle of trimmed text cells."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core import limits
from engine.core.errors import InputError

Cells = NDArray[np.object_]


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
        if not rows:
            raise InputError("The file is empty.")
        cells = np.full((len(rows), width), "", object)
        for position, row in enumerate(rows):
            cells[position, : len(row)] = row
        return cls(cells, np.array(lines), np.array([len(row) for row in rows]), separator)

    def transposed(self) -> "Grid":
        return Grid.of(enumerate(self.cells.T.tolist(), 1))

    def columns(self, kept: slice) -> "Grid":
        cells = self.cells[:, kept]
        used = (cells != "").any(axis=1)
        widths = np.full(used.sum(), cells.shape[1])
        return Grid(cells[used], self.lines[used], widths, self.separator)

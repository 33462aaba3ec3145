"""Finding the table in a grid: its date column, its rows, and the headings above them."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading import dates
from engine.data.reading.grid import Cells, Grid
from engine.data.reading.notes import BadRow, Notes, ReadOptions, quoted
from engine.data.reading.numbers import MISSING, is_number
from engine.data.reading.vocabulary import meaning
from engine.data.reading.warnings import (
    OddRows,
    Rows,
)

DateReader = Callable[[str], dates.Readings]
_SAMPLE_ROWS = 400
_HEADER_ROWS = 12
_YEAR = re.compile(r"(?:FY|YR?)? ?((?:19|20)\d\d)(?: \[YR\d{4}\])?")
_GROUPED = re.compile(r"\d{1,3}([,.'’\s]\d{3})+")
# Such as the end of a candle, or the day of a CRSP event.
_SECONDARY_DATE = re.compile(r"close.?time|time.?close|[a-z]{3,}dt|expiry", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    above: Cells
    """The rows above the data, nearest last, without the date column."""
    labels: list[str]
    """What those rows have in the date column."""
    body: Cells
    lines: list[int]
    index: pd.Index
    separator: str
    dotted_dates: bool = False
    has_times: bool = False
    span: str = ""
    """'M' or 'Q' where the dates are months or quarters without a day."""


def _sample(cells: Cells) -> list[str]:
    """From the top, where a second table cannot outvote the first, and past any preamble."""
    filled = [cell for cell in cells[:_SAMPLE_ROWS] if cell]
    return (
        filled
        if any(dates.readings(c) or dates.counted(c) for c in filled[2::7] + filled[-2:])
        else []
    )


def _date_reader(cells: Cells) -> DateReader | None:
    """How to read this column's dates, if it holds dates."""
    sample = _sample(cells)
    if not sample:
        return None
    announced = any(meaning(cell) in ("date", "year", "month", "day") for cell in sample[:40])
    spelled = [cell for cell in sample if dates.readings(cell)]
    runs = (list(run) for numbers, run in groupby(sample, is_number) if numbers)
    numeric = next((run for run in runs if len(run) > 1), [])
    if len(spelled) >= max(2, 0.3 * len(sample)) and (announced or not is_number(spelled[0])):
        return dates.readings
    days = [min(reading.values()) for cell in numeric if (reading := dates.counted(cell))]
    if len(days) < max(2, 0.9 * len(numeric)):
        return None
    # With no heading to say so, numbers are dates only if they tick like a calendar.
    steps = np.diff([day.toordinal() for day in days])
    steady = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.97 and steps.any()
    if steady and all(map(dates.readings, numeric)):
        return dates.readings
    skips_weekends = (
        (np.abs(steps) <= 6).all() and (np.abs(steps) == 3).any() and days[0].year > 1950
    )
    unix_hours = all(
        re.fullmatch(r"1\d{9}(000){0,3}", c) and int(c[:10]) % 900 == 0 for c in numeric
    )
    return dates.counted if announced or (steady and (skips_weekends or unix_hours)) else None


def _with_years_down(grid: Grid) -> Grid | None:
    """A table with a row for each series and a column for each year, turned."""
    for row, cells in enumerate(grid.cells[:_HEADER_ROWS]):
        years = {k: match[1] for k, cell in enumerate(cells) if (match := _YEAR.fullmatch(cell))}
        steps = set(np.diff(list(map(int, years.values()))))
        if len(years) < 4 or steps not in ({1}, {-1}):
            continue
        body = grid.cells[row + 1 :]
        labels = range(min(years))
        if not labels or not len(body) or any(_date_reader(body[:, k]) for k in labels[:1]):
            return None
        names = max(
            labels, key=lambda k: (len(set(body[:, k])) > len(body) / 2, "name" in cells[k].lower())
        )
        rows = [[year, *body[:, k]] for k, year in years.items()]
        return Grid.of(enumerate([["Year", *body[:, names]], *rows], 1))
    return None


def _is_secondary_date(cells: Cells) -> bool:
    headings = cells[:_HEADER_ROWS]
    return any(_SECONDARY_DATE.fullmatch(text) and meaning(text) != "date" for text in headings)


def _with_joined_dates(grid: Grid) -> Grid:
    """Year, month and day in columns of their own become one column."""
    for row, cells in enumerate(grid.cells[:_HEADER_ROWS]):
        places = {meaning(cell): column for column, cell in enumerate(cells[:10])}
        if "year" in places and "month" in places and "date" not in places:
            parts = [places[part] for part in ("year", "month", "day") if part in places]
            joined = np.array(
                ["-".join(filter(None, date_parts)) for date_parts in grid.cells[:, parts]], object
            )
            joined[row] = "Date"
            cells = np.column_stack([joined, np.delete(grid.cells, parts, axis=1)])
            return Grid(cells, grid.lines, grid.widths - len(parts) + 1, grid.separator)
    return grid


def _with_ungrouped_dates(grid: Grid) -> Grid:
    """A spreadsheet takes the date 20180131 for a number, and may give it thousands marks."""
    cells = grid.cells
    for column in np.flatnonzero([any(map(_GROUPED.fullmatch, texts)) for texts in cells[:40].T]):
        if any(meaning(cell) in ("date", "month", "year") for cell in cells[:_HEADER_ROWS, column]):
            cells = cells.copy()
            texts = cells[:, column]
            texts[:] = [
                re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell for cell in texts
            ]
    return replace(grid, cells=cells)


def _has_numbers(row: Cells) -> bool:
    return any(map(is_number, row))


def _is_data_without_date(label: str, row: Cells, following: Cells) -> bool:
    """Tickers can be numbers too, but not with decimals."""
    alike = all(
        is_number(a) == is_number(b) for a, b in zip(row, following, strict=True) if a and b
    )
    fractional = any(is_number(cell) and not cell.isdigit() for cell in row)
    return alike and (fractional or bool(re.fullmatch(r"[\d\W]{6,}", label) and any(row)))


def _data_rows(grid: Grid, column: int, dated: np.ndarray, notes: Notes) -> np.ndarray:
    others = np.delete(grid.cells, column, axis=1)
    start = next((row for row in np.flatnonzero(dated) if _has_numbers(others[row])), None)
    if start is None:
        raise InputError("There are dates, but no numbers beside them.")
    numeric = np.array(list(map(is_number, others[start])))
    while (
        start and dated[start - 1] and all(re.match(MISSING, c) for c in others[start - 1, numeric])
    ):
        start -= 1
    first_text = grid.cells[start - 1, column] if start else ""
    if start and _is_data_without_date(first_text, others[start - 1], others[start]):
        raise BadRow(
            f"Line {grid.lines[start - 1]}: {quoted(first_text)} is not a date. Correct it."
        )
    stop = len(dated)
    last = np.flatnonzero(dated)[-1]
    skipped = []
    for row in start + np.flatnonzero(~dated[start:]):
        text = grid.cells[row, column]
        numbers = _has_numbers(others[row])
        if start and (grid.cells[row] == grid.cells[start - 1]).all():
            if dated[row - 1] or not _restarts(grid.cells[:, column], dated, int(start), int(row)):
                continue  # The header again, as on a printed page
        elif numbers and row < last and not re.search(r"[^\W\d]{3}", text):
            problem = f"{quoted(text)} is not a date" if text else "there are numbers but no date"
            raise BadRow(f"Line {grid.lines[row]}: {problem}. Correct it, or remove the line.")
        elif numbers or row > last or sum(map(bool, others[row])) < max(1, others.shape[1] / 2):
            skipped += [row] if numbers else []
            continue
        stop = row
        notes.warnings.append(OddRows(Rows.SECOND_TABLE, int(grid.lines[row])))
        break
    if skipped:
        first = quoted(grid.cells[skipped[0], column])
        notes.warnings.append(
            OddRows(Rows.WITHOUT_DATE, int(grid.lines[skipped[0]]), len(skipped), first)
        )
    return start + np.flatnonzero(dated[start:stop])


def _restarts(texts: Cells, dated: np.ndarray, start: int, row: int) -> bool:
    following = texts[row:][dated[row:]]
    return not len(following) or following[0] in texts[start:row]


def _check_widths(grid: Grid, rows: np.ndarray, notes: Notes) -> None:
    """A row with extra cells has probably been split inside a number."""
    if not grid.separator:
        return
    widths = grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    headed = int(grid.widths[: rows[0]][-3:].max(initial=0))
    if usual == headed + 1 and (widths == usual).all():
        allowed = headed + 1
    else:
        allowed = headed if headed > 1 else usual
    spilled = (grid.cells[rows, allowed:] != "").any(axis=1)
    shifted = (widths < usual) & (grid.separator in ("  ", " "))
    for row in rows[spilled | shifted]:
        if grid.widths[row] < usual or _has_numbers(grid.cells[row, allowed:]):
            raise BadRow(
                f"Line {grid.lines[row]} has {grid.widths[row]} cells where {allowed} are expected, so "
                "its values cannot be matched to the columns. Quote numbers that contain the "
                "separator, and mark missing values with NA."
            )
    if widths[-1] < usual and (widths[:-1] == usual).all():
        notes.warnings.append(OddRows(Rows.CUT_OFF, int(grid.lines[rows[-1]])))


def _headings(grid: Grid, rows: np.ndarray) -> Cells:
    above = grid.cells[max(0, rows[0] - _HEADER_ROWS) : rows[0]].copy()
    # R and aligned text write no heading above the row labels, so the headings start one early.
    one_short = len(above) and (grid.widths[rows] == grid.widths[rows[0] - 1] + 1).all()
    if grid.separator and one_short and (grid.cells[rows, grid.widths[rows[0]] - 1] != "").any():
        if meaning(above[-1, 0]) == "date" and dates.readings(grid.cells[rows[0], 0]):
            raise InputError(
                "Every row has one more cell than the header. If the numbers contain the "
                "separator, quote them; otherwise give the last column a name."
            )
        above[-1] = np.roll(above[-1], 1)
    return above


def _dated_table(
    grid: Grid, column: int, read: DateReader, options: ReadOptions, notes: Notes
) -> Table:
    codes, texts = pd.factorize(grid.cells[:, column])
    if len(texts) > limits.MAX_TIME_STAMPS:
        raise InputError(limits.too_many_dates(len(texts)))
    readings = [read(text) for text in texts]
    rows = _data_rows(grid, column, np.array(list(map(bool, readings)))[codes], notes)
    _check_widths(grid, rows, notes)
    places, used = pd.factorize(codes[rows])
    first_lines = grid.lines[rows][np.unique(places, return_index=True)[1]].tolist()
    unique = dates.resolve(
        list(texts[used]), [readings[k] for k in used], first_lines, options.date_order, notes
    )
    span = dates.span_of([readings[k] for k in used])
    if span:
        notes.decisions.append(f"Each {'month' if span == 'M' else 'quarter'} is dated at its end.")
    if read is dates.counted and len(texts[used[0]]) > 9:
        notes.decisions.append("The dates are Unix times, read in UTC.")
    above = _headings(grid, rows)
    return Table(
        np.delete(above, column, axis=1),
        list(above[:, column]),
        np.delete(grid.cells[rows], column, axis=1),
        grid.lines[rows].tolist(),
        unique[places],
        grid.separator,
        bool(re.match(r"\d{1,2}\.\d{1,2}\.", texts[used[0]])),
        not unique.is_unique,
        span,
    )


def _undated_table(grid: Grid, notes: Notes) -> Table:
    def is_data(row: Cells) -> bool:
        filled = [cell for cell in row if not re.match(MISSING, cell)]
        return 2 * sum(map(is_number, filled)) >= max(1, len(filled))

    numeric = [row for row, cells in enumerate(grid.cells[:_SAMPLE_ROWS]) if is_data(cells)]
    if len(numeric) < 2:
        raise InputError(
            "No table of numbers was found. It needs a row for each date, and a column for each series."
        )
    start = numeric[0]
    stop = len(grid.cells)
    if start == 0 and list(grid.cells[0, -2:]) == [str(k) for k in range(grid.cells.shape[1])][-2:]:
        start = 1  # Columns that pandas numbered
    while not is_data(grid.cells[stop - 1]):
        stop -= 1
    rows = np.arange(start, stop)
    _check_widths(grid, rows, notes)
    above = _headings(grid, rows)
    for column, heading in enumerate(above[-1] if len(above) else []):
        if meaning(heading) == "date" and not is_number(first := grid.cells[start, column]):
            raise BadRow(
                f"Line {grid.lines[start]}: {quoted(first)} is not a date that can be read. "
                f"Write it as 2020-03-31."
            )
    notes.warnings.append(OddRows(Rows.UNDATED))
    index = pd.RangeIndex(1, len(rows) + 1, name="Row")
    return Table(
        above, [""] * len(above), grid.cells[rows], grid.lines[rows].tolist(), index, grid.separator
    )


def find_tables(grid: Grid, options: ReadOptions, notes: Notes) -> list[Table]:
    """Usually one; several where each series has a date column of its own."""
    across = max(
        sum(bool(dates.readings(c)) for c in row[:_SAMPLE_ROWS])
        for row in grid.cells[:_HEADER_ROWS]
    )
    if across > max(3, 0.6 * min(grid.cells.shape[1], _SAMPLE_ROWS)):
        notes.decisions.append("Dates run across the top, so rows are series.")
        grid = grid.transposed()
    elif turned := _with_years_down(grid):
        notes.decisions.append("Years run across the top, so rows are series.")
        grid = turned
    failed = [cell for cell in grid.cells[:_HEADER_ROWS].ravel() if cell.startswith("$$ER")]
    if failed:
        notes.warnings.append(OddRows(Rows.FAILED_REQUESTS, text=quoted(failed[0])))
    if grid.cells.shape[1] > limits.MAX_COLUMNS:
        raise InputError(limits.too_many_series(grid.cells.shape[1]))
    grid = _with_joined_dates(_with_ungrouped_dates(grid))
    readers = {k: read for k, cells in enumerate(grid.cells.T) if (read := _date_reader(cells))}
    if not readers:
        return [_undated_table(grid, notes)]
    readers = {
        k: read for k, read in readers.items() if not _is_secondary_date(grid.cells[:, k])
    } or readers
    readers = {k: read for k, read in readers.items() if read is dates.readings} or dict(
        [min(readers.items())]
    )
    edges = [*readers, grid.cells.shape[1]]
    sample = grid.cells[:_SAMPLE_ROWS]
    leading = [
        k for k, end in itertools.pairwise(edges) if any(map(_has_numbers, sample[:, k + 1 : end]))
    ]
    if len(leading) < 2:
        return [_dated_table(grid, edges[0], readers[edges[0]], options, notes)]
    notes.decisions.append("Each series is matched to the date column on its left.")
    blocks = [
        grid.columns(slice(k, end)) for k, end in zip(leading, [*leading[1:], None], strict=True)
    ]
    return [_dated_table(block, 0, dates.readings, options, notes) for block in blocks]

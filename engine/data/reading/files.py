"""Users' files, one or several, as a dataset. Nothing here opens a path."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from engine.core import limits
from engine.core.errors import InputError, listing, look_up
from engine.data.dataset import Dataset
from engine.data.dataset import File as File
from engine.data.kinds import KINDS
from engine.data.reading import archives, delimited, months, parquet, workbook
from engine.data.reading.detection import Guess, decide_kinds, guess_kinds
from engine.data.reading.grid import Grid
from engine.data.reading.notes import DATE_ORDERS, DECIMALS, BadRow, Notes, ReadOptions
from engine.data.reading.series import SeriesTable, distinct, read_series
from engine.data.reading.table import Table, find_tables
from engine.data.reading.warnings import (
    SheetAssumed,
)
from engine.data.warnings import LeftOut, Unusable

Reader = Callable[[Table, str, ReadOptions, Notes], SeriesTable]

_BOILERPLATE = re.compile(r"[\s_-]*(historical[\s_-]*(data|prices)|history)$", re.IGNORECASE)


def _title(name: str) -> str:
    stem = PurePath(name).stem
    return _BOILERPLATE.sub("", stem) or stem


def series_in(
    grid: Grid, name: str, options: ReadOptions, notes: Notes, read: Reader
) -> list[SeriesTable]:
    return [read(table, name, options, notes) for table in find_tables(grid, options, notes)]


def _read_workbook(
    name: str, content: bytes, options: ReadOptions, notes: Notes, read: Reader
) -> list[SeriesTable]:
    """The chosen sheet; or else the first with dated series, or failing that with any."""
    sheets = workbook.sheet_names(content)
    if options.sheet and options.sheet not in sheets and len(sheets) > 1:
        raise InputError(f"There is no sheet '{options.sheet}'. There are: {listing(sheets, 12)}.")
    readable = []
    refusals = []
    for sheet in [options.sheet] if options.sheet in sheets else sheets:
        sheet_notes = Notes()
        grid = None
        try:
            grid = workbook.read_sheet(content, sheet)
            readable.append((sheet, series_in(grid, name, options, sheet_notes, read), sheet_notes))
        except InputError as error:
            refusals.append(InputError(f"Sheet '{sheet}': {error}"))
            is_long = grid is not None and len(grid.cells) >= limits.MIN_OBSERVATIONS
            if is_long and isinstance(error, BadRow):
                raise refusals[-1] from None  # A table with a flaw, rather than a cover sheet
            continue
        if isinstance(readable[-1][1][0].values.index, pd.DatetimeIndex):
            readable.reverse()
            break
    if not readable:
        raise refusals[0] if refusals else InputError("The workbook has no sheets.")
    sheet, parts, sheet_notes = readable[0]
    notes.add(sheet_notes)
    if len(sheets) > 1 and not options.sheet:
        others = tuple(other for other in sheets if other != sheet)
        notes.warnings.append(SheetAssumed(sheet, others))
    return parts


def _read_file(
    name: str, content: bytes, options: ReadOptions, notes: Notes, read: Reader
) -> list[SeriesTable]:
    if workbook.is_workbook(content):
        return _read_workbook(_title(name), content, options, notes, read)
    if parquet.is_parquet(content):
        grid = parquet.read_parquet(content)
    else:
        grid = delimited.read_text(content, options.encoding, notes)
    return series_in(grid, _title(name), options, notes, read)


def _with_guesses(parts: Sequence[SeriesTable]) -> Iterator[tuple[str, pd.Series, Guess | None]]:
    for part in parts:
        guesses = guess_kinds(part.values, part.words, part.in_percent, part.headings)
        for name, series in part.values.items():
            yield name, series, guesses.get(name)


def _merged(parts: Sequence[SeriesTable], notes: Notes) -> tuple[pd.DataFrame, dict[str, Guess]]:
    """By date. A series that several files continue, without contradiction, becomes one."""
    frames = [part.values for part in parts]
    undated = [len(frame) for frame in frames if not isinstance(frame.index, pd.DatetimeIndex)]
    if undated and (len(undated) < len(frames) or len(set(undated)) > 1):
        raise InputError(
            "A file without dates cannot be lined up with the others. Add dates to it."
        )
    kept: list[pd.Series] = []
    places: dict[str, int] = {}
    guesses: list[Guess | None] = []
    for name, series, guess in _with_guesses(parts):
        if name in places:
            mine, theirs = kept[places[name]].dropna().align(series.dropna(), join="inner")
            if np.allclose(mine, theirs, rtol=1e-9):
                if series.count() > kept[places[name]].count():
                    guesses[places[name]] = guess
                kept[places[name]] = kept[places[name]].combine_first(series)
                notes.decisions.append("A series that stands in several files is joined into one.")
                continue
        places.setdefault(name, len(kept))
        kept.append(series)
        guesses.append(guess)
    if len(kept) > limits.MAX_SERIES_READ:
        raise InputError(limits.too_many_series(len(kept)))
    names = distinct([str(series.name) for series in kept], notes)
    values = pd.concat(kept, axis=1, sort=True, keys=names).dropna(how="all")
    if len(values) > limits.MAX_DATES:
        raise InputError(limits.too_many_dates(len(values)))
    if len(empty := values.columns[values.isna().all()]):
        notes.warnings.append(LeftOut(tuple(empty), Unusable.EMPTY))
    if values.empty:
        raise InputError("Every value is missing.")
    return values.drop(columns=empty), {
        name: guess for name, guess in zip(names, guesses, strict=True) if guess
    }


@dataclass(frozen=True, eq=False)
class Survey:
    """What the files hold, before the kind of each series is settled."""

    title: str
    values: pd.DataFrame
    guesses: dict[str, Guess]
    parts: list[SeriesTable]
    notes: Notes


def survey(files: Sequence[File], options: ReadOptions, read: Reader = read_series) -> Survey:
    for value, registry, what in (
        (options.kind, KINDS, "kind of data"),
        (options.date_order, DATE_ORDERS, "date order"),
        (options.decimal, DECIMALS, "decimal mark"),
    ):
        if value:
            look_up(dict.fromkeys(registry), value, what)
    notes = Notes()
    parts = []
    files = archives.unpacked(files, notes)
    for name, content in files:
        file_notes = Notes()
        try:
            parts += _read_file(name, content, options, file_notes, read)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        notes.add(file_notes, name if len(files) > 1 else "")
    values, guesses = _merged(months.on_shared_days(parts), notes)
    return Survey(listing((_title(name) for name, _ in files), 3), values, guesses, parts, notes)


def read_files(
    files: Sequence[File], options: ReadOptions | None = None, read: Reader = read_series
) -> Dataset:
    options = options or ReadOptions()
    surveyed = survey(files, options, read)
    values, kinds, reasons = decide_kinds(
        surveyed.values, surveyed.guesses, options.kind, options.kinds
    )
    return Dataset(
        values,
        "prices",
        surveyed.title,
        groups={name: group for part in surveyed.parts for name, group in part.groups.items()},
        reading=tuple(dict.fromkeys(surveyed.notes.decisions + reasons)),
        warnings=tuple(dict.fromkeys(surveyed.notes.warnings)),
    ).with_kinds(kinds)


def read_pairs(name: str, content: bytes) -> Grid:
    """A small table of names and what belongs to each."""
    try:
        if parquet.is_parquet(content):
            return parquet.read_parquet(content)
        if workbook.is_workbook(content):
            return workbook.read_sheet(content, workbook.sheet_names(content)[0])
        return delimited.read_text(content, None, Notes())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

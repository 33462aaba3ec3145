"""Users' files, one or several, as a dataset."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from engine import limits
from engine.data.dataset import Dataset
from engine.data.kinds import KINDS, detect_kind, looks_like_returns
from engine.data.reading import delimited, workbook
from engine.data.reading.grid import Grid
from engine.data.reading.notes import DATE_ORDERS, DECIMALS, Notes, ReadOptions
from engine.data.reading.series import Found, distinct, read_series
from engine.data.reading.table import Table, find_tables
from engine.data.reading.vocabulary import meaning
from engine.errors import InputError, listing, look_up

File = tuple[str, bytes]
"""A name and its content. Nothing here opens a path."""
Reader = Callable[[Table, str, ReadOptions, Notes], Found]

_BOILERPLATE = re.compile(r"[\s_-]*(historical[\s_-]*(data|prices)|history)$", re.IGNORECASE)


def _title(name: str) -> str:
    stem = PurePath(name).stem
    return _BOILERPLATE.sub("", stem) or stem


def _found_in(
    grid: Grid, name: str, options: ReadOptions, notes: Notes, read: Reader
) -> list[Found]:
    return [read(table, name, options, notes) for table in find_tables(grid, options, notes)]


def _read_workbook(
    name: str, content: bytes, options: ReadOptions, notes: Notes, read: Reader
) -> list[Found]:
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
            readable.append((sheet, _found_in(grid, name, options, sheet_notes, read), sheet_notes))
        except InputError as error:
            refusals.append(InputError(f"Sheet '{sheet}': {error}"))
            if (
                grid is not None
                and len(grid.cells) >= limits.MIN_OBSERVATIONS
                and "Line" in str(error)
            ):
                raise refusals[-1] from None  # A table with a flaw, rather than a cover sheet
            continue
        if isinstance(readable[-1][1][0].values.index, pd.DatetimeIndex):
            readable.reverse()
            break
    if not readable:
        raise refusals[0] if refusals else InputError("The workbook has no sheets.")
    sheet, found, sheet_notes = readable[0]
    notes.decisions += sheet_notes.decisions
    notes.warnings += sheet_notes.warnings
    if len(sheets) > 1 and not options.sheet:
        others = listing(other for other in sheets if other != sheet)
        notes.warnings.append(
            f"The sheet '{sheet}' was read, and not {others}. Choose another with --sheet."
        )
    return found


def _read_file(
    name: str, content: bytes, options: ReadOptions, notes: Notes, read: Reader
) -> list[Found]:
    if len(content) > limits.MAX_FILE_BYTES:
        raise InputError(limits.too_many_bytes(len(content)))
    if workbook.is_workbook(content):
        return _read_workbook(_title(name), content, options, notes, read)
    grid = delimited.read_text(content, options.encoding, notes)
    return _found_in(grid, _title(name), options, notes, read)


def _merged(parts: Sequence[Found], notes: Notes) -> pd.DataFrame:
    """By date. A series that several files continue, without contradiction, becomes one."""
    frames = [part.values for part in parts]
    undated = [len(frame) for frame in frames if not isinstance(frame.index, pd.DatetimeIndex)]
    if undated and (len(undated) < len(frames) or len(set(undated)) > 1):
        raise InputError(
            "A file without dates cannot be lined up with the others. Add dates to it."
        )
    kept: list[pd.Series] = []
    places: dict[str, int] = {}
    for name, series in (item for frame in frames for item in frame.items()):
        if name in places:
            mine, theirs = kept[places[name]].dropna().align(series.dropna(), join="inner")
            if np.allclose(mine, theirs, rtol=1e-9):
                kept[places[name]] = kept[places[name]].combine_first(series)
                notes.decisions.append("A series that stands in several files is joined into one.")
                continue
        places.setdefault(name, len(kept))
        kept.append(series)
    if len(kept) > limits.MAX_SERIES_READ:
        raise InputError(limits.too_many_series(len(kept)))
    names = distinct([str(series.name) for series in kept], notes)
    values = pd.concat(kept, axis=1, sort=True, keys=names).dropna(how="all")
    if len(values) > limits.MAX_DATES:
        raise InputError(limits.too_many_dates(len(values)))
    if len(empty := values.columns[values.isna().all()]):
        notes.warnings.append(f"Left out, with no values: {listing(empty, 15)}.")
    if values.empty:
        raise InputError("Every value is missing.")
    return values.drop(columns=empty)


def _kind(parts: Sequence[Found], values: pd.DataFrame, notes: Notes) -> str:
    found = [
        detect_kind(part.values.dropna(how="all", axis=1), part.words, part.in_percent)
        for part in parts
    ]
    kinds = list(dict.fromkeys(kind for kind, _ in found))
    if len(kinds) > 1:
        described = listing(
            f"{listing(p.values.columns, 3)}: {KINDS[k].label.lower()}"
            for p, (k, _) in zip(parts, found, strict=True)
        )
        raise InputError(
            f"The files seem to hold different kinds of data ({described}). Use files of one "
            f"kind, or set the kind (--kind)."
        )
    kind, reason = found[0]
    notes.decisions.append(f"Taken as {KINDS[kind].label.lower()}, because {reason}.")
    returns = looks_like_returns(values)
    odd = (
        returns
        if KINDS[kind].cumulative
        else ~returns & (values.abs().median() > 10 * values.loc[:, returns].std().max())
    )
    if odd.any():
        notes.warnings.append(
            f"Unlike the other series, these do not look like {KINDS[kind].label.lower()}: "
            f"{listing(odd.index[odd])}."
        )
    return kind


def read_files(
    files: Sequence[File], options: ReadOptions | None = None, read: Reader = read_series
) -> Dataset:
    options = options or ReadOptions()
    for value, registry, what in (
        (options.kind, KINDS, "kind of data"),
        (options.date_order, DATE_ORDERS, "date order"),
        (options.decimal, DECIMALS, "decimal mark"),
    ):
        if value:
            look_up(dict.fromkeys(registry), value, what)
    notes = Notes()
    parts = []
    for name, content in files:
        file_notes = Notes()
        try:
            parts += _read_file(name, content, options, file_notes, read)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        prefix = f"{name}: " if len(files) > 1 else ""
        notes.decisions += [prefix + text for text in file_notes.decisions]
        notes.warnings += [prefix + text for text in file_notes.warnings]
    values = _merged(parts, notes)
    return Dataset(
        values,
        options.kind or _kind(parts, values, notes),
        listing((_title(name) for name, _ in files), 3),
        groups={name: group for part in parts for name, group in part.groups.items()},
        reading=tuple(dict.fromkeys(notes.decisions)),
        warnings=tuple(dict.fromkeys(notes.warnings)),
    )


def read_pairs(name: str, content: bytes) -> Grid:
    """A small table of names and what belongs to each."""
    try:
        if workbook.is_workbook(content):
            return workbook.read_sheet(content, workbook.sheet_names(content)[0])
        return delimited.read_text(content, None, Notes())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_groups(name: str, content: bytes, series: Sequence[str]) -> dict[str, str]:
    """From rows of `series,group`."""
    cells = read_pairs(name, content).cells
    titles = [meaning(cell) for cell in cells[0]]
    first = max(range(len(titles)), key=lambda k: len(set(cells[:, k]) & set(series)))
    second = titles.index("group") if "group" in titles else first + 1
    groups = {
        row[first]: row[second]
        for row in cells
        if second < len(row) and row[first] in series and row[second]
    }
    if not groups:
        raise InputError(
            f"{name} gives no group to any of {listing(series)}. It needs two columns: series and group."
        )
    return groups

"""A file of holdings, read as a whole: its tables, what was made of each, and the positions."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.core.errors import Ambiguity, InputError, SettingError, listing, look_up
from engine.data.dataset import Dataset
from engine.data.holdings.fates import FATES
from engine.data.holdings.gathering import gathered
from engine.data.holdings.headings import ROLES, says, words_of
from engine.data.holdings.labels import TRADES
from engine.data.holdings.positions import UNDATED, Holdings
from engine.data.holdings.rows import Rows
from engine.data.holdings.sheet import Answers, Sheet
from engine.data.holdings.tables import Table, tables_in
from engine.data.holdings.terms import entries_of
from engine.data.names import is_cash, matching
from engine.data.reading import workbook
from engine.data.reading.files import File, read_files, read_pairs, series_in
from engine.data.reading.grid import Grid
from engine.data.reading.notes import Notes, ReadOptions
from engine.data.reading.numbers import is_number
from engine.data.reading.series import read_columns
from engine.data.reading.vocabulary import meaning

_MOST_ROWS = 100_000
_NO_ANSWERS = Answers()
# Weights that add up to more than this, without their signs, are no fractions.
_LARGEST_FRACTIONS = 5
_EVENTS = r"sell|sold|dividend|withdraw|reinvest|verkauf|vente"


@dataclass(eq=False)
class Reading:
    """Where there is a `problem`, the sheets say how far the reading got."""

    sheets: list[Sheet] = field(default_factory=list)
    holdings: Holdings | None = None
    problem: InputError | None = None


def of_table(table: pd.DataFrame, measure: str | None) -> Holdings:
    """With a column for each position, and dates or a single row. A blank is no position."""
    dated = isinstance(table.index, pd.DatetimeIndex)
    if not dated and len(table) > 1:
        raise InputError("Several rows of holdings need a date each, or a name each.")
    amounts = table.fillna(0.0).set_axis(table.index.strftime("%Y-%m-%d") if dated else [UNDATED])
    gross = amounts.abs().sum(axis=1)
    notes = []
    if measure is None:
        is_whole = np.allclose(amounts.sum(axis=1), 100, atol=0.5)
        measure = "weights" if is_whole or (gross <= _LARGEST_FRACTIONS).all() else "money"
        notes.append(f"No heading says what the amounts are, so they are taken as {measure}.")
    if measure == "weights" and (gross > _LARGEST_FRACTIONS).all():
        amounts = amounts / 100
        notes.append("The weights are percentages.")
    by_date = {date: row[row != 0].to_dict() for date, row in amounts.iterrows()}
    return Holdings(by_date, measure, reading=tuple(notes))


def _series_named(grid: Grid, dataset: Dataset) -> dict[str, str]:
    return matching(set(grid.cells.ravel()), list(dataset.values.columns))


def _grid_of(source: File | pd.DataFrame, dataset: Dataset) -> Grid:
    """Of a workbook, the first sheet that names a series."""
    if isinstance(source, pd.DataFrame):
        return Grid.of_frame(source)
    for sheet in workbook.sheet_names(source[1]) if workbook.is_workbook(source[1]) else ():
        with suppress(InputError):  # An empty sheet
            if _series_named(grid := workbook.read_sheet(source[1], sheet), dataset):
                return grid
    return read_pairs(*source)


def _is_wide(grid: Grid, series: dict[str, str]) -> bool:
    """Whether the positions are its columns."""
    across = max(sum(cell in series or is_cash(cell) for cell in row) for row in grid.cells[:30])
    down = max(len(series.keys() & set(column)) for column in grid.cells.T)
    in_first_row = [cell in series for cell in grid.cells[0]]
    has_dates = meaning(grid.cells[0, 0]) == "date" or not grid.cells[0, 0]
    return (
        down <= 1
        and (across > 1 or has_dates)
        and any(in_first_row)
        and not any(map(is_number, grid.cells[0]))
    )


def _lists_trades(table: Table) -> bool:
    marked = [k for k, hint in enumerate(table.hints) if hint == "trade"]
    worded = [k for k, hint in enumerate(table.hints) if hint in ("trade", "type")]
    has_events = any(says(cell, _EVENTS) for k in worded for cell in set(table.cells[:, k]))
    is_dated = any(says(heading, "date|datum") for heading in table.headings)
    has_buys = any(words_of(cell) in TRADES for k in worded for cell in set(table.cells[:, k]))
    has_value = any(says(heading, "(market|current) (value|price)") for heading in table.headings)
    return not has_value and is_dated and (has_events or has_buys or len(marked) > 1)


def _may_hold_positions(table: Table, series: dict[str, str]) -> bool:
    if series.keys() & set(table.cells.ravel()):
        return True
    hints = set(table.hints)
    is_all_cash = all(any(map(is_cash, row)) or "total" in words_of(row[0]) for row in table.cells)
    is_balance = "currency" in hints and any(
        says(text, "cash") for text in (*table.headings, table.captions[0])
    )
    return (
        is_all_cash or is_balance or bool("quantity" in hints and hints & {"symbol", "description"})
    )


def _strength(table: Table) -> int:
    hints = set(table.hints)
    return 2 * ("value" in hints) + len(hints & {"quantity", "weight", "price"})


def _chosen_tables(tables: list[Table], series: dict[str, str], answers: Answers) -> list[Table]:
    """Tables of different instruments are parts of one book. Of those that name the same, one is it."""
    wanted = [table for table in tables if answers.fate_of(table) != "note"]
    taken = [table for table in wanted if answers.fate_of(table) == "position"]
    likely = [
        table for table in wanted if table not in taken and _may_hold_positions(table, series)
    ]
    if not (taken or likely):
        return sorted(wanted, key=_strength)[-1:]
    if not (others := [table for table in likely if not _lists_trades(table)]) and not taken:
        raise Ambiguity(
            f"The table at line {likely[0].line} seems to list trades, and not what is held. Give the "
            f"positions, or say that its rows add up to them (--holdings-rows {likely[0].line}=position).",
            "holdings_rows",
        )
    for table in sorted(others, key=_strength, reverse=True):
        names = series.keys() & set(table.cells.ravel())
        is_contracts = bool({"strike", "multiplier", "underlying", "notional"} & set(table.hints))
        rival = next((t for t in taken if names & set(t.cells.ravel())), None)
        if rival is None or (is_contracts and set(table.hints) != set(rival.hints)):
            taken.append(table)
        elif _strength(table) >= min(_strength(rival), 3) and answers.fate_of(rival) != "position":
            raise Ambiguity(
                f"The tables at lines {rival.line} and {table.line} both list {listing(sorted(names), 3)}. "
                f"Say which is not held (--holdings-rows {table.line}=note), or that both are "
                f"(--holdings-rows {rival.line}=position,{table.line}=position).",
                "holdings_rows",
            )
    return sorted(taken, key=lambda table: table.line)


def _require_known(answers: Answers, tables: list[Table]) -> None:
    titles = list(dict.fromkeys(title for table in tables for title in table.titles))
    for title, role in answers.columns.items():
        look_up(ROLES, role, "role of a column")
        if title not in titles:
            raise SettingError(
                f"There is no column '{title}'. There are: {listing(titles, 30)}.",
                "holdings_columns",
            )
    lines = {line for table in tables for line in (table.line, *table.lines)}
    for line, fate in answers.rows.items():
        look_up(FATES, fate, "kind of row")
        if line not in lines:
            raise SettingError(f"Line {line} is no row of a table.", "holdings_rows")


def _account(sheet: Sheet) -> tuple[list[str], list[str]]:
    """What was made of the table, and what is in doubt."""
    table = sheet.table
    heading = sheet.heading(
        *{"money": ["value", "notional"], "units": ["quantity"]}.get(
            sheet.measure, ["percent", "share"]
        )
    )
    notes = [
        f"The amounts are those of '{heading}'."
        if heading
        else f"No heading says what the amounts are, so they are taken as {sheet.measure}."
    ]
    if totals := [
        sheet.names[k] or f"line {table.lines[k]}"
        for k, fate in enumerate(sheet.fates)
        if fate == "subtotal"
    ]:
        notes.append(f"Left out, as a total: {listing(dict.fromkeys(totals), 6)}.")
    if lots := sheet.fates.count("lot"):
        notes.append(f"Left out, as lots of a position: {lots} of the rows.")
    if sheet.total is not None and sheet.measure == "money":
        notes.append(
            f"The rows add up to {sheet.sum:,.0f}, and the file's total is {sheet.total:,.0f}."
        )
    doubts = [warning.sentence for warning in sheet.notes.warnings]
    amounts = sheet.texts("value")
    among = range(min(sheet.held, default=0), max(sheet.held, default=0))
    is_blank = np.isnan(sheet.numbers("value")) & np.isnan(sheet.numbers("quantity"))
    unread = [k for k in among if sheet.fates[k] == "note" and amounts[k]]
    if sheet.measure == "money":
        unread += [k for k in sheet.held if is_blank[k] and "#" in "".join(table.cells[k])]
    if unread:
        doubts.append(f"Left out, since the amount is no number: {listing(sheet.names[unread])}.")
    if (
        sheet.measure == "money"
        and sheet.column("percent") is not None
        and sheet.column("date") is None
    ):
        covered = np.nansum(sheet.numbers("percent")[sheet.held])
        if 0 < covered < 90:
            doubts.append(f"By their weights, the rows are only {covered:.0f}% of the book.")
    return notes, doubts


def _read_rows(
    reading: Reading, grid: Grid, dataset: Dataset, series: dict[str, str], answers: Answers
) -> Holdings:
    if len(grid.cells) > _MOST_ROWS:
        raise InputError(f"Holdings can have at most {_MOST_ROWS:,} rows.")
    if not (tables := tables_in(grid, series)):
        raise InputError("No row has both a name and an amount.")
    _require_known(answers, tables)
    sheets = {table: Sheet(table, dataset, series, answers, grid.separator) for table in tables}
    reading.sheets = list(sheets.values())
    if not (chosen := [sheets[table] for table in _chosen_tables(tables, series, answers)]):
        raise InputError("None of its tables is taken as held.")
    entries, notes, doubts = [], [], []
    for sheet in chosen:
        sheet.read()
        rows = Rows(sheet)
        entries += entries_of(rows)
        said, doubted = _account(sheet)
        notes += [*said, *rows.notes]
        doubts += doubted
    measures = [sheet.measure for sheet in chosen]
    if "weights" in measures and len(set(measures)) > 1:
        lines = listing(sheet.table.line for sheet in chosen)
        raise Ambiguity(
            f"Of the tables at lines {lines}, some have weights and some amounts. Say which is not held "
            f"(--holdings-rows {chosen[-1].table.line}=note).",
            "holdings_rows",
        )
    used = [sheet.table for sheet in chosen]
    if passed := [
        table.line for table in tables if table not in used and table.line > used[0].line
    ]:
        notes.append(f"Passed over, as holding no positions: the table at line {listing(passed)}.")
    holdings = gathered(entries, measures[0], series)
    notes += holdings.reading
    return replace(holdings, reading=tuple(dict.fromkeys(notes)), warnings=tuple(doubts))


def examine(
    source: File | pd.DataFrame, dataset: Dataset, answers: Answers = _NO_ANSWERS
) -> Reading:
    """`dataset` has the series that the positions may name, and the prices to check them against."""
    reading = Reading()
    grid = _grid_of(source, dataset)
    series = _series_named(grid, dataset)
    if len(grid.cells) == 2 and all(map(is_number, grid.cells[1])):
        grid = grid.transposed()  # Names across the top, and one row of amounts
    options = ReadOptions(kind="levels", date_order=answers.date_order)
    try:
        if not _is_wide(grid, series):
            reading.holdings = _read_rows(reading, grid, dataset, series, answers)
        elif isinstance(source, pd.DataFrame):
            table = series_in(grid, "holdings", options, Notes(), read_columns)[0].values
            reading.holdings = of_table(table, answers.measure)
        else:
            reading.holdings = of_table(
                read_files([source], options, read_columns).values, answers.measure
            )
    except InputError as error:
        if not isinstance(source, pd.DataFrame) and not str(error).startswith(source[0]):
            error.args = (f"{source[0]}: {error}",)
        reading.problem = error
    return reading


def read_holdings(
    source: File | pd.DataFrame, dataset: Dataset, answers: Answers = _NO_ANSWERS
) -> Holdings:
    reading = examine(source, dataset, answers)
    if reading.holdings is None:
        raise reading.problem or InputError("The holdings cannot be read.")
    return reading.holdings

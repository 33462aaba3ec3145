"""A report's tables as one Excel workbook."""

import io
import re
from collections.abc import Container
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from engine.export import cells
from engine.views.blocks import Table
from engine.views.report.document import Document, Section

_CONTENTS = "Contents"
_RESERVED_TAB = "history"  # Excel keeps it for itself.
_LONGEST_TAB = 31
_ASIDES = re.compile(r" \(|: |, ")
_LOOSE_END = re.compile(r"( (a|against|and|as|at|by|each|for|from|in|of|on|the|to|under|with))+$")
# By how a title starts, where cutting it short would say too little.
_TABS = {
    "Every crisis": "Crises and worst windows",
    "VaR and ES in a crisis": "Stressed VaR",
    "Volatilities today and": "Crisis volatilities",
    "Thresholds": "Stress thresholds",
    "The portfolio's loss when": "Stress losses",
    "When it happened": "Stress dates",
    "Percent error against": "Volatility errors",
}
_WIDEST = 90
_BLUE = "1F6FAB"


def tab_name(title: str, section: str, taken: Container[str]) -> str:
    """Whole words, within what Excel allows. `taken` holds the other tabs, in lower case."""
    text = cells.printable(next((_TABS[key] for key in _TABS if title.startswith(key)), title))
    text = f"{section} {text.lower()}" if text.lower() in taken else text
    text = _ASIDES.split(text)[0] if len(text) > _LONGEST_TAB else text
    text = " ".join(re.sub(r"[\\/?*:\[\]]", " ", text).split())
    number = 1
    while True:
        suffix = f" {number}" * (number > 1)
        room = _LONGEST_TAB - len(suffix)
        name = text
        if len(name) > room:
            name = _LOOSE_END.sub("", text[: room + 1].rpartition(" ")[0]) or text[:room]
        name = (name.strip("' ") or "Table") + suffix
        if name.lower() not in taken:
            return name
        number += 1


def _flat(table: Table) -> pd.DataFrame:
    flat = table.flat()
    if isinstance(table.frame.index, pd.DatetimeIndex):
        flat.isetitem(0, table.frame.index)
    return flat


def _number_format(value: object, spelling: str) -> str:
    """From one of `Table.formats`, such as ",.3f"."""
    if not spelling or not isinstance(value, int | float):
        return ""
    digits = int(spelling[2:-1])
    return cells.significant(value, digits) if spelling.endswith("g") else cells.decimals(digits)


def _width(value: object) -> int:
    if isinstance(value, date):
        return 12
    return len(f"{value:,.4f}" if isinstance(value, float) else str(value))


def _head(sheet: Any, title: str, flat: pd.DataFrame) -> list[int]:
    """Title, headings and column widths; gives the columns whose text needs several lines."""
    from openpyxl.styles import Alignment, Font, PatternFill

    cells.put(sheet, 1, 1, title).font = Font(name="Calibri", bold=True, size=13)
    font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    fill = PatternFill("solid", fgColor=_BLUE)
    wrapped = []
    for column, (name, values) in enumerate(flat.items(), 1):
        cell = cells.put(sheet, 2, column, str(name))
        cell.font = font
        cell.fill = fill
        cell.alignment = Alignment(horizontal="right" if values.dtype.kind in "fiuM" else "left")
        longest = max(map(_width, [name, *values.head(300)]))
        sheet.column_dimensions[cell.column_letter].width = min(longest + 3, _WIDEST)
        if longest > _WIDEST:
            wrapped.append(column)
    sheet.freeze_panes = "B3"
    return wrapped


def _fill(sheet: Any, table: Table, names: Container[str]) -> None:
    from openpyxl.styles import Alignment

    if table.numbers is not None:
        table = replace(table, frame=table.numbers)
    flat = _flat(table)
    formats = table.formats()
    wrapped = _head(sheet, table.title, flat)
    several_lines = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for column, (name, values) in enumerate(flat.items(), 1):
        for row, value in enumerate(values, 3):
            if isinstance(value, str):
                stored = cells.as_stored(value, names)
            else:
                stored = value, _number_format(value, formats.get(str(name), ""))
            cell = cells.put(sheet, row, column, *stored)
            if wrapped:
                cell.alignment = several_lines


def _contents(sheet: Any, title: str, rows: list[tuple[str, str, str]]) -> None:
    from openpyxl.styles import Font
    from openpyxl.worksheet.hyperlink import Hyperlink

    _head(sheet, title, pd.DataFrame(rows, columns=["Sheet", "Section", "Table"]))
    for row, (tab, *about) in enumerate(rows, 3):
        link = cells.put(sheet, row, 1, tab)
        quoted = tab.replace("'", "''")
        link.hyperlink = Hyperlink(link.coordinate, location=f"'{quoted}'!A1")
        link.font = Font(name="Calibri", size=11, color=_BLUE, underline="single")
        for column, text in enumerate(about, 2):
            cells.put(sheet, row, column, text)


def _summary(document: Document) -> Section:
    """The first page and the findings, with their sentences in tables."""
    cover = document.cover
    parts = document.summary.values()
    rows = {"Portfolio": cover.name} if cover.name else {}
    rows |= cover.facts
    rows |= {part.title: f"{part.text} {part.note}".strip() for part in parts}
    rows |= {"Comment": document.comment.text} if document.comment else {}
    rows |= {f"Warning {k}": text for k, text in enumerate(document.warnings, 1)}
    tables = [
        Table("Summary", pd.DataFrame({"Value": rows}).rename_axis("Item")),
        *(table for part in parts for table in part.tables),
        Table("Findings", pd.DataFrame({"Finding": document.findings}).rename_axis("Question")),
    ]
    return Section("Summary", tables)


def to_workbook(document: Document) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.active.title = _CONTENTS
    listed = []
    for section in [_summary(document), *document.sections]:
        for table in section.tables:
            taken = {_RESERVED_TAB, *map(str.lower, book.sheetnames)}
            sheet = book.create_sheet(tab_name(table.title, section.title, taken))
            _fill(sheet, table, document.users_words)
            listed.append((sheet.title, section.title, table.title))
    _contents(book[_CONTENTS], document.cover.title, listed)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()

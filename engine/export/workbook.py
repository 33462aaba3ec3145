"""A report's tables as one Excel workbook."""

import io
import re
from typing import Any

import pandas as pd

from engine.study.report import Report
from engine.views.blocks import Table
from engine.views.report import sections


def to_workbook(report: Report) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: object, bold: bool = False) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        written = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        written.data_type = "s"  # Text that starts with = must not become a formula.
        written.font = Font(bold=bold)
        return written

    findings = Table("Findings", pd.DataFrame({"Finding": report.findings}).rename_axis("Question"))
    tables = [
        block
        for blocks in sections(report).values()
        for block in blocks
        if isinstance(block, Table)
    ]
    book = Workbook(write_only=True)
    for number, table in enumerate([findings, *tables], 1):
        sheet = book.create_sheet(re.sub(r"[^\w %,()-]", "", f"{number} {table.title}")[:31])
        flat = table.flat()
        for position, name in enumerate(flat.columns, 1):
            longest = max(map(len, map(str, [name, *flat[name].head(50)])))
            sheet.column_dimensions[get_column_letter(position)].width = min(longest + 2, 120)
        sheet.freeze_panes = "B3"
        sheet.append([cell(sheet, table.title, bold=True)])
        sheet.append([cell(sheet, str(name), bold=True) for name in flat.columns])
        for row in flat.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()

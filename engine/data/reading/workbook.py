"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading.grid import Grid

_DAMAGED = (
    "The workbook cannot be opened: it is damaged, needs a password, or is not Excel's. Save it "
    "again as xlsx or CSV."
)
# In a number format: quoted, escaped, or for spacing. A percent sign there scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _XLS))


@contextmanager
def _opened_xls(content: bytes) -> Iterator[Any]:
    import xlrd

    try:
        yield xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except InputError:
        raise
    except Exception as error:
        raise InputError(_DAMAGED) from error


@contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
                f"{limits.MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet that you need as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here
            yield openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in a dozen ways, none of them ours.
        raise InputError(_DAMAGED) from error


def sheet_names(content: bytes) -> list[str]:
    """The visible sheets first."""
    if content.startswith(_XLS):
        with _opened_xls(content) as book:
            return [sheet.name for sheet in sorted(book.sheets(), key=lambda s: s.visibility)]
    with _opened(content) as book:
        return [s.title for s in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")]


def _text(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    percent = "%" in (number_format or "")
    is_scaled = "%" in _LITERAL.sub("", number_format or "")
    if value % 1 == 0 and not percent:
        return str(int(value))
    # Digits and an exponent: a true number must not be taken for evidence of a decimal mark.
    sign, digits, exponent = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{int(exponent) + 2 * is_scaled}{'%' * percent}"


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some writers declare a wrong size.
    seen = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        seen += len(row) + 1
        if seen > limits.MAX_CELLS:
            raise InputError(
                f"The sheet spans more than {limits.MAX_CELLS:,} cells. Save it as CSV."
            )
        cells = [_text(cell.value, cell.number_format) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield line, cells


def _xls_text(book: Any, cell: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return "#N/A"
    if cell.ctype == xlrd.XL_CELL_DATE:
        return _text(xlrd.xldate_as_datetime(cell.value, book.datemode), None)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return _text(cell.value, number_format and number_format.format_str)


def read_sheet(content: bytes, name: str) -> Grid:
    if content.startswith(_XLS):
        with _opened_xls(content) as book:
            rows = book.sheet_by_name(name).get_rows()
            return Grid.of(enumerate(([_xls_text(book, cell) for cell in row] for row in rows), 1))
    with _opened(content) as book:
        return Grid.of(_rows(book[name]))

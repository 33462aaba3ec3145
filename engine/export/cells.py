"""Values in Office files: text stays text, and numbers and dates are stored as such."""

import math
import re
from collections.abc import Container
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import pandas as pd

# What XML cannot hold, and the controls that it can but no reader shows.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d{0,2}(?:,\d{3})*|[1-9]\d*)(?:\.(\d+))?(%?)")
_DAY = re.compile(r"\d{1,2} [A-Z][a-z]{2} \d{4}")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_FIRST_YEAR = 1900  # Of a spreadsheet's calendar
DATE_FORMAT = "d mmm yyyy"


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(" ", str(text).replace("\r\n", "\n"))


def decimals(digits: int) -> str:
    return f"#,##0{'.' * (digits > 0)}{'0' * digits}"


def significant(value: float, digits: int) -> str:
    if not value or not math.isfinite(value):
        return "0"
    if not 1e-6 <= abs(value) < 1e12:
        return f"0.{'0' * max(digits - 1, 1)}E+00"
    return decimals(max(digits - 1 - math.floor(math.log10(abs(value))), 0))


def as_stored(text: str, names: Container[str]) -> tuple[object, str]:
    """The number or date that a view wrote out, with its format. A user's name is neither."""
    if text in names:
        return text, ""
    if match := _NUMBER.fullmatch(text):
        fraction, percent = match.groups("")
        number = text.removesuffix("%").replace(",", "")
        return float(f"{number}e-2" if percent else number), decimals(len(fraction)) + percent
    for pattern, spelling in ((_DAY, "%d %b %Y"), (_ISO_DAY, "%Y-%m-%d")):
        if pattern.fullmatch(text):
            with suppress(ValueError):
                return datetime.strptime(text, spelling), ""
    return text, ""


def put(sheet: Any, row: int, column: int, value: Any, number_format: str = "") -> Any:
    """Into an openpyxl sheet; gives the cell."""
    cell = sheet.cell(row, column)
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return cell
    if isinstance(value, date) and value.year >= _FIRST_YEAR:
        cell.value = value
        cell.number_format = DATE_FORMAT
    elif pd.api.types.is_bool(value):
        cell.value = bool(value)
    elif pd.api.types.is_number(value) and math.isfinite(value):
        cell.value = value
        cell.number_format = number_format or "General"
    else:
        cell.value = printable(value.isoformat()[:10] if isinstance(value, date) else value)
        cell.data_type = "s"  # Text that starts with = must not become a formula.
    return cell

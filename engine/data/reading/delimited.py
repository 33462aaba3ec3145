"""Text files: their encoding and their separator."""

import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from engine.core import limits
from engine.core.errors import InputError
from engine.data.reading.dates import readings
from engine.data.reading.grid import Grid
from engine.data.reading.notes import Notes
from engine.data.reading.numbers import is_number

# In order of preference: where two split the rows equally well, the first is the rarer in data.
_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "  ": "aligned columns",
    " ": "spaces",
}
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 400_000
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_LONGEST_CELL_IN_LINES = 4
# No spreadsheet writes these today, and a short Western header is easily taken for one.
_UNLIKELY = ("ibm850", "ibm852", "ibm865", "maccentraleurope", "iso-8859-10")
_NO_TEXT = (
    "This is not a text file in a known encoding, a workbook or Parquet. Save it as CSV UTF-8 or "
    "xlsx, or set the encoding (--encoding)."
)


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not {encoding} text. Save it as CSV UTF-8, or set the encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding '{encoding}'. Try utf-8 or cp1252.") from None


def _detected(content: bytes, notes: Notes) -> str:
    from bs4 import UnicodeDammit

    logging.getLogger("bs4.dammit").disabled = True  # The refusal below says it better.
    decoded = UnicodeDammit(content, user_encodings=["utf-8"], exclude_encodings=_UNLIKELY)
    if content and decoded.contains_replacement_characters:
        raise InputError(_NO_TEXT)
    if not (decoded.original_encoding or "utf").startswith("utf"):
        notes.decisions.append(
            f"The file is not Unicode, and was read as {decoded.original_encoding}. If names look "
            "garbled, set the encoding (--encoding)."
        )
    return decoded.unicode_markup or ""


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    text = (_decoded(content, encoding) if encoding else _detected(content, notes)).rstrip("\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(_NO_TEXT)
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", text))


def _holds_rows(cell: str, separator: str) -> bool:
    """A quoted footer of many lines is prose, and a stray quotation mark swallows numbers."""
    lines = cell.splitlines()[:_SAMPLE_LINES]
    if len(lines) <= _LONGEST_CELL_IN_LINES:
        return False
    rows = [line for line in lines if any(map(is_number, line.split(separator)[:60]))]
    return 2 * len(rows) >= len(lines) or len(rows) > _LONGEST_CELL_IN_LINES


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == "  ":
        lines = (re.sub(" {2,}", "\t", line.strip()) for line in lines)
        separator = "\t"
    elif separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    # A quote in a comment must not swallow the lines after it.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            spans_lines = "\n" in "".join(cells)
            if spans_lines and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"The text cannot be split into cells by line {reader.line_num}: {error}."
        ) from None


def _merit(sample: str, separator: str) -> float:
    """The share of cells that come out as dates or numbers; one more if rows have both."""
    try:
        rows = [row[:60] for _, row in islice(_rows(sample, separator), _SAMPLE_LINES) if any(row)]
    except InputError:
        return 0
    if not rows:
        return 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    usual = [row for row in rows if len(row) == width][-40:]
    cells = [cell for row in usual for cell in row if cell]
    clean = sum(is_number(cell) or bool(readings(cell)) for cell in cells) / len(cells)
    dated = sum(any(map(readings, row)) and any(map(is_number, row)) for row in usual) / len(usual)
    return (dated > 0.5 and width > 1) + clean * (count > 0.4 * len(rows))


def _separator(text: str) -> str:
    sample = text[:_SAMPLE_CHARACTERS]
    lines = [line for line in sample.splitlines()[:_SAMPLE_LINES] if line.strip()]
    unquoted = [re.sub('"[^"]*"', "", line) for line in lines]
    present = [s for s in _SEPARATORS if sum(s in line for line in unquoted) > 0.4 * len(lines)]
    if set(present) & set("\t;|"):
        present = [separator for separator in present if " " not in separator]
    best = present[0] if present else ";"
    if len(present) > 1:
        best = max(present, key=lambda separator: round(_merit(sample, separator), 2))
    # One column of decimal commas splits cleanly at the commas too, but its header does not.
    if best == "," and "," not in unquoted[0] and all(map(is_number, lines[1:-1])):
        return ";"
    # So do names with one number each, as in a list of weights.
    if best == "," and "," not in unquoted[0] and all(";" in line for line in unquoted):
        return ";"
    # Spaces inside the cells, as in "A,USD 500", do not separate them.
    is_headed = unquoted and (
        re.search(r"[^\W\d],", unquoted[0]) and len({line.count(",") for line in unquoted}) == 1
    )
    if best == " " and (is_headed or all(", " in line for line in unquoted)):
        return ","
    return best


def read_text(content: bytes, encoding: str | None, notes: Notes) -> Grid:
    text = decode(content, encoding, notes)
    if text.lstrip()[:1] in ("<", "{", "[") and re.match(
        r'\s*(<[!?]|<html|\{\s*"|\[\s*[{\[])', text, re.I
    ):
        raise InputError(
            "This is a web page, XML or JSON, not a table. Save the data as CSV or xlsx."
        )
    if max(text.count("\n"), text.count("\r")) > 2 * limits.MAX_ROWS:
        raise InputError(
            f"The file has more than {limits.MAX_ROWS:,} rows. Keep only those that you need."
        )
    if declared := re.match(r'"?sep=(.)"?\s*?[\r\n]', text, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if text.count(separator) > limits.MAX_CELLS and separator.strip(" "):
        raise InputError(
            f"The table has more than {limits.MAX_CELLS:,} cells. Keep only those that you need."
        )
    grid = Grid.of(_rows(text, separator), separator)
    if grid.cells.shape[1] > 1:
        notes.decisions.append(f"Cells are separated by {_SEPARATORS.get(separator, separator)}.")
    return grid

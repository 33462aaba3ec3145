"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from engine import limits
from engine.data.reading import vocabulary
from engine.data.reading.dates import readings
from engine.data.reading.grid import Grid
from engine.data.reading.notes import Notes
from engine.data.reading.numbers import is_number
from engine.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
    "mac_roman",
    "cp850",
)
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
_WORD = re.compile(r"[^\W\d_]+")


def _oddness(text: str) -> float:
    """How unlike real headers a decoding looks: known words count for it, jumbles against."""
    oddness = 100.0 * text.count("\ufffd")
    for cell in set(re.split(r'[,;\t|"\r\n]', text)):
        if cell.isascii():
            continue
        oddness -= 20 * vocabulary.is_known(cell) + 2 * bool(readings(cell))
        kinds = (unicodedata.category(c) for c in cell if not c.isascii() and c not in "’–—®™°−")
        oddness += 2 * sum(kind[0] != "L" and kind not in ("Sc", "Zs") for kind in kinds)
        for word in _WORD.findall(cell):
            scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
            accented = sum(not letter.isascii() for letter in word)
            oddness += "LATIN" in scripts and len(scripts) > 1
            oddness += scripts == {"LATIN"} and accented > max(1, len(word) / 2)
            oddness += not (word[1:].islower() or word.isupper() or word.lower() == word)
            oddness += 2 * ("HALFWIDTH" in scripts)
    return oddness


def _encoding(content: bytes, notes: Notes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # A file that is mostly UTF-8 is UTF-8 with a flaw, and a code page would garble the rest.
    as_utf8 = content.decode("utf-8", "replace")
    flaws = as_utf8.count("\ufffd")
    if content.startswith(codecs.BOM_UTF8) or len(content) - len(as_utf8) >= 4 * flaws:
        return "utf-8"
    foreign = islice((line for line in io.BytesIO(content) if not line.isascii()), 20)
    sample = b"".join(line[:2000] for line in foreign)
    encoding = min(_CODE_PAGES, key=lambda page: _oddness(sample.decode(page, "replace")))
    notes.decisions.append(
        f"The file is not Unicode, and was read as {encoding}. If names look garbled, set the "
        "encoding (--encoding)."
    )
    return encoding


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or _encoding(content, notes)
    try:
        text = content.decode(encoding).rstrip("\0")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not {encoding} text. Save it as CSV UTF-8, or set the encoding."
        ) from None
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("This is not a text file, a workbook or Parquet. Save it as CSV or xlsx.")
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", text))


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
            if spans_lines and any(cell.count("\n") > 3 for cell in cells if len(cell) > 30):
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
    if best == " " and all(", " in line for line in unquoted):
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

"""Numbers with any usual decimal mark, thousands mark, sign and currency."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.errors import InputError
from engine.data.reading.grid import Cells
from engine.data.reading.notes import BadRow, Notes, quoted
from engine.data.reading.warnings import (
    DecimalMarkAssumed,
)
from engine.numerics.compiling import Array, Mask

MISSING = (
    r"(?i)^(|[-.…·–—?*:x_/]+|n\.?/?\.?[adv]\.?|nan|nat|null|none|nil|missing|<na>|\\n|k\.? ?a\.?|"
    r"s/d|n\.? ?c\.?|"
    r"nd|closed|holiday|bank holiday|no data|#n/?[av].*|#[a-z/0]+[!?]|#error|\$\$er.*)$"
)
SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_CODES = "USD|EUR|GBP|GBp|JPY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|INR|CNY|HKD|KRW|ZAR|TRY|RUB|SGD"
_DECORATION = (
    rf"(?:US|HK|NZ|[RCAS])?[$€£¥₹₩₽₺￥¢]|{_CODES}|zł|Kč|kr\.?|Fr\.|Rs\.?|[円元원]|"
    "[ \t\xa0\u202f\u2009'’\"=%]"
)
_TIDYING = (
    (_DECORATION, ""),
    ("[−–]", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([0-9.,]+)-$", r"-\1"),
    (r"^\+", ""),
)
_EXPONENT = r"([eE][-+]?[0-9]+)?"


def _pattern(decimal: str, thousands: str) -> str:
    whole = (
        rf"([0-9]+|[1-9][0-9]{{0,2}}([{thousands}][0-9]{{3}})+|"
        rf"[1-9][0-9]?(,[0-9]{{2}})+[{thousands}][0-9]{{3}})"
    )
    return rf"^-?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}$"


_VALID = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PLAIN = rf"^-?[0-9.,]*{_EXPONENT}$"
_SCALED = r"^(-?[0-9.,]+)[kKMBT]$"


def is_number(text: str) -> bool:
    if len(text) > 60:
        return False
    for pattern, replacement in _TIDYING:
        text = re.sub(pattern, replacement, text)
    return any(re.match(pattern, text) for pattern in _VALID.values())


def _matches(texts: pa.Array, pattern: str) -> Mask:
    matches: Mask = pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)
    return matches


def says_nothing(cells: Cells) -> Mask:
    """Unlike in a column of numbers, a currency alone says something."""
    return _matches(pa.array(cells, pa.string()), MISSING)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells, sorted by the decimal marks under which each is a number."""

    cells: Cells
    tidy: pa.Array
    missing: Mask
    valid: dict[str, Mask]
    scaled: Mask
    """Cells such as 12.5M: evidence of the decimal mark, but too rounded to be a series."""

    @classmethod
    def of(cls, cells: Cells) -> "Column":
        tidy = pa.array(cells, pa.string())
        missing = _matches(tidy, MISSING)
        scaled = np.zeros(len(cells), bool)
        if not (missing | _matches(tidy, _PLAIN)).all():
            for pattern, replacement in _TIDYING:
                tidy = pc.replace_substring_regex(tidy, pattern, replacement)
            missing = missing | _matches(tidy, "^-?$")
            scaled = _matches(tidy, _SCALED)
            tidy = pc.replace_substring_regex(tidy, _SCALED, r"\1")
        return cls(
            cells, tidy, missing, {mark: _matches(tidy, p) for mark, p in _VALID.items()}, scaled
        )

    @property
    def numbers(self) -> Mask:
        return (self.valid["point"] | self.valid["comma"]) & ~self.scaled

    @property
    def is_numeric(self) -> bool:
        return bool(self.numbers.sum() >= max(1, (~self.missing).sum() / 2))

    @property
    def in_percent(self) -> bool:
        return any("%" in cell for cell in self.cells[self.numbers][:20])

    def votes(self) -> dict[str, int]:
        """How many cells are numbers under one mark alone."""
        point, comma = self.valid.values()
        return {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}

    def parsed(self, mark: str) -> Array:
        """NaN where a cell is not a number under `mark`."""
        texts = pc.replace_substring(self.tidy, "," if mark == "point" else ".", "")
        texts = pc.if_else(
            pa.array(self.valid[mark] & ~self.scaled), pc.replace_substring(texts, ",", "."), None
        )
        values: Array = pc.cast(texts, pa.float64()).to_numpy(zero_copy_only=False)
        return values

    def values(self, mark: str, name: str, lines: Sequence[int]) -> Array:
        values = self.parsed(mark)
        for row in np.flatnonzero(~np.isfinite(values) & ~self.missing)[:1]:
            like = f" with a decimal {mark}, like the others" if self.numbers[row] else ""
            raise BadRow(
                f"Line {lines[row]}: {quoted(self.cells[row])} in {name} is not a number{like}. "
                "Correct it, or leave the cell empty."
            )
        return values


def _roughness(values: Array) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.abs(np.diff(np.log(sizes))).sum())


def decimal_mark(
    columns: Sequence[Column], separator: str, dotted_dates: bool, notes: Notes
) -> str:
    """The file's decimal mark, from every cell; failing that, from its other habits."""
    votes = {mark: sum(column.votes()[mark] for column in columns) for mark in _VALID}
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    marked = [
        cell
        for c in columns
        if c.is_numeric
        for cell in c.cells[_matches(c.tidy, "[0-9][.,][0-9]")][:1]
    ]
    if not marked:
        return "point"
    # Every mark is followed by three digits. 998 next to 1.002 still tells, by the jump.
    rough = {mark: sum(_roughness(column.parsed(mark)) for column in columns) for mark in _VALID}
    if abs(rough["point"] - rough["comma"]) > 5:
        return min(rough, key=rough.__getitem__)
    example = quoted(marked[0])
    if "." in marked[0]:
        mark = None if separator == ";" or dotted_dates else "point"
    else:
        mark = {";": "comma", ",": None if dotted_dates else "point"}.get(separator)
    if mark is None:
        raise InputError(
            f"The numbers are ambiguous: the mark in {example} may be a decimal mark or a thousands "
            "mark. Choose the decimal mark (--decimal point or comma)."
        )
    if (mark, separator) != ("point", ",") or "," in marked[0]:
        notes.warnings.append(DecimalMarkAssumed(example, mark))
    return mark

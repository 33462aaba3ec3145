"""Which columns of a wide table are the series, and what they are called."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.core.errors import InputError, listing
from engine.data.reading import vocabulary
from engine.data.reading.grid import Cells
from engine.data.reading.notes import Notes
from engine.data.reading.numbers import is_number
from engine.data.reading.table import Table
from engine.data.reading.vocabulary import FIELDS, OTHER_FIELDS, PREFERRED_FIELDS, meaning
from engine.data.reading.warnings import (
    Columns,
    OddColumns,
)
from engine.numerics.compiling import Array

_LAST_PRICE = re.compile(r"px.(last|mid|settle)|last.price", re.IGNORECASE)
_TICKER = re.compile(r"[A-Z^][A-Z0-9.=-]{0,6}")
_QUOTE = re.compile(r"(px.)?(bid|ask)(.price)?", re.IGNORECASE)


class Heading(NamedTuple):
    instrument: str = ""
    field: str = ""

    def __str__(self) -> str:
        return f"{self.instrument} {self.field}".strip()


def _are_fields(texts: list[str]) -> bool:
    """Tickers such as LOW and OPEN are field names too, so one word does not decide."""
    meanings = [meaning(text) for text in texts]
    known = [word for word in meanings if word in FIELDS]
    if len({"open", "high", "low"} & set(known)) == 3:
        return True
    if any(map(_LAST_PRICE.fullmatch, texts)) or (
        "price" in known and any(map(_QUOTE.fullmatch, texts))
    ):
        return True
    if len(known) == len(texts):
        return len(texts) > 1 or known[0] in PREFERRED_FIELDS
    # SPY beside Yield is two series, and Price beside Volume and Note one instrument.
    return bool(set(known) & {"adjusted close", "close"}) or (
        2 * len(known) > len(texts) and bool(set(known) & set(PREFERRED_FIELDS))
    )


def _split_flat(texts: list[str]) -> list[Heading] | None:
    """Only where some instrument has several fields: 'High Yield' alone is a name."""
    parts = [vocabulary.instrument_and_field(text) for text in texts]
    counts = Counter(part[0] for part in parts if part)
    priced = any(
        part and counts[part[0]] > 1 and meaning(part[1]) in PREFERRED_FIELDS[:3] for part in parts
    )
    if not priced:
        return None
    return [
        Heading(*part) if part else Heading(text) for part, text in zip(parts, texts, strict=True)
    ]


def from_names(texts: list[str]) -> list[Heading]:
    if _are_fields(texts):
        return [Heading("", text) for text in texts]
    return _split_flat(texts) or [Heading(text) for text in texts]


def _heading_rows(table: Table, columns: list[int]) -> list[tuple[str | None, list[str], Cells]]:
    """Nearest first: what each row's label means, its texts in `columns`, and all its cells."""
    rows = []
    for label, cells in zip(table.labels[::-1], table.above[::-1], strict=True):
        texts = [" ".join(cell.split()) for cell in cells[columns]]
        if any(texts) and meaning(label) != "unit":
            rows.append((meaning(label), texts, cells))
    return rows[:4]


def titles(table: Table) -> list[str]:
    """Every column's heading, from the row that has the most known words."""
    columns = list(range(table.body.shape[1]))
    rows = [(role == "date", texts) for role, texts, _ in _heading_rows(table, columns)[:3]]
    best = max(rows, key=lambda row: row[0] + sum(map(bool, map(meaning, row[1]))), default=None)
    return best[1] if best else [""] * len(columns)


def headings(table: Table, numeric: list[int]) -> list[Heading]:
    """For the numeric columns, from the rows above them."""
    rows = _heading_rows(table, numeric)
    if not rows:
        return [Heading()] * len(numeric)
    field_row = next((texts for _, texts, _ in rows[:2] if _are_fields(texts)), None)
    if field_row is None:
        full = [row for row in rows if 2 * sum(map(bool, row[1])) >= len(numeric)] or rows

        def merit(row: tuple[str | None, list[str], object]) -> tuple[bool, bool, bool]:
            label, texts, _ = row
            units = all(re.fullmatch(r"[(\[].*[)\]]|%|in .*", text) for text in texts)
            return not units, label in ("date", "series"), len(set(texts)) == len(texts)

        return from_names(max(full, key=merit)[1])
    repeated = len(set(field_row)) < len(field_row)
    for role, texts, cells in rows[:3]:
        names_instruments = repeated or role == "series" or (all(texts) and not is_number(texts[0]))
        if texts is not field_row and names_instruments and not _are_fields(texts):
            spanned: list[str] = list(
                itertools.accumulate(cells, lambda left, cell: cell or left)
            )  # merged cells
            return [Heading(spanned[k], field) for k, field in zip(numeric, field_row, strict=True)]
    return [Heading("", field) for field in field_row]


def best_field(fields: list[str], wanted: str | None) -> int:
    """The position of the user's field, or else of the adjusted close, or else of the close."""
    if wanted:
        matches = [k for k, field in enumerate(fields) if field.casefold() == wanted.casefold()]
    else:
        meanings = [meaning(field) for field in fields]
        matches = [meanings.index(word) for word in PREFERRED_FIELDS if word in meanings]
        unknown = [k for k, word in enumerate(meanings) if word not in OTHER_FIELDS]
        if not matches and len(unknown) == 1:
            matches = unknown
        elif not matches and len(fields) == 1:
            matches = [0]
    if not matches:
        missing = (
            f"There is no column '{wanted}'"
            if wanted
            else "It is not clear which column holds the values"
        )
        raise InputError(f"{missing}. Choose one of {listing(fields, 12)} (--column).")
    return matches[0]


def close_by_shape(columns: Mapping[int, Array]) -> int | None:
    """The close of an open-high-low-close table whose headings are absent or not understood."""
    if not 4 <= len(columns) <= 8:
        return None
    for four in itertools.combinations(list(columns)[:5], 4):
        values = np.column_stack([columns[k] for k in four])
        values = values[np.isfinite(values).all(axis=1)]
        if len(values) < 10:
            continue
        low, first, second, high = np.argsort(values.mean(axis=0))
        bounded = (values[:, high] == values.max(axis=1)) & (values[:, low] == values.min(axis=1))
        # An open lies much nearer the close before it than a close does to the open before it.
        gaps = {
            close: np.abs(values[1:, opening] - values[:-1, close]).mean()
            for opening, close in ((first, second), (second, first))
        }
        narrow = np.median(values[:, high] - values[:, low]) < 5 * max(gaps.values())
        if bounded.mean() > 0.98 and narrow and min(gaps.values()) < 0.7 * max(gaps.values()):
            return four[min(gaps, key=gaps.__getitem__)]
    return None


def _may_be_ticker(text: str) -> bool:
    return bool(_TICKER.fullmatch(text)) and not (meaning(text) or _QUOTE.fullmatch(text))


def pick(
    named: Mapping[int, Heading], file_name: str, wanted: str | None, notes: Notes
) -> dict[int, str]:
    """One column for each instrument, with its name."""
    picked: dict[int, str] = {}
    fields_of: dict[str, list[int]] = {}
    for column, heading in named.items():
        if heading.field:
            fields_of.setdefault(heading.instrument, []).append(column)
        else:
            picked[column] = heading.instrument or (
                file_name if len(named) == 1 else f"Series {len(picked) + 1}"
            )
    taken: set[str] = set()
    passed_over: set[str] = set()
    for instrument, columns in fields_of.items():
        fields = [named[column].field for column in columns]
        best = fields[best_field(fields, wanted)]
        picked |= {
            column: instrument or file_name for column in columns if named[column].field == best
        }
        taken.add(best)
        passed_over.update(field for field in fields if field != best)
    if taken:
        others = (
            f", and not {listing(sorted(passed_over - taken), 10)}" if passed_over - taken else ""
        )
        notes.decisions.append(f"The values are those of {listing(sorted(taken))}{others}.")
    if unknown := sorted(field for field in passed_over - taken if _may_be_ticker(field)):
        notes.warnings.append(
            OddColumns(Columns.FURTHER_FIELDS, tuple(sorted(taken)), tuple(unknown))
        )
    return dict(sorted(picked.items()))

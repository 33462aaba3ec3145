"""Groups, currencies and holdings that are dropped in with the prices."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from engine.core import limits
from engine.core.errors import InputError, listing
from engine.data.currencies.codes import known_code
from engine.data.dataset import Dataset, File
from engine.data.reading import archives, dates, parquet, workbook
from engine.data.reading.files import read_files, read_pairs
from engine.data.reading.grid import Cells
from engine.data.reading.notes import Notes, ReadOptions, quoted
from engine.data.reading.numbers import is_number
from engine.data.reading.vocabulary import FIELDS, folded, meaning

_HEADER_ROWS = 20
_GLANCE_BYTES = 20_000
_LARGEST_WORKBOOK_BYTES = 500_000
_ROLES = {
    "name": r"holdings?|positions?|fund|market|description|(security|asset|fund|company|series)name|"
    r"company|tickersymbol",
    "size": r"(market|mkt|position|current|total)val(ue)?\w{0,3}|mv|(amount|notional|exposure)\w{0,3}|"
    r"units|quantity|qty|(numberof|noof)?shares(held)?|(portfolio|target)?weight(s|ing|pct)?|"
    r"allocation|marktwert|anzahl|gewicht",
    "group": r"groups|country|category|class|subsector|sectorname",
    "currency": r"(quote|local|trading|price)?(currency|ccy)(code)?|currencies|wahrung|devise",
}


@dataclass
class Dropped:
    """A file with a group and a currency for each series stands in both lists."""

    prices: list[File] = field(default_factory=list)
    groups: list[File] = field(default_factory=list)
    currencies: list[File] = field(default_factory=list)
    holdings: list[File] = field(default_factory=list)


def _role(heading: str) -> str | None:
    word = folded(re.sub(r"[(\[].*", "", heading))
    role = next((role for role, words in _ROLES.items() if re.fullmatch(words, word)), None)
    return role or {"series": "name"}.get(meaning(heading) or "", meaning(heading))


def _header(cells: Cells) -> int | None:
    for row, headings in enumerate(cells[:_HEADER_ROWS, :100]):
        roles = list(map(_role, headings))
        if "name" in roles and (
            {"size", "group", "currency", "value"} & set(roles) or roles.count("name") > 1
        ):
            return row
    return None


def _mostly_numbers(cells: Cells) -> bool:
    filled = [cell for cell in cells[:200] if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _mostly_dates(cells: Cells) -> bool:
    return 2 * sum(bool(dates.readings(cell)) for cell in cells[:200]) > len(cells[:200])


def _holds_names(heading: str, cells: Cells) -> bool:
    """Some exchanges number their tickers."""
    numbered = folded(heading) in ("ticker", "symbol", "code", "permno", "series")
    return numbered or not (_mostly_numbers(cells) or _mostly_dates(cells))


def _without_header(cells: Cells) -> set[str]:
    """Two columns of words cannot be prices."""
    if cells.shape[1] != 2 or any(map(is_number, cells[:, 1])) or not all(cells[:, 0]):
        return set()
    if any(map(_mostly_dates, cells.T)) or _role(cells[0, 0]) == "date" or not any(cells[:, 1]):
        return set()
    codes = sum(bool(known_code(cell)) for cell in cells[:, 1])
    return {"currency"} if 2 * codes >= len(cells) else {"group"}


def _contents(cells: Cells) -> set[str]:
    """Any of 'size', 'group' and 'currency'; none for prices."""
    row = _header(cells)
    if row is None:
        return _without_header(cells)
    headings = cells[row]
    body = cells[row + 1 :]
    if not len(body) or sum(bool(re.search(r"\d\d", heading)) for heading in headings) > 3:
        return set()  # Dates across the top
    roles = list(map(_role, headings))
    names = [k for k, role in enumerate(roles) if role == "name"]
    names = [k for k in names if _holds_names(headings[k], body[:, k])]
    if not names or _mostly_dates(body[:, names[0]]):
        return set()
    dated = [k for k, role in enumerate(roles) if role in ("date", "year", "month")]
    dated = dated or [k for k in range(len(roles)) if _mostly_dates(body[:, k])]
    numeric = [
        k for k in range(len(roles)) if k not in names + dated and _mostly_numbers(body[:, k])
    ]
    # 'Position' heads a name in one file, and a quantity in another.
    sizes = [
        k for k in numeric if roles[k] == "size" or re.match("(?i)holding|position", headings[k])
    ]
    others = {roles[k] for k in numeric if k not in sizes}
    if dated:
        history = len(set(body[:, dated[0]])) >= limits.MIN_OBSERVATIONS
        quotes = others & set(FIELDS)
        if sizes:
            return set() if (history and others) or quotes - {"price", "value"} else {"size"}
        if quotes:
            return set()
    listed = [name for name in body[:, names[0]] if name]
    if 2 * len(set(listed)) <= len(listed):
        return set()
    if sizes or "value" in others:
        return {"size"}
    return {role for role in ("group", "currency") if role in roles}


def _contents_of(name: str, content: bytes) -> set[str]:
    try:
        if workbook.is_workbook(content) or parquet.is_parquet(content):
            if len(content) > _LARGEST_WORKBOOK_BYTES:
                return set()
            if workbook.is_workbook(content) and _has_more_numbers(content):
                return set()
        elif len(content) > _GLANCE_BYTES and not _could_be_side_file(name, content):
            return set()
        return _contents(read_pairs(name, content).cells)
    except InputError:
        return set()  # Reading it as prices names the flaw.


def _has_more_numbers(content: bytes) -> bool:
    """Prices may lie behind a cover sheet, or a sheet of holdings."""
    for sheet in workbook.sheet_names(content)[1:]:
        with suppress(InputError):  # An empty sheet
            if any(map(_mostly_numbers, workbook.read_sheet(content, sheet).cells.T)):
                return True
    return False


def _could_be_side_file(name: str, content: bytes) -> bool:
    """From its first lines, so that a long history is not read twice."""
    end = content.rfind(b"\n", 0, _GLANCE_BYTES)
    end += end % 2 * (b"\0" in content[:10])  # UTF-16 is cut between characters.
    return bool(_contents(read_pairs(name, content[:end]).cells))


def sort_files(files: Sequence[File]) -> Dropped:
    """By their headings and content. Whatever may be prices is taken as prices."""
    dropped = Dropped()
    places = {"size": dropped.holdings, "group": dropped.groups, "currency": dropped.currencies}
    for file in files:
        for place in [places[content] for content in _contents_of(*file)] or [dropped.prices]:
            place.append(file)
    return dropped


def _by_series(file: File, role: str, series: Sequence[str]) -> dict[str, str]:
    """From rows of a name and its group or currency. Names match whatever their case."""
    cells = read_pairs(*file).cells
    known = {name.casefold(): name for name in series} | {name: name for name in series}
    row = _header(cells)
    roles = list(map(_role, cells[row or 0]))
    body = cells if row is None else cells[row + 1 :]
    headed = roles.index(role) if role in roles and cells.shape[1] > 1 else None
    matches = [
        [known.get(cell) or known.get(cell.casefold()) for cell in texts] for texts in body.T
    ]
    first = max(range(len(matches)), key=lambda k: (k != headed, sum(map(bool, matches[k]))))
    column = first + 1 if headed is None else headed
    texts = body[:, column] if column < cells.shape[1] else ()
    by_name: dict[str, str] = {}
    for name, text in zip(matches[first], texts, strict=False):
        if not name or not text:
            continue
        value = known_code(text) if role == "currency" else text
        if value is None:
            raise InputError(
                f"{file[0]}: {quoted(text)}, for {name}, is not a currency. Use a code such as "
                "USD, or GBp for pence."
            )
        if by_name.setdefault(name, value) != value:
            raise InputError(f"{file[0]} gives {name} both {by_name[name]} and {value}. Keep one.")
    if not by_name:
        raise InputError(
            f"{file[0]} gives no {role} to any of {listing(series)}. Name the series as the prices do."
        )
    return by_name


def read_groups(name: str, content: bytes, series: Sequence[str]) -> dict[str, str]:
    return _by_series((name, content), "group", series)


def read_currencies(name: str, content: bytes, series: Sequence[str]) -> dict[str, str]:
    return _by_series((name, content), "currency", series)


def _noted(file: File, role: str, series: Sequence[str], notes: Notes) -> dict[str, str]:
    by_name = _by_series(file, role, series)
    lacking = [name for name in series if name not in by_name]
    but = f", and none for {listing(lacking)}" if lacking else ""
    notes.decisions.append(f"{file[0]} gives the {role} of {len(by_name):,} series{but}.")
    return by_name


def read_dropped(files: Sequence[File], options: ReadOptions | None = None) -> Dataset:
    """The prices, with what the other files say about them."""
    notes = Notes()
    dropped = sort_files(archives.unpacked(files, notes))
    if not dropped.prices:
        with suppress(InputError):  # On its own, a history of market values is the data.
            dataset = read_files(files, options)
            if dataset.dated and len(dataset.values) >= limits.MIN_OBSERVATIONS:
                return dataset
        names = listing(name for name, _ in files)
        raise InputError(
            f"There are only holdings, groups or currencies in {names}. Add the prices or returns."
        )
    if len(dropped.holdings) > 1:
        names = listing(name for name, _ in dropped.holdings)
        raise InputError(f"{names} each list holdings. Give one of them.")
    dataset = read_files(dropped.prices, options)
    series = list(dataset.values.columns)
    groups = dict(dataset.groups)
    for file in dropped.groups:
        groups |= _noted(file, "group", series, notes)
    currencies = dict(dataset.currencies)
    for file in dropped.currencies:
        currencies |= _noted(file, "currency", series, notes)
    notes.decisions += [f"{name} lists the holdings." for name, _ in dropped.holdings]
    return replace(
        dataset,
        groups=groups,
        currencies=currencies,
        holdings_file=next(iter(dropped.holdings), None),
        reading=(*dataset.reading, *notes.decisions),
    )

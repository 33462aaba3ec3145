"""The roles of the columns that hold words and dates."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from engine.core.errors import Ambiguity
from engine.data.currencies.codes import known_code
from engine.data.holdings.headings import says, words_of
from engine.data.holdings.kinds import type_in
from engine.data.holdings.tables import Table
from engine.data.reading import frames
from engine.data.reading.grid import Cells
from engine.data.reading.notes import BadRow

SIDES = dict.fromkeys(["long", "l", "lang", "largo"], 1) | dict.fromkeys(
    ["short", "s", "sh", "short sale", "kort", "court", "corto"], -1
)
TRADES = dict.fromkeys(["buy", "b", "bought", "kauf", "achat", "compra"], 1) | dict.fromkeys(
    ["sell", "sold", "sell short", "written", "verkauf", "vente", "venta"], -1
)
_AS_HEADED = ("type", "underlying", "side", "group", "expiry")
# Quotes of one export can be this many days apart.
_SAME_EXPORT = 7


def asking(table: Table, column: int, question: str, *roles: str) -> Ambiguity:
    title = table.titles[column]
    flags = " or ".join([f"'{title}={roles[0]}'", *roles[1:]])
    return Ambiguity(f"{question} (--holdings-columns {flags}).", "holdings_columns")


def dates_in(cells: Cells, order: str | None) -> list[str]:
    """Empty for a cell without a digit, such as "Total"."""
    dated = [k for k, cell in enumerate(cells) if any(map(str.isdigit, cell))]
    days = np.full(len(cells), "", object)
    if dated:
        index = frames.dates_of(pd.Index(list(cells[dated]), dtype=str), "the holdings", order)
        if index is None:
            raise BadRow(f"'{cells[dated[0]][:40]}' is not a date. Write it as 2020-03-31.")
        days[dated] = index.strftime("%Y-%m-%d")
    return list(days)


def _share(table: Table, column: int, fits: Callable[[str], object]) -> float:
    """Of its filled cells."""
    cells = table.cells[~table.blank[:, column], column][:200]
    return float(np.mean([bool(fits(cell)) for cell in cells])) if len(cells) else 0.0


def _is_currency(cell: str) -> bool:
    return cell[:2].isupper() and bool(known_code(cell))


def _side_role(table: Table, column: int) -> str:
    words = {words_of(cell) for cell in table.cells[:, column]}
    if table.hints[column] in ("", "amount", "type") and "short" in words:
        return "side"
    if not table.hints[column] and words <= {"", *SIDES, *TRADES} and words & {"s", "sell", "sold"}:
        if words <= {"", "l", "s"}:
            return "side"
        question = f"Does '{table.titles[column]}' say which positions are short?"
        raise asking(table, column, question, "side", "ignore")
    return ""


def _role_by_content(table: Table, column: int) -> str:
    hint = table.hints[column]
    if hint == "currency" or (
        hint in ("", "value", "quantity") and _share(table, column, _is_currency) > 0.8
    ):
        return "currency"
    if side := _side_role(table, column):
        return side
    if hint in _AS_HEADED:
        return hint
    if not hint and _share(table, column, lambda cell: len(cell) < 16 and type_in(cell)) > 0.8:
        return "type"
    return "description" if hint == "description" else ""


def _name_column(
    table: Table, free: list[int], series: Mapping[str, str], has_underlying: bool
) -> int | None:
    """The one that names most series. Beside a column of underlyings, the owner's own names."""
    hints = table.hints
    candidates = [
        k
        for k in free
        if not table.blank[:, k].all()
        and hints[k] not in ("date", "trade", "account", "expiry")
        and (hints[k] in ("symbol", "description") or not table.columns[k].is_numeric)
    ]

    def merit(k: int) -> tuple[int, bool, bool, int]:
        known = len(series.keys() & set(table.cells[:, k]))
        first, second = ("description", "symbol") if has_underlying else ("symbol", "description")
        return known, hints[k] == first, hints[k] == second, len(set(table.cells[:, k]))

    return max(candidates, key=merit, default=None)


def _holds_books(table: Table, column: int, names: Cells, order: str | None) -> bool:
    """Whether each date has a whole book, and is not that of a quote or a purchase."""
    rows = pd.DataFrame({"date": dates_in(table.cells[:, column], order), "name": names})
    rows = rows.replace("", np.nan).ffill().dropna().drop_duplicates()
    sizes = rows["date"].value_counts()
    if len(sizes) < 2 or says(table.headings[column], "as of|valuation|report|stichtag|position"):
        return len(sizes) > 1
    if rows["name"].duplicated().any():
        if sizes.min() > 1 or rows["name"].nunique() == 1:
            return True
    elif sizes.max() == 1 or np.ptp(pd.to_datetime(sizes.index)).days <= _SAME_EXPORT:
        return False
    question = f"Does each date in '{table.titles[column]}' have a book of its own, or are all rows held now?"
    raise asking(table, column, question, "date", "ignore")


def _may_be_dates(table: Table, column: int, order: str | None) -> bool:
    if table.hints[column] == "date":
        return not says(table.headings[column], "price|quote|maturity|issue|\\bex\\b|pay")
    if column or table.hints[column] or table.columns[column].is_numeric:
        return False
    try:
        return all(dates_in(table.cells[:, column], order))
    except BadRow:
        return False


def label_roles(
    table: Table, chosen: Mapping[int, str], series: Mapping[str, str], order: str | None
) -> dict[int, str]:
    """With the user's own word, `chosen`. `series` has the cells that name one."""
    roles = dict(chosen)
    others = [k for k in range(len(table.headings)) if k not in roles]
    dated = [k for k in others if _may_be_dates(table, k, order)]
    for k in others:
        is_text = not table.columns[k].is_numeric or table.hints[k] in ("expiry", "underlying")
        if is_text and k not in dated and (role := _role_by_content(table, k)):
            roles[k] = role
    if "name" not in roles.values():
        free = [
            k for k in others if roles.get(k, "description") == "description" and k not in dated
        ]
        name = _name_column(table, free, series, "underlying" in roles.values())
        if name is None:
            name = next((k for k in others if roles.get(k) in ("underlying", "currency")), None)
        if name is None:
            return roles
        roles[name] = "name"
    names = table.cells[:, next(k for k, role in roles.items() if role == "name")]
    for k in dated:
        is_book = "date" not in roles.values() and _holds_books(table, k, names, order)
        roles[k] = "date" if is_book else "ignore"
    if "description" not in roles.values():
        unknown = (k for k in others if k not in roles and not table.hints[k] and table.headings[k])
        wordy = [
            k
            for k in unknown
            if _share(table, k, lambda cell: len(cell) > 8 and cell[0].isalpha()) > 0.8
        ]
        roles |= dict.fromkeys(wordy[:1], "description")
    return roles

"""CRSP's stock files, whose columns have conventions of their own."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.data.reading.grid import Cells
from engine.data.reading.notes import Notes
from engine.data.reading.table import Table
from engine.data.reading.vocabulary import folded

_PRICES = ("prc", "dlyprc", "mthprc")
_RETURNS = ("ret", "dlyret", "mthret", "retx", "dlyretx", "mthretx")
_NAMES = ("ticker", "tsymbol", "comnam", "issuernm")
_NO_RETURN = re.compile(r"\.?[A-E]|-(44|55|66|77|88|99)(\.0*)?")
_MINUS = re.compile(r"^[-−–(](?=[\d.,])|(?<=\d)[-)]$")
_NO_PRICE = re.compile(r"0(\.0*)?")


def _position(titles: Sequence[str], wanted: Sequence[str]) -> int | None:
    words = ["" if re.search(r"\d", title) else folded(title) for title in titles]
    return next((words.index(word) for word in wanted if word in words), None)


def permno(titles: Sequence[str]) -> int | None:
    """The column that identifies a stock for life. Its ticker may change, or pass to another."""
    return _position(titles, ["permno"])


def total_return(titles: Sequence[str]) -> str | None:
    """The heading to take before the price, which is adjusted for neither splits nor dividends."""
    position = _position(titles, _RETURNS)
    if position is None or _position(titles, ["permno", *_PRICES, *_RETURNS[1:3]]) is None:
        return None
    return titles[position]


def decoded(table: Table, titles: Sequence[str], notes: Notes) -> Table:
    """Without the codes for missing values, and the minus sign that marks a midpoint."""
    returns = total_return(titles)
    price = _position(titles, _PRICES)
    if returns is None and price is None:
        return table
    body = table.body.copy()
    for position, title in enumerate(titles):
        cells = body[:, position]
        if position == price:
            if any(map(_MINUS.search, cells)):
                notes.decisions.append(
                    f"A negative {title} is a bid-ask midpoint, and loses its sign."
                )
            cells[:] = ["" if _NO_PRICE.fullmatch(c) else _MINUS.sub("", c) for c in cells]
        elif returns and folded(title) in _RETURNS:
            coded = np.array([bool(_NO_RETURN.fullmatch(cell)) for cell in cells])
            if coded.any():
                notes.decisions.append(
                    f"In {title}, codes such as {cells[coded][0]} mark missing returns."
                )
            cells[coded] = ""
    return replace(table, body=body)


def tickers(body: Cells, titles: Sequence[str], index: np.ndarray) -> dict[str, str]:
    """Each PERMNO's latest ticker, with the number where two stocks have had the same one."""
    numbers = permno(titles)
    names = _position(titles, _NAMES)
    if numbers is None or names is None:
        return {}
    rows = body[np.argsort(index, kind="stable")][:, [numbers, names]]
    latest = {number: name for number, name in rows if name}
    taken = list(latest.values())
    return {
        number: name if taken.count(name) == 1 else f"{name} ({number})"
        for number, name in latest.items()
    }

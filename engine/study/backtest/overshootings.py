"""The days on which the loss beat the one-day 99% VaR, as fund rules count them (CESR/10-788)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.risk.backtest.record import Backtest
from engine.risk.book.book import Book

LEVEL = 0.99
DAYS = 250
ALLOWED = 4


@dataclass(frozen=True, eq=False)
class Overshootings:
    """
    Attributes
    ----------
    table : DataFrame
        By date: the `loss` and the `var`; for a portfolio also the `cause` that lost most, and its loss.
    days : int
        The latest 250, or as many as were tested.
    profit : str
        "hypothetical" for holdings that are revalued, without trades in the day or fees; "as given"
        for a user's own figures.
    """

    table: pd.DataFrame
    days: int
    profit: str

    @property
    def count(self) -> int:
        return len(self.table)

    def facts(self) -> dict[str, Any]:
        return {"count": self.count, "allowed": ALLOWED, **vars(self)}


def _gains(book: Book, returns: pd.DataFrame) -> pd.DataFrame:
    """By holding; or by series, where the holdings change through time."""
    portfolio, moves = book.portfolio, returns.fillna(0.0).to_numpy()
    if portfolio.schedule is None:
        return pd.DataFrame(book.profits(moves), returns.index, book.exposures.index)
    weights = portfolio.on(returns.index, list(returns))
    return pd.DataFrame(portfolio.simple(moves) * weights, returns.index, returns.columns)


def overshootings(
    record: Backtest, book: Book | None = None, returns: pd.DataFrame | None = None
) -> Overshootings | None:
    """None unless the record is of that level, and of single periods."""
    if record.horizon != 1 or LEVEL not in record.levels:
        return None
    latest = pd.DataFrame({"loss": -record.forecasts["return"], "var": record.var(LEVEL)}).tail(
        DAYS
    )
    table = latest[latest["loss"] > latest["var"]]
    if book and returns is not None and len(table):
        gains = _gains(book, returns.loc[table.index])
        table = table.assign(cause=gains.idxmin(axis=1), cause_loss=-np.min(gains, axis=1))
    return Overshootings(table, len(latest), "as given" if returns is None else "hypothetical")

"""A portfolio's risk against its benchmark's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.data.holdings.positions import INSTRUMENTS
from engine.risk.book.book import Book
from engine.study.context import Context
from engine.study.portfolio.outlook import RiskSettings, moves, outlook


@dataclass(frozen=True, eq=False)
class Relative:
    """
    Attributes
    ----------
    var, es, volatility : float
        The benchmark's. Volatility is in percent a year, at today's level.
    ratio : float
        The portfolio's VaR over the benchmark's.
    tracking_error : float
        The volatility of the portfolio's return less the benchmark's.
    positions, groups : DataFrame
        The `weight` in the portfolio, that in the `benchmark`, and the part of the `tracking_error`.
        The parts add up to it.
    """

    var: float
    es: float
    ratio: float
    volatility: float
    tracking_error: float
    positions: pd.DataFrame
    groups: pd.DataFrame

    def facts(self) -> dict[str, Any]:
        return dict(vars(self))


def _to_a_year(context: Context) -> float:
    return math.sqrt(context.panel.period.per_year or 1)


def _next_period(context: Context, book: Book, settings: RiskSettings) -> pd.DataFrame:
    """Each position's gain, by draw."""
    drawn = moves(context, settings.for_one_period)
    return pd.DataFrame(book.after(1).profits(drawn), columns=book.exposures.index)


def volatility(context: Context, book: Book, settings: RiskSettings) -> float:
    gains = book.after(1).profit(moves(context, settings.for_one_period))
    return float(gains.std(ddof=1)) * _to_a_year(context)


def _counterparts(book: Book, benchmark: Book) -> pd.DataFrame:
    """As [benchmark's position, row]: the holdings that own its series outright share it, by their
    size. Derivatives and proxies are wholly active, and what is not held is a row of its own."""
    held = book.positions
    is_derivative = held["type"].map(lambda kind: INSTRUMENTS[kind].is_derivative)
    outright = held[~is_derivative & ~held.index.isin(book.proxied)]
    shares = {}
    for name, series in benchmark.positions["series"].items():
        sizes = outright["weight"][outright["series"] == series].abs()
        own_row = f"{name} (benchmark)" if name in held.index else name
        shares[name] = sizes / sizes.sum() if sizes.sum() else pd.Series({own_row: 1.0})
    return pd.DataFrame(shares).T.fillna(0.0)


def relative(context: Context, book: Book, settings: RiskSettings) -> Relative | None:
    if (benchmark := book.benchmark) is None:
        return None
    shares = _counterparts(book, benchmark)
    active = _next_period(context, book, settings).sub(
        _next_period(context, benchmark, settings) @ shares, fill_value=0.0
    )
    centred = (active - active.mean()) * _to_a_year(context)
    total = centred.sum(axis=1)
    error = float(total.std())
    parts = total @ centred / (len(total) - 1) / (error or np.inf)
    columns = {
        "weight": book.positions["weight"],
        "benchmark": benchmark.positions["weight"] @ shares,
        "tracking_error": parts,
    }
    table = pd.DataFrame(columns).fillna(0.0).sort_values("tracking_error", ascending=False)
    groups = table.groupby(lambda name: (benchmark.groups | book.groups).get(name, "Other")).sum()
    reference = outlook(context, benchmark, settings)
    return Relative(
        reference.var,
        reference.es,
        outlook(context, book, settings).var / reference.var,
        volatility(context, benchmark, settings),
        error,
        table.rename_axis("Position"),
        groups.sort_values("tracking_error", ascending=False).rename_axis("Group"),
    )

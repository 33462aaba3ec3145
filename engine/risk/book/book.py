"""What is held, and what the series' moves make of it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.warnings import StudyWarning
from engine.numerics.compiling import Array
from engine.risk.book.payoffs import Payoffs
from engine.risk.book.weights import Portfolio

SERIES = "series"
CASH = "cash"
LEFT_OUT = "none"
UNMATCHED = "unmatched"


@dataclass(frozen=True, eq=False)
class Book:
    """
    Attributes
    ----------
    holdings : DataFrame
        By name: its `status` (series, cash, none or unmatched), its `series`, and its latest
        `weight`, which is NaN for units that have no price.
    value : float
        What percentages are of.
    net, gross : float
        Exposure without cash, as shares of the value.
    covered : float
        The share of the gross exposure that the model sees.
    """

    portfolio: Portfolio
    holdings: pd.DataFrame
    value: float
    currency: str
    payoffs: Payoffs
    groups: dict[str, str]
    own_value: bool = False
    """Whether the value is the holdings' own sum."""
    is_valued: bool = False
    """Whether it is that or was given, and so is not nominal."""
    is_equal: bool = False
    notes: tuple[str, ...] = ()
    """How the positions were read."""
    warnings: tuple[StudyWarning, ...] = ()

    @property
    def weights(self) -> pd.Series:
        """The latest, for every series."""
        return pd.Series(self.portfolio.vector(self.payoffs.names), self.payoffs.names)

    @property
    def series_held(self) -> list[str]:
        return [name for name, weight in self.weights.items() if weight]

    def profits(self, moves: Array) -> Array:
        """Each series' part of the profit, in percent of the value, from log returns [..., series]."""
        return self.portfolio.simple(moves) * self.portfolio.vector(self.payoffs.names)

    def profit(self, moves: Array) -> Array:
        total: Array = self.portfolio.simple(moves) @ self.portfolio.vector(self.payoffs.names)
        return total

    @property
    def unit(self) -> str:
        return "%" if self.portfolio.compounds else "points"

    def _weights(self, *statuses: str) -> pd.Series:
        return self.holdings["weight"][self.holdings["status"].isin(statuses)]

    @property
    def net(self) -> float:
        return float(self._weights(SERIES, LEFT_OUT, UNMATCHED).sum())

    @property
    def gross(self) -> float:
        return float(self._weights(SERIES, LEFT_OUT, UNMATCHED).abs().sum())

    @property
    def cash(self) -> float:
        return float(self._weights(CASH).sum())

    @property
    def covered(self) -> float:
        return float(self._weights(SERIES).abs().sum()) / self.gross

    def money(self, percent: Any) -> Any:
        """None where gains are in points."""
        return self.value * percent / 100 if self.portfolio.compounds else None

    def facts(self) -> dict[str, Any]:
        names = ("value", "net", "gross", "cash", "covered", "holdings")
        return {name: getattr(self, name) for name in names} | {"currency": self.currency or None}

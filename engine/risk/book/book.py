"""What is held, and what the series' moves make of it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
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
        By name: its `status` (series, cash, none or unmatched), `series`, `type` and `group`; its latest
        `weight`, which is its exposure over the value, and NaN where it has no price; its `value` as
        a share of the book's; and the `reason` why it cannot be valued, if it cannot.
    value : float
        The net asset value, which percentages are of.
    net, gross : float
        Exposure without cash and currencies, as shares of the value.
    leverage : float
        The sum of the derivatives' notionals, without their signs, over the value.
    covered : float
        The share of the gross exposure that the model sees.
    stand_ins : dict of str
        By holding: the series or proxy that stands for it.
    """

    portfolio: Portfolio
    holdings: pd.DataFrame
    value: float
    currency: str
    payoffs: Payoffs
    exposures: pd.DataFrame
    """By holding and series, as shares of the value. A foreign one may have its currency beside it."""
    currency_series: tuple[str, ...] = ()
    leverage: float = 0.0
    durations: dict[str, float] = field(default_factory=dict)
    """Of the holdings whose series are prices."""
    own_value: bool = False
    """Whether the value is the holdings' own sum."""
    is_valued: bool = False
    """Whether it is that or was given, and so is not nominal."""
    is_equal: bool = False
    notes: tuple[str, ...] = ()
    """How the positions were read."""
    warnings: tuple[StudyWarning, ...] = ()
    benchmark: "Book | None" = None
    stand_ins: dict[str, str] = field(default_factory=dict)
    """By holding: what it is taken to move with, where that is not its own price."""
    proxied: tuple[str, ...] = ()
    """Those among them that follow a proxy with a beta."""
    periods: int = 0
    """For how long it is held in a simulation; 0 where the moves are given."""

    @property
    def weights(self) -> pd.Series:
        """The latest, for every series."""
        return pd.Series(self.portfolio.vector(self.payoffs.names), self.payoffs.names)

    @property
    def series_held(self) -> list[str]:
        names = self.payoffs.names
        return [name for name, held in zip(names, self.portfolio.held(names), strict=True) if held]

    @property
    def positions(self) -> pd.DataFrame:
        """The holdings that are at risk."""
        return self.holdings.loc[self.exposures.index]

    @property
    def groups(self) -> dict[str, str]:
        return dict(self.holdings["group"])

    def after(self, periods: int) -> "Book":
        return replace(self, portfolio=self.portfolio.after(periods), periods=periods)

    def _residuals(self, moves: Array) -> dict[str, Array]:
        """Normal draws, by name, so that a holding has the same ones in every book."""
        return {
            name: size
            * math.sqrt(self.periods)
            * np.random.default_rng(list(name.encode())).standard_normal(moves.shape[:-1])
            for name, size in (self.portfolio.residuals if self.periods else ())
        }

    def profits(self, moves: Array) -> Array:
        """Each position's profit, in percent of the value, from log returns [..., series]."""
        simple = self.portfolio.simple(moves)
        exposures = self.exposures.to_numpy()
        profits: Array = np.nan_to_num(simple) @ exposures.T
        if (unknown := np.isnan(simple)).any():
            profits[unknown @ (exposures != 0).T] = np.nan
        for name, gain in (self.portfolio.curvatures(moves) | self._residuals(moves)).items():
            if name in self.exposures.index:
                profits[..., self.exposures.index.get_loc(name)] += gain
        return profits

    def profit(self, moves: Array) -> Array:
        return sum(
            self._residuals(moves).values(), self.portfolio.profit(moves, self.payoffs.names)
        )

    @property
    def unit(self) -> str:
        return "%" if self.portfolio.compounds else "points"

    def _weights(self, *statuses: str) -> pd.Series:
        return self.holdings["weight"][self.holdings["status"].isin(statuses)]

    @property
    def _in_markets(self) -> pd.Series:
        weights = self._weights(SERIES, LEFT_OUT, UNMATCHED)
        return weights[~self.holdings["series"][weights.index].isin(self.currency_series)]

    @property
    def net(self) -> float:
        return float(self._in_markets.sum())

    @property
    def gross(self) -> float:
        return float(self._in_markets.abs().sum())

    @property
    def size(self) -> float:
        """As `gross`, with the currencies."""
        return float(self._weights(SERIES, LEFT_OUT, UNMATCHED).abs().sum())

    @property
    def cash(self) -> float:
        return float(self._weights(CASH).sum())

    @property
    def covered(self) -> float:
        return float(self._weights(SERIES).abs().sum()) / self.size if self.size else 1.0

    def money(self, percent: Any) -> Any:
        """None where gains are in points."""
        return self.value * percent / 100 if self.portfolio.compounds else None

    def facts(self) -> dict[str, Any]:
        names = ("value", "net", "gross", "leverage", "cash", "covered", "holdings", "stand_ins")
        return {name: getattr(self, name) for name in names} | {"currency": self.currency or None}

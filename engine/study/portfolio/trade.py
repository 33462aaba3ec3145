"""What a trade or a hedge would do to the risk."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Choices, Settings, part, setting
from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.risk.forecast.measures import var_and_es
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.outlook import moves, outlook
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import RiskSettings, risk, warnings_of
from engine.study.result import Basis, StudyResult


def _largest_risk(context: Context, values: Choices) -> str:
    now = risk(
        context, book_of(part(values, PortfolioSettings), context.panel), part(values, RiskSettings)
    )
    return str(now.book.holdings["series"][now.contributions.index[0]])


def _half_the_position(context: Context, values: Choices) -> int:
    names = context.panel.names
    weights = book_of(part(values, PortfolioSettings), context.panel).portfolio.vector(names)
    half = round(50 * weights[names.index(values["trade_series"])]) or 1
    return -min(max(half, -100), 100)


@dataclass(frozen=True)
class TradeSettings(Settings, section="pages"):
    trade_series: str = setting(
        None,
        "Series",
        "What to buy or sell; by default the largest part of the risk.",
        keyword="position",
        menu=menus.series,
        usual=_largest_risk,
    )
    trade_size: float = setting(
        None,
        "Buy (+) or sell (-), in % of value",
        "In percent of the portfolio's value, financed in cash; by default half the position is sold.",
        keyword="size",
        bounds=(-100, 100),
        usual=_half_the_position,
        control="slider",
        step=1,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Trade(StudyResult):
    """
    Attributes
    ----------
    before, after : Series
        `VaR` and `ES`, in percent of the value.
    curve : DataFrame
        The same by the size of the trade, in percent of the value.
    best_size : float
        The size on that curve with the lowest ES.
    """

    book: Book
    position: str
    size: float
    level: float
    before: pd.Series
    after: pd.Series
    curve: pd.DataFrame

    _headline = ("position", "size", "best_size")

    @property
    def best_size(self) -> float:
        return float(self.curve["ES"].idxmin())

    @property
    def series_used(self) -> list[str]:
        return list(dict.fromkeys([*self.book.series_held, self.position]))

    def _facts(self) -> dict[str, Any]:
        names = ("position", "size", "level", "before", "after", "best_size")
        return {name: getattr(self, name) for name in names}


def trade(context: Context, book: Book, measure: RiskSettings, settings: TradeSettings) -> Trade:
    """The portfolio's VaR and ES after buying or selling one series."""
    today = outlook(context, book, measure)
    book.payoffs.require_priced([settings.trade_series])
    weights = book.weights
    direction = weights.index == settings.trade_series

    def risks_after(shares: list[float]) -> pd.DataFrame:
        def simulate() -> Array:
            drawn = moves(context, measure)
            before = book.after(measure.horizon).profit(drawn)
            [gains] = book.portfolio.simple(drawn).T[direction]
            traded = (before + share * gains for share in shares)
            return np.transpose([var_and_es(np.sort(profits), measure.level) for profits in traded])

        key = fits.identity(context), book.portfolio, measure, settings.trade_series, shares
        var, es = today.adjusted(*context.kept(key, simulate))
        return pd.DataFrame({"VaR": var, "ES": es}, 100 * np.array(shares))

    share = settings.trade_size / 100
    reach = max(0.1, 2 * abs(share), 2 * abs(weights[settings.trade_series]))
    # The traded book has a past record of its own, as it will once the trade is entered.
    traded = outlook(
        context,
        replace(book, portfolio=book.portfolio.traded(weights + share * direction)),
        measure,
    )
    curve = risks_after(np.linspace(-reach, reach, 41).tolist())
    after = pd.Series({"VaR": traded.var, "ES": traded.es})
    if share:  # The curve then passes through both.
        gap = after / risks_after([share]).iloc[0] - 1
        curve *= 1 + np.outer(np.clip(curve.index / (100 * share), 0, 1), gap)
    return Trade(
        Basis.of(context, warnings_of(context, book, measure, weights + share * direction)),
        book,
        settings.trade_series,
        settings.trade_size,
        measure.level,
        pd.Series({"VaR": today.var, "ES": today.es}),
        after,
        curve,
    )

"""What a trade or a hedge would do to the risk."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Choices, Settings, part, setting
from engine.study import menus
from engine.study.context import Context
from engine.study.model import margin_cautions
from engine.study.portfolio.book import Book, book_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk, RiskSettings, risk, var_and_es_of
from engine.study.result import LazyResult


def _largest_risk(context: Context, values: Choices) -> str:
    now = risk(context, part(values, PortfolioSettings), part(values, RiskSettings))
    return str(now.contributions.index[0])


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
class Trade(LazyResult):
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
    _now: Risk

    _headline = ("position", "size", "best_size")

    @property
    def best_size(self) -> float:
        return float(self.curve["ES"].idxmin())

    @property
    def series_used(self) -> list[str]:
        return list(dict.fromkeys([*self._now.series_used, self.position]))

    def _cautions(self) -> list[str]:
        now = self._now
        after = now.weights + self.size / 100 * (now.weights.index == self.position)
        bounded = margin_cautions.of_ceiling(
            self._context, after, now._scenarios, now.horizon, now.level
        )
        return super()._cautions() + bounded

    def _facts(self) -> dict[str, Any]:
        names = ("position", "size", "level", "before", "after", "best_size")
        return {name: getattr(self, name) for name in names}


def trade(
    context: Context, held: PortfolioSettings, measure: RiskSettings, settings: TradeSettings
) -> Trade:
    """The portfolio's VaR and ES after buying or selling one series."""
    now = risk(context, held, measure)
    now.book.payoffs.require_priced([settings.trade_series])
    weights = now.weights.to_numpy()
    direction = now.weights.index == settings.trade_series

    def risks_after(shares: list[float]) -> pd.DataFrame:
        def simulate() -> list[tuple[float, float]]:
            traded = (weights + share * direction for share in shares)
            return [var_and_es_of(now._scenarios, own, now.level) for own in traded]

        var, es = now.adjusted(*np.transpose(now.kept((settings.trade_series, shares), simulate)))
        return pd.DataFrame({"VaR": var, "ES": es}, 100 * np.array(shares))

    share = settings.trade_size / 100
    reach = max(0.1, 2 * abs(share), 2 * abs(weights @ direction))
    curve = risks_after(np.linspace(-reach, reach, 41).tolist())
    ends = risks_after([0.0, share])
    return Trade(
        context,
        now.book,
        settings.trade_series,
        settings.trade_size,
        now.level,
        ends.iloc[0].rename(None),
        ends.iloc[1].rename(None),
        curve,
        now,
    )

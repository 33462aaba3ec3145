"""The efficient frontier of CVaR and expected return."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.study import fits
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.optimize import OptimizeSettings, opportunities
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.result import LazyResult


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(LazyResult):
    """
    Attributes
    ----------
    curve : DataFrame
        `CVaR` and `Expected return` in percent a period, from the safest portfolio to the richest.
    weights : DataFrame
        Of those portfolios, by series.
    """

    level: float
    curve: pd.DataFrame
    weights: pd.DataFrame

    _headline = ("level",)

    def _facts(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "cvar": self.curve["CVaR"].to_numpy(),
            "expected_return": self.curve["Expected return"].to_numpy(),
            "weights": self.weights.to_dict("list"),
        }


def frontier(context: Context, held: PortfolioSettings, settings: OptimizeSettings) -> Frontier:
    """The highest expected return for each CVaR."""
    book = book_of(held, context.panel)
    book.payoffs.require_priced(context.panel.names)
    benchmark = book.portfolio
    possible = opportunities(context, benchmark, settings)
    # The whole frontier is the same for every objective.
    key = fits.identity(context), benchmark, replace(settings, objective="min-cvar", target=None)
    curve, weights = context.cached(
        "frontier", key, lambda _: possible.frontier(settings.cvar_level, context.panel.names)
    )
    return Frontier(context, settings.cvar_level, curve.copy(), weights.copy())

"""The efficient frontier of CVaR and expected return."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.risk.book.book import Book
from engine.study import fits
from engine.study.context import Context
from engine.study.portfolio.optimize import OptimizeSettings, basis_of, opportunities
from engine.study.portfolio.outlook import WindowSettings
from engine.study.result import StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(StudyResult):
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


def frontier(
    context: Context, book: Book, window: WindowSettings, settings: OptimizeSettings
) -> Frontier:
    """The highest expected return for each CVaR."""
    possible = opportunities(context, book, settings, window)
    # The whole frontier is the same for every objective.
    key = (
        fits.identity(context),
        book.portfolio,
        window,
        possible.invested,
        replace(settings, objective="min-cvar", target=None),
    )
    curve, weights = context.cached(
        "frontier", key, lambda _: possible.frontier(settings.cvar_level, context.panel.names)
    )
    return Frontier(basis_of(context, window), settings.cvar_level, curve.copy(), weights.copy())

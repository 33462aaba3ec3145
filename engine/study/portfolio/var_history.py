"""The portfolio's VaR and ES through time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.limits import MAX_DATES
from engine.core.settings import Settings, setting
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.risk.book.weights import Portfolio
from engine.risk.forecast.history import risk_through_time
from engine.risk.forecast.plan import WINDOW
from engine.study import fits
from engine.study.context import Context
from engine.study.portfolio.outlook import WindowSettings, latest
from engine.study.portfolio.risk import AboutRisk, Risk, RiskSettings, risk

_LEAST_DRAWS = 5000
_TAIL_DRAWS = 50
# Drawing from a copula is most of the work, so beyond this many numbers dates share their draws.
_MOST_DRAWN = 32_000_000
_LONGEST_STEP = 21


@dataclass(frozen=True)
class HistorySettings(Settings, section="pages"):
    history_periods: int = setting(
        500,
        "The last ({periods})",
        "For how many of the latest dates the VaR is traced.",
        keyword="periods",
        bounds=(2, MAX_DATES),
        step=250,
    )


@dataclass(frozen=True, eq=False, repr=False)
class VarHistory(AboutRisk):
    """
    Attributes
    ----------
    history : DataFrame
        `var` and `es` in percent, by the date at whose close they hold for the next period. They are
        in sample (today's parameters), and before combination and calibration.
    latest, highest, lowest, median : float
        Of that VaR. The latest is the fitted model's in `risk`, for one period.
    highest_on, lowest_on : date
    share_lower : float or None
        The share of the earlier dates with a lower VaR than the latest.
    dated : bool
        Whether each date has its own holdings, and not today's.
    cut_by : str
        "holdings" or "series" if their start shortens the history; else empty.
    dependence_step : int
        The periods between simulations of a moving copula; 1 unless the work is large.
    today : result of `risk`
        For one period.
    """

    history: pd.DataFrame
    dated: bool
    cut_by: str
    dependence_step: int

    _headline = ("level", "latest", "highest")

    @property
    def latest(self) -> float:
        return float(self.history["var"].iloc[-1])

    @property
    def highest(self) -> float:
        return float(self.history["var"].max())

    @property
    def lowest(self) -> float:
        return float(self.history["var"].min())

    @property
    def median(self) -> float:
        return float(self.history["var"].median())

    @property
    def highest_on(self) -> Any:
        return self.history["var"].idxmax()

    @property
    def lowest_on(self) -> Any:
        return self.history["var"].idxmin()

    @property
    def share_lower(self) -> float | None:
        earlier = self.history["var"].iloc[:-1]
        return float((earlier < self.latest).mean()) if len(earlier) else None

    def _facts(self) -> dict[str, Any]:
        names = "latest highest highest_on lowest lowest_on median share_lower dated dependence_step history"
        return super()._facts() | {name: getattr(self, name) for name in names.split()}


def _weights_at_the_close(portfolio: Portfolio, returns: pd.DataFrame) -> Array:
    """As [date, series], from the first date that has any. The last are today's."""
    names = list(returns.columns)
    latest = portfolio.vector(names)
    if portfolio.schedule is None or not isinstance(returns.index, pd.DatetimeIndex):
        return np.tile(latest, (len(returns), 1))
    schedule = portfolio.schedule.reindex(columns=names, fill_value=0.0)
    earlier = schedule.reindex(returns.index[:-1], method="ffill").dropna()
    return np.vstack([earlier.to_numpy(), latest])


def _traceable(portfolio: Portfolio, returns: pd.DataFrame, periods: int) -> tuple[Array, str]:
    """The weights on the last dates, and what keeps those from being as many as were wanted."""
    weights = _weights_at_the_close(portfolio, returns)[-periods:]
    started = returns.notna().cummax().to_numpy()[-len(weights) :]
    if (unknown := np.flatnonzero(((weights != 0) & ~started).any(axis=1))).size:
        return weights[unknown[-1] + 1 :], "series"
    return weights, "holdings" if len(weights) < min(periods, len(returns)) else ""


def _ending_at(today: Risk, traced: pd.DataFrame) -> pd.DataFrame:
    """All dates share their draws, and so most of their error. Today's larger simulation shows it."""
    measures = ["var", "es"]
    error = traced[measures].iloc[-1] - today.members.iloc[0]
    return traced[measures] - np.outer(traced["spread"] / traced["spread"].iloc[-1], error)


def var_history(
    context: Context, book: Book, measure: RiskSettings, settings: HistorySettings
) -> VarHistory:
    """The VaR and ES for one period that the portfolio had on each past date, under today's fit."""
    level = measure.level
    today = risk(context, book, replace(measure, horizon=1))
    # Dates before today's window need a longer one.
    length = max(measure.window or WINDOW, settings.history_periods)
    context = latest(context, WindowSettings(min(length, MAX_DATES), measure.expanding))
    portfolio = today.book.portfolio
    weights, cut_by = _traceable(portfolio, context.panel.returns, settings.history_periods)
    draws = min(max(_LEAST_DRAWS, round(_TAIL_DRAWS / (1 - level))), today.draws)
    fit = fits.fit(context)
    moves = not isinstance(fit.copula.process, Static)
    step = min(math.ceil(weights.size * draws / _MOST_DRAWN), _LONGEST_STEP) if moves else 1
    traced = context.cached(
        "forecast",
        ("history", fits.identity(context), portfolio, len(weights), level),
        lambda _: risk_through_time(
            fit,
            portfolio,
            weights,
            level,
            draws=draws,
            step=step if moves else len(weights),
            seed=context.seed,
        ),
    )
    dated = bool((weights != weights[-1]).any()) or cut_by == "holdings"
    return VarHistory(today.basis, today, _ending_at(today, traced), dated, cut_by, step)

"""Optimal weights for the next period."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Choices, Settings, part, setting
from engine.numerics.compiling import Array
from engine.risk.book.book import LEFT_OUT, UNMATCHED, Book
from engine.risk.book.weights import OBJECTIVES, Portfolio
from engine.risk.forecast.measures import require_levels, var_and_es
from engine.risk.forecast.plan import LEVEL
from engine.risk.optimise.opportunities import Opportunities, implied_returns
from engine.study import fits, forecasts
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.portfolio.book import book_of
from engine.study.portfolio.outlook import WindowSettings, latest
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.result import Basis, StudyResult

_DRAWS = 20_000
_LEAST_INVESTED = 0.05
_SMALLEST_TRADE = 5e-5


def _current_cvar(context: Context, values: Choices) -> float | None:
    with suppress(InputError):  # The question itself names the cause.
        settings = part(values, OptimizeSettings)
        book = book_of(part(values, PortfolioSettings), context.panel)
        possible = opportunities(context.as_recorded, book, settings, part(values, WindowSettings))
        return float(f"{possible.cvar(book.weights.to_numpy(), settings.cvar_level):.3g}")
    return None


@dataclass(frozen=True)
class OptimizeSettings(Settings, section="optimize"):
    objective: str = setting(
        "min-cvar",
        "Objective",
        "What the weights are to achieve.",
        choices=OBJECTIVES | {"max-return": "Maximum return for a CVaR target"},
    )
    cvar_level: float = setting(
        0.95, "CVaR level", "The confidence level of the CVaR.", keyword="level", **LEVEL
    )
    lower: float = setting(
        0.0, "Lowest weight", "Negative allows shorts.", bounds=(-100, 1), folded=True, step=0.05
    )
    upper: float = setting(
        1.0, "Highest weight", "1 is the whole value.", bounds=(0, 100), folded=True, step=0.05
    )
    cash: float | None = setting(
        None,
        "Most cash (%)",
        "The most that may be held in cash, in percent of the value; by default what is now.",
        bounds=(0, 100),
        folded=True,
        unset="As now",
        step=5,
    )
    turnover: float | None = setting(
        None,
        "Most turnover (%)",
        "The most that may be bought and sold together, in percent of the value.",
        bounds=(0, 10_000),
        folded=True,
        unset="No limit",
        step=5,
    )
    expected: str = setting(
        "model",
        "Expected returns",
        "Where they come from; implied ones make the given weights optimal.",
        choices={
            "model": "The model's",
            "zero": "Zero",
            "historical": "Historical",
            "implied": "Implied by the portfolio",
        },
    )
    aversion: float = setting(
        4.0,
        "Risk aversion",
        "Scales the implied returns.",
        bounds=(0, 1000),
        applies=lambda values: values["expected"] == "implied",
        step=0.5,
    )
    target: float | None = setting(
        None,
        "CVaR target ({unit})",
        "The CVaR for max-return, in percent; by default the portfolio's own.",
        usual=_current_cvar,
        applies=lambda values: values["objective"] == "max-return",
        step=0.1,
    )


def _expected(
    context: Context, benchmark: Portfolio, settings: OptimizeSettings, window: WindowSettings
) -> Array:
    panel = context.panel
    past = benchmark.simple(panel.returns.to_numpy())
    if settings.expected == "implied":
        shared = panel.returns.index.isin(panel.shared_dates())
        return implied_returns(past[shared], benchmark.vector(panel.names), settings.aversion)
    if settings.expected == "model":
        forecast = fits.fit(latest(context, window)).forecast()
        compounding = ~forecast.mean.index.isin(panel.in_levels)
        drift = benchmark.on_log_returns(forecast.mean.to_numpy())
        return drift + compounding * forecast.volatility.to_numpy() ** 2 / 200
    return np.nanmean(past, axis=0) * (settings.expected == "historical")


def _invested(book: Book, settings: OptimizeSettings) -> tuple[float, float]:
    """What is left out of the risk cannot be sold. A book that is hedged to nothing has no share to keep."""
    outside = book.holdings["value"][book.holdings["status"].isin([LEFT_OUT, UNMATCHED])].sum()
    most = 1 - float(np.clip(outside, 0, 1))
    if settings.cash is not None:
        return max(most - settings.cash / 100, 0), most
    now = float(book.weights.sum())
    return now if _LEAST_INVESTED < now < most - 1e-9 else most, most


def opportunities(
    context: Context, book: Book, settings: OptimizeSettings, window: WindowSettings
) -> Opportunities:
    """The scenarios' own means are mostly noise, so they are replaced."""
    context.require_dependence()
    book.payoffs.require_priced(context.panel.names)
    scenarios = book.portfolio.simple(forecasts.scenarios(latest(context, window), 1)[:_DRAWS])
    require_levels([settings.cvar_level], len(scenarios))
    turnover = None if settings.turnover is None else settings.turnover / 100
    limits = _invested(book, settings), book.weights.to_numpy(), turnover
    possible = Opportunities(scenarios, settings.lower, settings.upper, *limits)
    return possible.centred_on(_expected(context, book.portfolio, settings, window))


def basis_of(context: Context, window: WindowSettings) -> Basis:
    return Basis.of(context, fit_warnings.of_fit(latest(context, window)))


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(StudyResult):
    """
    Attributes
    ----------
    weights, current_weights : Series
        Shares of the value.
    measures : DataFrame
        Of the "Optimal" and the "Current" weights, in percent for the next period:
        `expected_return`, `volatility`, `var` and `cvar`.
    cvar : float
        Of the optimal weights.
    cash : float
        The share of the value that they leave.
    trades : DataFrame
        By series, sales first: the weight `now`, the `optimal` one, the `trade`, and its `money`.
    """

    settings: OptimizeSettings
    book: Book
    weights: pd.Series
    current_weights: pd.Series
    measures: pd.DataFrame

    _headline = ("cvar",)

    @property
    def cvar(self) -> float:
        return float(self.measures.loc["Optimal", "cvar"])

    @property
    def cash(self) -> float:
        return round(_invested(self.book, self.settings)[1] - float(self.weights.sum()), 12) + 0.0

    @property
    def trades(self) -> pd.DataFrame:
        table = pd.DataFrame({"now": self.current_weights, "optimal": self.weights})
        table["trade"] = table["optimal"] - table["now"]
        table["money"] = self.book.money(100 * table["trade"])
        return table[table["trade"].abs() > _SMALLEST_TRADE].sort_values("trade")

    def _facts(self) -> dict[str, Any]:
        return {
            **asdict(self.settings),
            **self.measures.loc["Optimal"].to_dict(),
            "weights": self.weights,
            "cash": self.cash,
            "trades": self.trades,
            "current": self.measures.loc["Current"],
        }


def _measures(outcomes: Array, level: float) -> dict[str, float]:
    var, cvar = var_and_es(np.sort(outcomes), level)
    return {
        "expected_return": outcomes.mean(),
        "volatility": outcomes.std(),
        "var": float(var),
        "cvar": float(cvar),
    }


def _solved(possible: Opportunities, settings: OptimizeSettings) -> Array:
    if settings.objective in OBJECTIVES:
        return possible.optimum(settings.objective, settings.cvar_level)
    if settings.target is None:
        lowest, highest = possible.cvar_range(settings.cvar_level)
        raise InputError(f"Give a CVaR target (--target), from {lowest:.4g} to {highest:.4g}.")
    return possible.max_return(settings.cvar_level, settings.target)


def optimize(
    context: Context, book: Book, window: WindowSettings, settings: OptimizeSettings
) -> Optimum:
    """Find the best weights for the next period."""
    names = context.panel.names
    possible = opportunities(context, book, settings, window)
    key = fits.identity(context), book.portfolio, window, settings, possible.invested
    optimal = context.cached("optimum", key, lambda _: _solved(possible, settings))
    weights = pd.DataFrame({"Optimal": optimal, "Current": book.weights}, names)
    outcomes = {label: possible.scenarios @ weights[label].to_numpy() for label in weights}
    drawn = forecasts.scenarios(latest(context, window), 1)[:_DRAWS]
    outcomes["Current"] += book.portfolio.after(1).curvature(drawn)
    measures = {label: _measures(gains, settings.cvar_level) for label, gains in outcomes.items()}
    table = pd.DataFrame(measures).T.rename_axis("Portfolio")
    return Optimum(
        basis_of(context, window), settings, book, weights["Optimal"], weights["Current"], table
    )

"""Today's risk of a portfolio, and where it comes from."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.core.limits import MAX_HORIZON
from engine.core.settings import Choices, Settings, setting
from engine.numerics.compiling import Array
from engine.risk.forecast.measures import batch_errors, contributions, require_levels, var_and_es
from engine.risk.forecast.plan import LEVEL
from engine.study import fits, forecasts
from engine.study.context import Context, Value
from engine.study.model import margin_cautions
from engine.study.portfolio import reliability
from engine.study.portfolio.adjustment import Adjustment, PastRecord, adjustment
from engine.study.portfolio.book import Book, book_of
from engine.study.portfolio.limits import OWN_LIMITS, Limit, LimitSettings, limits_of, usage
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.result import LazyResult

_NO_LIMITS = LimitSettings()


@dataclass(frozen=True)
class RiskSettings(Settings, section="portfolio"):
    level: float = setting(0.99, "Level", "The confidence level of VaR and ES.", **LEVEL)
    horizon: int = setting(
        1,
        "Horizon ({periods})",
        "For how many periods the portfolio is held.",
        bounds=(1, MAX_HORIZON),
    )


def limit_basis(choices: Choices) -> dict[str, Any]:
    """The choices that hold limits at the level and horizon of the figures that they were set on."""
    if all(choices.get(name) is None for name in OWN_LIMITS):
        return {}
    return {
        f"limit_{name}": choices.get(f"limit_{name}") or choices.get(name) or usual
        for name, usual in vars(RiskSettings()).items()
    }


def var_and_es_of(scenarios: Array, weights: Array, level: float) -> tuple[float, float]:
    var, es = var_and_es(np.sort(scenarios @ weights), level)
    return float(var), float(es)


@dataclass(frozen=True, eq=False, repr=False)
class Risk(LazyResult):
    """
    Attributes
    ----------
    var, es : float
        Value at risk and expected shortfall over the horizon, as losses in percent of the value.
    uncalibrated : Series or None
        The same before calibration, for a model that has one.
    members : DataFrame
        The `var` and `es` of each model in a combination.
    var_money, es_money : float or None
        VaR and ES in `currency`; None for data in levels without durations.
    book
        What is held: `holdings`, `value`, `net` and `gross` exposure, and the share `covered`.
    groups : DataFrame
        As `positions`, summed by group.
    contributions : Series
        Each position's part of the ES, in percent, largest first. They add up to it.
    positions : DataFrame
        Each position's `weight`, its parts of `var` and `es`, and its `share` of the ES.
    standard_errors : tuple of float
        Of VaR and ES, from the simulation.
    limits : DataFrame
        How much of each limit is `used`, and its `light`, as in `risk_limits`.
    doubts : list of str
        Why the figures cannot be relied on; empty if they can.
    """

    held: PortfolioSettings
    settings: RiskSettings
    book: Book
    weights: pd.Series
    limit_settings: LimitSettings = _NO_LIMITS

    _headline = ("var", "es", "level", "horizon")

    def kept(self, key: object, compute: Callable[[], Value]) -> Value:
        """For what follows from these scenarios and weights."""
        context = self._context
        return context.kept(
            (fits.identity(context), self.book.portfolio, self.settings, key), compute
        )

    @cached_property
    def _scenarios(self) -> Array:
        """Simple returns, as [draw, series]."""
        return self.book.portfolio.simple(forecasts.scenarios(self._context, self.horizon))

    @property
    def _outcomes(self) -> Array:
        outcomes: Array = self._scenarios @ self.weights.to_numpy()
        return outcomes

    @cached_property
    def _adjustment(self) -> Adjustment:
        portfolio = self.book.portfolio
        return self.kept(
            ("adjustment", self.model),
            lambda: adjustment(self._context, portfolio, self._outcomes, self.level, self.horizon),
        )

    @property
    def var(self) -> float:
        return self._adjustment.final["var"]

    @property
    def es(self) -> float:
        return self._adjustment.final["es"]

    @property
    def past_record(self) -> PastRecord | None:
        return self._adjustment.record

    @property
    def uncalibrated(self) -> pd.Series | None:
        if self.past_record is None:
            return None
        return pd.Series({name: self._adjustment.uncalibrated(name) for name in ("var", "es")})

    @property
    def members(self) -> pd.DataFrame:
        return self._adjustment.members[["var", "es"]].rename_axis("Model")

    def adjusted(self, var: Any, es: Any) -> tuple[Any, Any]:
        """Figures from the same scenarios, for parts of the portfolio or for a similar one. Each
        takes of the combination and the calibration what its ES is of the whole."""
        fitted = self.members.iloc[0]
        share = es / fitted["es"]
        return var + share * (self.var - fitted["var"]), es + share * (self.es - fitted["es"])

    @property
    def level(self) -> float:
        return self.settings.level

    @property
    def horizon(self) -> int:
        return self.settings.horizon

    @property
    def value(self) -> float:
        return self.book.value

    @property
    def currency(self) -> str | None:
        return self.book.currency or None

    @property
    def unit(self) -> str:
        return self.book.unit

    @property
    def draws(self) -> int:
        return len(forecasts.scenarios(self._context, self.horizon))

    @property
    def var_money(self) -> float | None:
        found: float | None = self.book.money(self.var)
        return found

    @property
    def es_money(self) -> float | None:
        found: float | None = self.book.money(self.es)
        return found

    @property
    def amounts(self) -> pd.Series:
        """VaR and ES in percent, and in money where there is any."""
        names = ("var", "es", "var_money", "es_money")
        return pd.Series({name: getattr(self, name) for name in names}, dtype=float).dropna()

    def at(self, level: float, horizon: int) -> "Risk":
        """Of the same portfolio."""
        settings = RiskSettings(level, horizon)
        return self if settings == self.settings else risk(self._context, self.held, settings)

    def _measured_for(self, limit: Limit) -> tuple[float, float]:
        """The figure that it limits, and that figure's standard error."""
        own = self.at(limit.level, limit.horizon)
        error = own.standard_errors[("var", "es").index(limit.measure)]
        figure = getattr(own, limit.measure)
        return (
            (self.book.money(figure), self.book.money(error)) if limit.in_money else (figure, error)
        )

    @cached_property
    def limits(self) -> pd.DataFrame:
        settings = self.limit_settings
        limits = limits_of(settings, self.book, self.panel.period, self.level, self.horizon)
        figures = list(map(self._measured_for, limits))
        return usage(limits, figures, settings.yellow_from, self.doubts if limits else [])

    @cached_property
    def doubts(self) -> list[str]:
        return reliability.doubts(self._context, self.book)

    @cached_property
    def positions(self) -> pd.DataFrame:
        weights = self.weights.to_numpy()
        parts = self.kept("parts", lambda: contributions(self._scenarios * weights, self.level))
        var, es = self.adjusted(*parts)
        table = pd.DataFrame({"weight": self.weights, "var": var, "es": es, "share": es / es.sum()})
        if self.es_money is not None:
            table["es_money"] = self.book.money(table["es"])
        return table[self.weights != 0].sort_values("es", ascending=False)

    @cached_property
    def groups(self) -> pd.DataFrame:
        table = self.positions.groupby(self.book.groups).sum()
        return table.sort_values("es", ascending=False).rename_axis("Group")

    def positions_in(self, group: str) -> pd.DataFrame:
        return self.positions[self.positions.index.map(self.book.groups) == group]

    @property
    def contributions(self) -> pd.Series:
        return self.positions["es"]

    @property
    def standard_errors(self) -> tuple[float, float]:
        return self.kept("errors", lambda: batch_errors(self._outcomes, self.level))

    @property
    def root_of_time_var(self) -> float:
        """One period's VaR times the root of the horizon."""
        return math.sqrt(self.horizon) * self.at(self.level, 1).var

    @property
    def series_used(self) -> list[str]:
        return [name for name, weight in self.weights.to_dict().items() if weight]

    @property
    def _plain_weights(self) -> pd.Series:
        """Without the yields and turned rates, whose short side the bound on rises is not about."""
        payoffs = self.book.payoffs
        return self.weights.mask(
            self.weights.index.isin([*payoffs.durations, *payoffs.turned]), 0.0
        )

    def _cautions(self) -> list[str]:
        bounded = []
        if (weights := self._plain_weights).min() < 0:
            bounded = margin_cautions.of_ceiling(
                self._context, weights, self._scenarios, self.horizon, self.level
            )
        refusal = self._adjustment.refusal
        uncalibrated = [f"VaR and ES are not calibrated. {refusal}"] if refusal else []
        return [*super()._cautions(), *bounded, *uncalibrated]

    def _facts(self) -> dict[str, Any]:
        names = "level horizon var es value currency var_money es_money contributions positions groups draws"
        errors = dict(zip(("var", "es"), self.standard_errors, strict=True))
        return {name: getattr(self, name) for name in names.split()} | {
            "book": self.book.facts(),
            "standard_errors": errors,
            "uncalibrated": self.uncalibrated,
            "calibration": self.past_record and asdict(self.past_record),
            "members": self.members,
            "limits": self.limits,
            "doubts": self.doubts,
        }


@dataclass(frozen=True, eq=False, repr=False)
class AboutRisk(LazyResult):
    """An answer that sets today's risk beside something else."""

    today: Risk

    @property
    def book(self) -> Book:
        return self.today.book

    @property
    def level(self) -> float:
        return self.today.level

    @property
    def series_used(self) -> list[str]:
        return self.today.series_used

    def _cautions(self) -> list[str]:
        return self.today.cautions

    def _facts(self) -> dict[str, Any]:
        return {"level": self.level, "value": self.today.value, "currency": self.today.currency}


def risk(
    context: Context,
    held: PortfolioSettings,
    settings: RiskSettings,
    limits: LimitSettings = _NO_LIMITS,
) -> Risk:
    """The VaR and ES of a portfolio bought today, and each position's part in them."""
    context = context.as_recorded
    book = book_of(held, context.panel)
    weights = pd.Series(book.portfolio.vector(context.panel.names), context.panel.names)
    result = Risk(context, held, settings, book, weights, limits)
    require_levels([settings.level], result.draws)
    result.var  # noqa: B018 - so that the work, or a refusal, comes now
    if limits.any_set:
        result.limits  # noqa: B018
    return result

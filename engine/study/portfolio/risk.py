"""Today's risk of a portfolio, and where it comes from."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from engine.core.settings import Choices
from engine.core.warnings import StudyWarning, warning
from engine.risk.book.book import Book
from engine.risk.forecast.measures import contributions
from engine.risk.forecast.today import Outlook, PastRecord
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings, margin_warnings
from engine.study.portfolio import reliability
from engine.study.portfolio.benchmark import Relative, relative, volatility
from engine.study.portfolio.limits import (
    OWN_LIMITS,
    RELATIVE,
    Limit,
    LimitSettings,
    limits_of,
    usage,
)
from engine.study.portfolio.outlook import FEWEST_TO_CALIBRATE, Measure, latest, moves, outlook
from engine.study.portfolio.outlook import RiskSettings as RiskSettings
from engine.study.result import Basis, StudyResult

_NO_LIMITS = LimitSettings()


@warning
class NotCalibrated(StudyWarning):
    sentence = (
        "VaR and ES are not calibrated, since no earlier forecasts could be made. That takes at "
        f"least {FEWEST_TO_CALIBRATE} returns, and a first window that can be fitted."
    )


def limit_basis(choices: Choices) -> dict[str, Any]:
    """The choices that hold limits at the level and horizon of the figures that they were set on."""
    if all(choices.get(name) is None for name in OWN_LIMITS):
        return {}
    return {
        f"limit_{name}": choices.get(f"limit_{name}") or choices.get(name) or usual
        for name, usual in vars(Measure()).items()
    }


@dataclass(frozen=True, eq=False, repr=False)
class Risk(StudyResult):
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
    volatility : float
        In percent a year, at today's level.
    benchmark
        With one: its `var`, the `ratio` of the VaRs, the `tracking_error`, and its parts by `positions`
        and `groups`.
    doubts : list of str
        Why the figures cannot be relied on; empty if they can.
    """

    settings: RiskSettings
    book: Book
    outlook: Outlook
    positions: pd.DataFrame
    doubts: list[str]
    limit_settings: LimitSettings
    limits: pd.DataFrame
    root_of_time_var: float
    """One period's VaR times the root of the horizon."""
    volatility: float
    benchmark: Relative | None

    _headline = ("var", "es", "level", "horizon")

    @property
    def var(self) -> float:
        return self.outlook.var

    @property
    def es(self) -> float:
        return self.outlook.es

    @property
    def members(self) -> pd.DataFrame:
        return self.outlook.members.copy(deep=False)

    @property
    def past_record(self) -> PastRecord | None:
        return self.outlook.record

    @property
    def uncalibrated(self) -> pd.Series | None:
        return self.members.mean() if self.past_record else None

    @property
    def standard_errors(self) -> tuple[float, float]:
        return self.outlook.standard_errors

    @property
    def draws(self) -> int:
        return self.outlook.draws

    @property
    def level(self) -> float:
        return self.settings.level

    @property
    def horizon(self) -> int:
        return self.settings.horizon

    @property
    def weights(self) -> pd.Series:
        return self.book.weights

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
    def var_money(self) -> float | None:
        money: float | None = self.book.money(self.var)
        return money

    @property
    def es_money(self) -> float | None:
        money: float | None = self.book.money(self.es)
        return money

    @property
    def amounts(self) -> pd.Series:
        """VaR and ES in percent, and in money where there is any."""
        names = ("var", "es", "var_money", "es_money")
        return pd.Series({name: getattr(self, name) for name in names}, dtype=float).dropna()

    @property
    def other_measures(self) -> dict[str, float]:
        against = self.benchmark
        others = (
            {"tracking_error": against.tracking_error, "var_ratio": against.ratio}
            if against
            else {}
        )
        return {"volatility": self.volatility} | others

    @property
    def groups(self) -> pd.DataFrame:
        table = self.positions.groupby(self.book.groups).sum()
        return table.sort_values("es", ascending=False).rename_axis("Group")

    def positions_in(self, group: str) -> pd.DataFrame:
        return self.positions[self.positions.index.map(self.book.groups) == group]

    @property
    def contributions(self) -> pd.Series:
        return self.positions["es"]

    @property
    def series_used(self) -> list[str]:
        return self.book.series_held

    def _facts(self) -> dict[str, Any]:
        names = (
            "level horizon var es value currency var_money es_money contributions positions groups"
        )
        names += " draws uncalibrated members limits doubts volatility"
        return {name: getattr(self, name) for name in names.split()} | {
            "book": self.book.facts(),
            "benchmark": self.benchmark and self.benchmark.facts(),
            "standard_errors": dict(zip(("var", "es"), self.standard_errors, strict=True)),
            "calibration": self.past_record and asdict(self.past_record),
        }


@dataclass(frozen=True, eq=False, repr=False)
class AboutRisk(StudyResult):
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

    def _facts(self) -> dict[str, Any]:
        return {"level": self.level, "value": self.today.value, "currency": self.today.currency}


def _positions(
    context: Context, book: Book, settings: RiskSettings, today: Outlook
) -> pd.DataFrame:
    parts = context.kept(
        ("parts", fits.identity(context), book.portfolio, book.exposures, settings),
        lambda: contributions(
            book.after(settings.horizon).profits(moves(context, settings)), settings.level
        ),
    )
    var, es = today.adjusted(*parts)
    table = pd.DataFrame(
        {
            "weight": book.positions["weight"].rename_axis(None),
            "var": var,
            "es": es,
            "share": es / es.sum(),
        }
    )
    if book.unit == "%":
        table["es_money"] = book.money(table["es"])
    return table.sort_values("es", ascending=False)


def _measured(
    context: Context, book: Book, settings: RiskSettings, limit: Limit
) -> tuple[float, float]:
    """The figure that it limits, and that figure's standard error."""
    settings = replace(settings, level=limit.level, horizon=limit.horizon)
    if limit.measure == "volatility":
        return volatility(context, book, settings), 0.0
    if limit.measure in RELATIVE:
        against = relative(context, book, settings)
        assert against, "`limits_of` has asked for a benchmark."
        return against.ratio if limit.measure == "var_ratio" else against.tracking_error, 0.0
    today = outlook(context, book, settings)
    error = today.standard_errors[("var", "es").index(limit.measure)]
    figure = getattr(today, limit.measure)
    return (book.money(figure), book.money(error)) if limit.in_money else (figure, error)


def warnings_of(
    context: Context, book: Book, settings: RiskSettings, weights: pd.Series
) -> Sequence[StudyWarning]:
    """Of today's fit, for these weights on the book's series."""
    window = latest(context, settings)
    # The bound on rises is not about the short side of a yield or a turned rate.
    plain = weights.mask(weights.index.isin([*book.payoffs.durations, *book.payoffs.turned]), 0.0)
    bounded = []
    if plain.min() < 0:
        gains = book.portfolio.simple(moves(context, settings))
        bounded = margin_warnings.of_ceiling(window, plain, gains, settings.horizon, settings.level)
    return [*fit_warnings.of_fit(window, list(weights.index[weights != 0])), *bounded]


def risk(
    context: Context, book: Book, settings: RiskSettings, limits: LimitSettings = _NO_LIMITS
) -> Risk:
    """The VaR and ES of a portfolio bought today, and each position's part in them.

    They are the next step of the procedure that `backtest` tests, with the same window.
    """
    today = outlook(context, book, settings)
    doubts = reliability.doubts(context.panel, fits.fit(latest(context, settings)), book)
    set_limits = limits_of(limits, book, context.panel.period, settings.level, settings.horizon)
    figures = [_measured(context, book, settings, limit) for limit in set_limits]
    warnings = list(warnings_of(context, book, settings, book.weights))
    if context.model.calibrate and not today.record:
        warnings.append(NotCalibrated())
    one_period = outlook(context, book, settings.for_one_period)
    return Risk(
        Basis.of(context, warnings),
        settings,
        book,
        today,
        _positions(context, book, settings, today),
        doubts,
        limits,
        usage(set_limits, figures, limits.yellow_from, doubts),
        math.sqrt(settings.horizon) * one_period.var,
        volatility(context, book, settings),
        relative(context, book, settings),
    )

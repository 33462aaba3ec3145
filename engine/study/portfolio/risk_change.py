"""Why VaR and ES have changed."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError, SettingError, when
from engine.core.settings import Settings, setting
from engine.core.warnings import Elsewhere, PlainWarning, StudyWarning
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.risk.book.shapley import shapley
from engine.risk.forecast.measures import var_and_es
from engine.study import fits, forecasts
from engine.study.context import Context
from engine.study.data.lining_up import Needs
from engine.study.portfolio import earlier
from engine.study.portfolio.book import book_of
from engine.study.portfolio.earlier import Snapshot
from engine.study.portfolio.outlook import latest
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import AboutRisk, Risk, RiskSettings, risk

RESTATEMENT = "restatement"
_CAUSES = ["positions", "volatilities", "dependence", "means", "calibration", "value"]
_MEASURES = ["var", "es"]
_IN_MONEY = ["var_money", "es_money"]
_WHOLE = "whole"
_BATCHES = 20
_STANDARD_ERRORS = 3
# Of the figure. Anything smaller is rounding.
_NOTHING = 1e-9


@dataclass(frozen=True)
class ChangeSettings(Settings, section="portfolio"):
    since_source: str = setting(
        "date",
        "Compare with",
        "The same portfolio on an earlier date, or an analysis that was saved earlier.",
        choices={"date": "An earlier date", "analysis": "A saved analysis"},
        has_flag=False,
        control="switch",
        private=True,
    )
    since: str | None = setting(
        None,
        "Since",
        "The earlier date to compare the risk with, or without dates the row; by default about a "
        "month before the last.",
        applies=lambda values: values["since_source"] == "date",
        implies={"since_source": "date"},
    )
    since_analysis: str = setting(
        "",
        "Saved analysis",
        "A saved analysis to compare the risk with, in place of a date.",
        applies=lambda values: values["since_source"] == "analysis",
        implies={"since_source": "analysis"},
        as_text=True,
        private=True,
    )
    since_figures: str = setting(
        "",
        "Its figures",
        "The positions, VaR and ES of that analysis, as JSON.",
        has_flag=False,
        control="none",
        private=True,
    )


@dataclass(frozen=True, eq=False, repr=False)
class RiskChange(AboutRisk):
    """
    Attributes
    ----------
    since, until : date
    analysis : str
        The name of the saved analysis; empty for an earlier date.
    start, end, change : Series
        `var` and `es` in percent, and `var_money` and `es_money` where there is money.
    parts : DataFrame
        The same columns, which add up to `change`, by cause: positions, volatilities, dependence,
        and where they apply means (expected returns that move), calibration (with combination), value
        and restatement.
    standard_errors, beyond_noise : DataFrame
        Of each part, from the simulation; and whether it exceeds three of them.
    measure : str
        The column that the finding is about: var_money if both ends have a value, and else var.
    main_cause : str or None
        The largest part in the direction of that change. None if either is within the noise.
    differences : list of str
        What a restatement is for: another model, series, data, window or seed.
    today : result of `risk`
    """

    since: Any
    analysis: str
    start: pd.Series
    parts: pd.DataFrame
    standard_errors: pd.DataFrame
    change_error: pd.Series
    differences: list[str]
    measure: str
    earlier: dict[str, float]
    """Its volatility then, and its figures against the benchmark."""

    _headline = ("level", "horizon", "main_cause")

    @property
    def horizon(self) -> int:
        return self.today.horizon

    @property
    def until(self) -> Any:
        return self.panel.returns.index[-1]

    @property
    def end(self) -> pd.Series:
        return self.today.amounts

    @property
    def change(self) -> pd.Series:
        return self.end - self.start

    def _exceeds(self, amounts: Any, errors: Any) -> Any:
        return amounts.abs() > _STANDARD_ERRORS * errors + _NOTHING * self.end.abs()

    @property
    def beyond_noise(self) -> pd.DataFrame:
        return self._exceeds(self.parts, self.standard_errors)

    @property
    def has_changed(self) -> bool:
        """Whether by more than the simulation's noise."""
        return bool(self._exceeds(self.change, self.change_error)[self.measure])

    @property
    def main_cause(self) -> str | None:
        measure = self.measure
        largest = (self.parts[measure] * np.sign(self.change[measure])).idxmax()
        return str(largest) if self.has_changed and self.beyond_noise[measure][largest] else None

    def _facts(self) -> dict[str, Any]:
        names = "horizon since until start end change parts standard_errors beyond_noise"
        names += " measure main_cause differences"
        facts = {name: getattr(self, name) for name in names.split()}
        return super()._facts() | facts | {"analysis": self.analysis or None}


@dataclass(frozen=True, eq=False)
class _End:
    """The risk on one of the two dates, with the window that it was forecast from."""

    risk: Risk
    window: Context

    @classmethod
    def of(cls, context: Context, held: PortfolioSettings, measure: RiskSettings) -> "_End":
        return cls(risk(context, book_of(held, context.panel), measure), latest(context, measure))


def _scenarios(of_margins: _End, of_copula: _End) -> Array:
    """Log returns as [draw, series], from the random numbers that both results have used."""
    window = of_copula.window
    horizon = of_copula.risk.horizon
    if of_margins is of_copula:
        return forecasts.scenarios(window, horizon)
    fit = fits.fit(window)
    rng = generator(window.seed)
    scores = fit.copula.process.simulate(fit.scores, horizon, of_copula.risk.draws, rng)
    summed: Array = fits.fit(of_margins.window).returns_from(scores).sum(axis=0)
    return summed


def _means_move(ends: tuple[_End, _End]) -> bool:
    """Constant ones differ only as estimates do, and stay with the volatilities."""
    kinds = {margin.spec.mean for end in ends for margin in fits.margins(end.window).values()}
    return any(fits.lead_lag(end.window) for end in ends) or not kinds <= {"zero", "constant"}


def _next_means(ends: tuple[_End, _End]) -> Array:
    """As [end, series]."""
    means = np.array([[path.means[-1] for path in fits.fit(end.window).paths] for end in ends])
    return means if _means_move(ends) else np.zeros_like(means)


def _corners(ends: tuple[_End, _End], same_market: bool) -> Array:
    """The fitted model's figures as [positions, volatilities, dependence, means, sample, measure],
    with each cause as it was and as it is. The first sample is all draws; the others are batches."""
    corners = np.empty((2, 2, 2, 2, 1 + _BATCHES, len(_MEASURES)))
    level = ends[1].risk.level
    markets = (ends[1], ends[1]) if same_market else ends
    next_means = _next_means(markets)
    for margins, copula in itertools.product(range(2), repeat=2):
        scenarios = _scenarios(markets[margins], markets[copula])
        for positions, means in itertools.product(range(2), repeat=2):
            shifted = scenarios + (next_means[means] - next_means[margins])
            gains = ends[positions].risk.book.after(ends[1].risk.horizon).profit(shifted)
            corner = corners[positions, margins, copula, means]
            corner[0] = var_and_es(np.sort(gains), level)
            corner[1:] = np.transpose(var_and_es(np.sort(gains.reshape(_BATCHES, -1)), level))
    return corners


def _effects(ends: tuple[_End, _End], value_then: float) -> Array:
    """As [cause, sample, measure], in percent and then in money."""
    then, today = (end.risk for end in ends)
    context = ends[1].window
    key = (
        ends[0].window.panel.fingerprint,
        then.book.portfolio,
        today.book.portfolio,
        today.settings,
    )
    same_market = then.panel.fingerprint == today.panel.fingerprint
    fitted = context.cached(
        "forecast",
        ("change", fits.identity(context), key),
        lambda _: _corners(ends, same_market),
    )
    var, es = np.moveaxis(fitted, -1, 0)
    adjusted = np.stack(
        [np.stack(end.outlook.adjusted(var, es), axis=-1) for end in (then, today)], axis=4
    )
    by_value = [
        np.concatenate([adjusted, adjusted * value / 100], axis=-1)
        for value in (value_then, today.value)
    ]
    return shapley(np.stack(by_value, axis=5), len(_CAUSES))


def _with_money(figures: Any, value: float) -> pd.Series:
    in_percent = np.asarray(figures)
    return pd.Series([*in_percent, *in_percent * value / 100], [*_MEASURES, *_IN_MONEY])


def _new_warnings(then: Risk, today: Risk) -> list[StudyWarning]:
    as_of = f"As of {when(then.panel.returns.index[-1])}"
    return [
        Elsewhere(as_of, warning)
        for warning in [*then.book.warnings, *then.answer_warnings]
        if warning not in today.answer_warnings and not warning.minor
    ]


def _parts_and_errors(
    ends: tuple[_End, _End], start: Snapshot
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By cause. The errors have a further row, for the whole change."""
    then, today = (end.risk for end in ends)
    effects = _effects(ends, start.value)
    columns = [*_MEASURES, *_IN_MONEY]
    parts = pd.DataFrame(effects[:, 0], _CAUSES, columns)
    batches = np.vstack([effects, effects.sum(axis=0)[None]])[:, 1:]
    spread = batches.std(axis=1, ddof=1)
    errors = pd.DataFrame(spread / math.sqrt(_BATCHES), [*_CAUSES, _WHOLE], columns)
    if today.model.adjusted:
        # Past records and other models have draws of their own. Today's error stands in for theirs.
        unseen = _with_money(today.standard_errors, today.value)
        for row in ("calibration", _WHOLE):
            errors.loc[row] = np.hypot(errors.loc[row], unseen)
    parts.loc[RESTATEMENT] = _with_money([then.var - start.var, then.es - start.es], start.value)
    errors.loc[RESTATEMENT] = 0.0
    if _is_restated(then, start):
        both = np.hypot(
            [start.standard_errors[measure] for measure in _MEASURES], then.standard_errors
        )
        errors.loc[RESTATEMENT] = _with_money(both, start.value)
        errors.loc[_WHOLE] = np.hypot(errors.loc[_WHOLE], errors.loc[RESTATEMENT])
    return parts, errors


def _is_restated(then: Risk, start: Snapshot) -> bool:
    return not np.allclose([then.var, then.es], [start.var, start.es], _NOTHING, 0)


def _explained(
    ends: tuple[_End, _End], start: Snapshot, warnings: Sequence[StudyWarning], analysis: str = ""
) -> RiskChange:
    """`start` differs from `then` only for a saved analysis that had to be restated."""
    then, today = (end.risk for end in ends)
    parts, errors = _parts_and_errors(ends, start)
    has_money = today.var_money is not None
    applies = {
        "means": _means_move(ends),
        "calibration": today.model.adjusted,
        "value": has_money and start.value != today.value,
        RESTATEMENT: _is_restated(then, start),
    }
    causes = [cause for cause in (RESTATEMENT, *_CAUSES) if applies.get(cause, True)]
    unlike = earlier.unlike_values(start, today, analysis) if has_money else []
    in_money = has_money and not unlike and (today.book.own_value or applies["value"])
    shown = today.amounts.index
    return RiskChange(
        today.basis.with_warnings([*warnings, *unlike, *_new_warnings(then, today)]),
        today,
        then.panel.returns.index[-1],
        analysis,
        _with_money([start.var, start.es], start.value)[shown],
        parts.loc[causes, shown].rename_axis("cause"),
        errors.loc[causes, shown].rename_axis("cause"),
        errors.loc[_WHOLE, shown],
        earlier.differences(start, then),
        "var_money" if in_money else "var",
        start.measures,
    )


def _since_date(
    context: Context, held: PortfolioSettings, today: _End, since: str | None
) -> RiskChange:
    since = since or earlier.label_text(earlier.a_month_before(context.panel))
    last = context.panel.returns.index[-1]
    try:
        context = earlier.context_until(context, since)
        if context.panel.returns.index[-1] == last:
            raise InputError(f"Choose a date before the last, {when(last)}.")
        held, warnings = earlier.held_on(held, context.panel.observed.index[-1])
        then = _End.of(context, held, today.risk.settings)
    except InputError as error:
        raise SettingError(f"There is no earlier risk as of {since}. {error}", "since") from None
    return _explained((then, today), Snapshot.of(then.risk), warnings)


def _since_analysis(context: Context, today: _End, settings: ChangeSettings) -> RiskChange:
    if not settings.since_figures:
        raise SettingError(
            "Give a saved analysis to compare with (--since-analysis).", "since_source"
        )
    saved = Snapshot.from_text(settings.since_figures)
    name = settings.since_analysis or "the saved analysis"
    try:
        context = earlier.context_of(saved, context, today.risk)
        book = saved.book(context.panel)
        residuals = tuple(saved.residuals.items())
        book = replace(book, portfolio=replace(book.portfolio, residuals=residuals))
        then = _End(risk(context, book, today.risk.settings), latest(context, today.risk.settings))
    except InputError as error:
        raise SettingError(f"Cannot compare with {name}. {error}", "since_source") from None
    return _explained((then, today), saved, list(map(PlainWarning, saved.warnings)), name)


def risk_change(
    context: Context,
    book: Book,
    held: PortfolioSettings,
    measure: RiskSettings,
    settings: ChangeSettings,
) -> RiskChange:
    """Why VaR and ES have changed since an earlier date or a saved analysis, in parts that add up."""
    if settings.since_source == "analysis" and settings.since_figures:
        codes = Snapshot.from_text(settings.since_figures).currencies * bool(
            context.panel.selection.base
        )
        context = context.for_book(Needs(tuple(book.series_held), (), codes))
        book = book_of(held, context.panel)
    today = _End(risk(context, book, measure), latest(context, measure))
    if settings.since_source == "analysis":
        return _since_analysis(context, today, settings)
    return _since_date(context, held, today, settings.since)

"""If diversification fails: VaR and ES with a crisis's dependence, and with its volatilities too."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError, SettingError, when
from engine.core.limits import MIN_OBSERVATIONS
from engine.core.settings import Settings, setting
from engine.data.panel import Panel
from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import CopulaFit
from engine.models.fitting import fit_copula, generator
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_scores
from engine.risk.book.book import Book
from engine.risk.forecast.measures import var_and_es
from engine.risk.scenarios.windows import WORST, Window, named_windows, window_of, window_sums
from engine.runtime.parallel import Progress
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.portfolio.outlook import latest, moves
from engine.study.portfolio.risk import Risk, RiskSettings, risk
from engine.study.result import Basis, StudyResult
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.archive import closes_of

TODAY = "Today"
DEPENDENCE = "The crisis's dependence"
STRESSED = "Its volatilities too"
NONE_LEFT = "No diversification, at today's volatilities"
_UNDATED_YEAR = 250
# A shorter crisis is carried on to this many returns: a few days cannot show a dependence.
_SHORTEST = 60
_NUMBERS_AT_ONCE = 12_000_000


@dataclass(frozen=True)
class StressPeriod(Settings, section="pages"):
    crisis: str = setting(
        WORST,
        "Crisis",
        "Whose dependence and volatilities to take: a crisis or dates, as for a replay, or "
        f"'{WORST}' for this portfolio's most volatile year.",
    )


@dataclass(frozen=True, eq=False, repr=False)
class StressedVar(StudyResult):
    """
    Attributes
    ----------
    table : DataFrame
        `var` and `es`, in percent: today; with the crisis's dependence; with its volatilities too,
        which is the stressed VaR; and at today's volatilities with every position losing at once.
    start, end, periods
        The crisis's first and last close, and its returns.
    tau : Series
        The average Kendall's tau between the positions' gains, `today` and in the `crisis`.
    volatilities : DataFrame
        By position, `today` and in the `crisis`, in percent a period.
    """

    name: str
    """Of the crisis; empty for other dates."""
    is_worst: bool
    start: Any
    end: Any
    periods: int
    lengthened: bool
    copula: str
    """The label of the family that is fitted to the crisis."""
    table: pd.DataFrame
    tau: pd.Series
    volatilities: pd.DataFrame
    now: Risk

    _headline = ("start", "end", "stressed_var")

    @property
    def book(self) -> Book:
        return self.now.book

    @property
    def stressed_var(self) -> float:
        return float(self.table.loc[STRESSED, "var"])

    @property
    def series_used(self) -> list[str]:
        return self.now.series_used

    def _facts(self) -> dict[str, Any]:
        names = "name start end periods copula stressed_var table tau volatilities"
        measure = {"level": self.now.level, "horizon": self.now.horizon}
        return measure | {name: getattr(self, name) for name in names.split()}


def stress_period_menu(panel: Panel) -> dict[str, str]:
    """With the crises that lie within the model's own dates."""
    named = {key: window.name for key, window in named_windows(closes_of(panel)).items()}
    return {WORST: "The most volatile year", **named}


def _most_volatile(context: Context, now: Risk) -> Window:
    """Among the dates on which all positions have a history, if there are enough of them."""
    returns = context.panel.returns.to_numpy()
    gains = now.book.profits(returns)
    year = max(context.panel.period.per_year or _UNDATED_YEAR, MIN_OBSERVATIONS)
    length = max(min(year, len(returns) // 2), min(MIN_OBSERVATIONS, len(returns)))
    squares = window_sums(gains.sum(axis=1) ** 2, length)
    if np.isnan(squares).all():
        squares = window_sums(np.nansum(gains, axis=1) ** 2, length)
    first = int(np.nanargmax(squares))
    return Window(first, first + length)


def _chosen(context: Context, text: str) -> Window:
    try:
        return window_of(text, closes_of(context.panel))
    except InputError as error:
        raise SettingError(
            f"{error} A crisis's dependence comes from the dates that the model is fitted on.",
            "crisis",
        ) from None


def _long_enough(window: Window, rows: int, shortest: int) -> Window:
    last = min(max(window.last, window.first + shortest), rows)
    return replace(window, first=max(min(window.first, last - shortest), 0), last=last)


def _crisis_copula(context: Context, window: Window) -> tuple[str, CopulaFit]:
    """Of the model's family, static, on the ranks of the crisis's filtered returns."""
    model = context.model
    # A copula without parameters could take nothing from the crisis.
    family = model.copula if fits.fit(context).copula.process.parameter_count else "t"
    static = context.with_copula(family)
    scores = rank_scores(fits.fit(context).scores[window.rows])
    fitted = context.cached(
        "crisis copula",
        (fits.identity(context), window.first, window.last),
        lambda _: fit_copula(scores, static.model, fits.fit_options(static)),
    )
    return static.model.family.label, fitted


def _crisis_volatilities(context: Context, window: Window) -> tuple[Array, Array]:
    """Root mean squared residuals, and which series lack them. Those take their usual volatility,
    raised as the others' typically was."""
    residuals = pd.DataFrame(
        [path.sigmas[:-1] * path.innovations for path in fits.fit(context).paths]
    ).T
    usual = np.sqrt((residuals**2).mean())
    within = residuals.iloc[window.rows]
    crisis = np.sqrt((within**2).mean()).where(within.count() >= len(window) / 2)
    return crisis.fillna(usual * (crisis / usual).median()).to_numpy(), crisis.isna().to_numpy()


def _held_at(context: Context, sigmas: Array, scores: Array) -> Array:
    """Returns from scores [period, draw, series], with the volatilities fixed."""
    fit = fits.fit(context)
    returns = np.empty(scores.shape)
    for column, margin in enumerate(fit.margins.values()):
        returns[..., column] = sigmas[column] * margin.law.from_simulated_scores(
            scores[..., column]
        )
    if lead_lag := fits.lead_lag(context):
        for period in range(1, len(returns)):
            returns[period] += returns[period - 1] @ lead_lag.coefficients.T
    returns[0] += [path.means[-1] for path in fit.paths]
    returns[1:] += [np.nanmean(path.means) for path in fit.paths]
    return returns


def _simulated(context: Context, now: Risk, copula: Copula, sigmas: Array) -> Array:
    """Each series' log return over the horizon, as [today's or the crisis's volatility, draw, series]."""
    fit = fits.fit(context)
    today = fits.fit(latest(context, now.settings))
    horizon = now.horizon
    rng = generator(context.seed)
    ceilings = [
        margin.ceiling(sigma, horizon)
        for margin, sigma in zip(fit.margins.values(), sigmas, strict=True)
    ]
    batches = -(-now.draws * horizon * len(sigmas) // _NUMBERS_AT_ONCE)
    totals = []
    for batch in np.array_split(np.arange(now.draws), batches):
        scores = copula.simulate(horizon * len(batch), rng).reshape(horizon, len(batch), -1)
        stressed = np.minimum(_held_at(context, sigmas, scores).sum(axis=0), ceilings)
        totals.append([today.returns_from(scores).sum(axis=0), stressed])
    return np.concatenate(totals, axis=1)


def _measures(context: Context, now: Risk, copula: Copula, sigmas: Array) -> Array:
    rows = [
        var_and_es(np.sort(now.book.after(now.horizon).profit(totals)), now.level)
        for totals in _simulated(context, now, copula, sigmas)
    ]
    positions = now.book.after(now.horizon).profits(moves(context, now.settings))
    alone = np.sum(var_and_es(np.sort(positions.T), now.level), axis=1)
    return np.array([*rows, alone])


def _average_tau(copula: Copula, now: Risk) -> float:
    """Weighted by the positions' sizes, and counted as negative where one is long and one short."""
    sides = np.sign(now.book.portfolio.on_log_returns(np.ones(len(now.weights))))
    weights = now.weights.to_numpy() * sides
    pairs = np.triu(np.outer(weights, weights), 1)
    return float((pairs * copula.tau()).sum() / np.abs(pairs).sum())


def stressed_var(
    context: Context, book: Book, measure: RiskSettings, settings: StressPeriod
) -> StressedVar:
    """VaR and ES with today's volatilities and a crisis's dependence, and with its volatilities too."""
    now = risk(context, book, measure)
    if len(now.series_used) < 2:
        raise InputError("It takes at least two positions for diversification to fail. Hold more.")
    panel = context.panel
    is_worst = settings.crisis.strip().casefold() == WORST
    asked = _most_volatile(context, now) if is_worst else _chosen(context, settings.crisis)
    shortest = (
        _SHORTEST if (panel.period.per_year or _UNDATED_YEAR) > _SHORTEST else MIN_OBSERVATIONS
    )
    window = _long_enough(asked, len(panel.returns), shortest)
    closes = closes_of(panel)
    label, fitted = _crisis_copula(context, window)
    copula = fitted.process.long_run
    sigmas, absent = _crisis_volatilities(context, window)

    def simulate(_: Progress | None) -> Array:
        return _measures(context, now, copula, sigmas)

    key = (
        fits.identity(context),
        now.book.portfolio,
        now.book.exposures,
        measure,
        window.first,
        window.last,
    )
    var, es = now.outlook.adjusted(*context.cached("stressed VaR", key, simulate).T)
    table = pd.DataFrame(
        {"var": [now.var, *var], "es": [now.es, *es]}, [TODAY, DEPENDENCE, STRESSED, NONE_LEFT]
    )
    fit = fits.fit(latest(context, measure))
    today = fit.copula_on(len(fit.returns))
    volatilities = {"today": [path.sigmas[-1] for path in fit.paths], "crisis": sigmas}
    warnings = list(fit_warnings.of_copula(f"The crisis's {label}", fitted))
    if lacking := tuple(now.weights.index[absent & (now.weights != 0)]):
        span = when(closes[window.first]), when(closes[window.last])
        warnings.append(scenario_warnings.AbsentFromTheCrisis(lacking, *span))
    return StressedVar(
        Basis.of(context, [*warnings, *now.answer_warnings]),
        window.name,
        is_worst,
        closes[window.first],
        closes[window.last],
        len(window),
        len(window) > len(asked),
        label,
        table,
        pd.Series({"today": _average_tau(today, now), "crisis": _average_tau(copula, now)}),
        pd.DataFrame(volatilities, panel.names).loc[now.series_used],
        now,
    )

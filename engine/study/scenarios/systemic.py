"""Who drags whom: each position's CoVaR and marginal expected shortfall, today and through time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Settings, setting
from engine.models.fitting import generator
from engine.numerics.compiling import Array, Indices
from engine.risk.book.book import Book
from engine.risk.forecast.measures import var_and_es
from engine.risk.scenarios.systemic import covar_and_mes
from engine.runtime.parallel import Progress
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult

_BATCHES = 10
# Draws in the tail of the tail, from which a CoVaR is read: in each of today's batches, and on a date.
_BEYOND_TODAY = 50
_BEYOND_THEN = 25
_NUMBERS_TODAY = 12_000_000
_NUMBERS_THEN = 25_000_000
_MOST_DATES = 300
_FEWEST_DATES = 24
_TRACED = 5


@dataclass(frozen=True)
class SystemicSettings(Settings, section="pages"):
    distress_level: float = setting(
        0.95,
        "Level",
        "Distress is a loss beyond the VaR at this level, and CoVaR is a VaR at the same level.",
        keyword="level",
        bounds=(0.8, 0.975),
        offered=menus.percentages(0.9, 0.95, 0.975),
    )


def _measures(book: Book, weights: Array, returns: Array, level: float) -> Array:
    """CoVaR, MES and the portfolio's own VaR, as [measure, position], from log returns [draw, series]."""
    held = weights != 0
    gains = book.portfolio.simple(returns)[:, held]
    outcomes = gains @ weights[held] + book.portfolio.after(1).curvature(returns)
    covar, mes = covar_and_mes((gains * np.sign(weights[held])).T.copy(), outcomes, level)
    var, _ = var_and_es(np.sort(outcomes), level)
    return np.array([covar, mes, np.full(len(mes), var)])


def _returns_on(context: Context, rows: Indices, draws: int) -> Iterator[Array]:
    """What the model held possible for each row, as [draw, series], from the same random numbers."""
    fit = fits.fit(context)
    margins = list(fit.margins.values())
    previous = None
    for row, copula in zip(rows, fit.copula.process.copulas(fit.scores, rows), strict=True):
        if copula is not previous:
            scores = copula.simulate(draws, generator(context.seed)).T
            innovations = np.array(
                [
                    margin.law.from_simulated_scores(z)
                    for margin, z in zip(margins, scores, strict=True)
                ]
            ).T
        previous = copula
        means, sigmas = np.nan_to_num([[path.means[row], path.sigmas[row]] for path in fit.paths]).T
        ceilings = [margin.ceiling(sigma) for margin, sigma in zip(margins, sigmas, strict=True)]
        yield np.minimum(means + sigmas * innovations, ceilings)


@dataclass(frozen=True, eq=False, repr=False)
class Systemic(StudyResult):
    """
    Attributes
    ----------
    ranking : DataFrame
        For the next period, by position and largest `covar` first: the portfolio's VaR when that
        position is in distress, its excess `delta_covar` over the plain `var`, the position's own
        average loss `mes` when the portfolio is, and the simulation's `covar_error` and `mes_error`.
        A short position's distress is a rise. All are losses in percent.
    covar_history, mes_history : DataFrame
        The same on past dates, for the five largest of each. `var_history` has the plain VaR. All
        are empty where the positions have no date in common.
    """

    book: Book
    level: float
    var: float
    ranking: pd.DataFrame
    draws: int
    covar_history: pd.DataFrame
    mes_history: pd.DataFrame
    var_history: pd.Series

    _headline = ("level", "var")

    @property
    def series_used(self) -> list[str]:
        return list(self.ranking.index)

    def leaders(self, measure: str) -> list[str]:
        """The largest, and those that the simulation cannot tell from it."""
        ranked = self.ranking.sort_values(measure, ascending=False, kind="stable")
        errors = ranked[f"{measure}_error"]
        noise = 2 * np.hypot(errors, errors.iloc[0])
        return list(ranked.index[ranked[measure] >= ranked[measure].iloc[0] - noise])

    def _facts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("level", "var", "ranking", "draws")}


def _through_time(context: Context, book: Book, level: float) -> tuple[pd.Index, Array]:
    """On evenly spaced dates, as [date, measure, position]."""
    weights = book.weights.to_numpy()
    draws = round(_BEYOND_THEN / (1 - level) ** 2)
    usable = np.flatnonzero(fits.fit(context).present[:, weights != 0].all(axis=1))
    count = min(
        max(_NUMBERS_THEN // (draws * len(weights)), _FEWEST_DATES), _MOST_DATES, len(usable)
    )
    rows = usable[np.linspace(0, len(usable) - 1, count).round().astype(int)]

    def trace(progress: Progress | None) -> Array:
        measures = np.empty((count, 3, np.count_nonzero(weights)))
        for done, returns in enumerate(_returns_on(context, rows, draws) if count else ()):
            measures[done] = _measures(book, weights, returns, level)
            if progress:
                progress(done + 1, count)
        return measures

    key = fits.identity(context), book.portfolio, level
    return context.panel.returns.index[rows], context.cached("CoVaR paths", key, trace)


def systemic(context: Context, book: Book, settings: SystemicSettings) -> Systemic:
    """Each position's CoVaR and marginal expected shortfall against the portfolio."""
    weights = book.weights
    if (weights != 0).sum() < 2:
        raise InputError("It takes at least two positions for one to drag another. Hold more.")
    level = settings.distress_level
    tail = (1 - level) ** 2
    affordable = _NUMBERS_TODAY // (_BATCHES * len(weights))
    draws = round(max(min(_BEYOND_TODAY / tail, affordable), _BEYOND_TODAY / _BATCHES / tail))

    def simulate(_: Progress | None) -> tuple[Array, Array]:
        returns = fits.fit(context).simulate_paths(_BATCHES * draws, 1, context.seed)[0]
        batches = np.split(returns, _BATCHES)
        by_batch = [_measures(book, weights.to_numpy(), batch, level) for batch in batches]
        errors = np.std(by_batch, axis=0, ddof=1) / np.sqrt(_BATCHES)
        return _measures(book, weights.to_numpy(), returns, level), errors

    fits.fit(context)
    measures, errors = context.cached(
        "CoVaR", (fits.identity(context), book.portfolio, level), simulate
    )
    covar, mes, var = measures
    columns = {
        "weight": weights[weights != 0],
        "covar": covar,
        "delta_covar": covar - var,
        "mes": mes,
        "covar_error": errors[0],
        "mes_error": errors[1],
    }
    ranking = pd.DataFrame(columns).sort_values("covar", ascending=False, kind="stable")
    dates, past = _through_time(context, book, level)
    covar_history, mes_history = (
        pd.DataFrame(past[:, position], dates, book.series_held)[
            ranking[name].nlargest(_TRACED).index
        ]
        for position, name in enumerate(("covar", "mes"))
    )
    return Systemic(
        Basis.of(context, fit_warnings.of_fit(context, book.series_held)),
        book,
        level,
        float(var[0]),
        ranking,
        _BATCHES * draws,
        covar_history,
        mes_history,
        pd.Series(past[:, 2, 0], dates),
    )

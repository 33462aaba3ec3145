"""Some series move by a given amount, and the copula carries that to the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import SettingError, listing
from engine.core.warnings import StudyWarning
from engine.data.currencies.conversion import foreign_series
from engine.data.panel import Panel
from engine.models.fitting import generator
from engine.numerics.compiling import Array, Mask
from engine.risk.book.book import Book
from engine.risk.scenarios.nearest import moved_onto
from engine.risk.scenarios.windows import window_sums
from engine.study import fits, forecasts
from engine.study.context import Context, label_of
from engine.study.data.lining_up import Needs, again
from engine.study.model import fit_warnings
from engine.study.moves import simple_moves
from engine.study.result import Basis
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.archive import archive_of
from engine.study.scenarios.extremes import extremes
from engine.study.scenarios.outcome import RANGE, Outcome, benchmark_gain
from engine.study.scenarios.shockable import Shocks, Target, shocks_of

ALONE = "The shock alone"
# This many times the record is far beyond it.
_FAR = 1.25
# No grade that a sample can hold is further out, and the copulas are tested this far.
_FURTHEST_SCORE = 30.0


@dataclass(frozen=True, eq=False)
class _Carried:
    """Each series' expected move and range, and the portfolio's."""

    moves: Array
    gains: Array
    ranges: Array
    portfolio_range: Array
    exact: bool
    benchmark: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Shock(Outcome):
    """
    Attributes
    ----------
    shocks : Series
        The moves that were given.
    ranges : DataFrame
        By series: the expected `move`, the `low` and `high` end of its 90% range, and the `gaussian`
        copula's expected move.
    answers : DataFrame
        The portfolio's expected `return`, `low` and `high`: under the model, under the Gaussian
        copula, and from the shock alone.
    exact : bool
        Whether the draws come from the conditional law itself, or from the nearest simulated paths.
    """

    shocks: pd.Series
    given: dict[str, tuple[float, Target]]
    """As they were typed, each with what it is about."""
    in_own_currencies: bool
    horizon: int
    ranges: pd.DataFrame
    answers: pd.DataFrame
    exact: bool

    scenario = "shock"

    def _facts(self) -> dict[str, Any]:
        names = ("shocks", "horizon", "ranges", "answers", "exact")
        return super()._facts() | {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class _Conversion:
    """From the moves of a panel in which each series has its own currency, to those of the book's."""

    columns: list[int]
    rates: list[int]
    """For each, the column of its currency; -1 for none."""
    futures: list[bool]

    def __call__(self, moves: Array) -> Array:
        local = moves[..., self.columns]
        rate = np.where(np.array(self.rates) < 0, 0.0, moves[..., self.rates])
        of_future = 100 * np.log1p(
            np.maximum(np.expm1(local / 100) * np.exp(rate / 100), -1 + 1e-12)
        )
        return np.where(np.array(self.futures) & (rate != 0), of_future, local + rate)


def _in_own_currencies(context: Context, book: Book, shocks: Shocks) -> tuple[Context, _Conversion]:
    """With a series for each currency that is shocked or held."""
    panel = context.panel
    foreign = foreign_series(panel) if shocks.is_local and not panel.selection.hedged else {}
    exposed = pd.concat([each.exposures for each in (book, book.benchmark) if each]).any()
    foreign = {name: code for name, code in foreign.items() if exposed[name]}
    if foreign or shocks.currencies:
        codes = tuple(sorted({*foreign.values(), *shocks.currencies}))
        wider = context.for_book(Needs(tuple(book.series_held), (), codes)).panel
        context = replace(context, panel=again(wider, wider.held, hedged=True, synchronise=False))
    local = context.panel
    added = local.dataset.currency_series
    if lacking := [
        c for c in {*foreign.values(), *shocks.currencies} if added.get(c) not in local.names
    ]:
        raise SettingError(f"There are too few moves of {listing(lacking)} to shock.", "shock")
    rates = [
        local.names.index(added[foreign[name]]) if name in foreign else -1 for name in panel.names
    ]
    futures = [name in panel.dataset.futures for name in panel.names]
    return context, _Conversion(local.columns_of(panel.names), rates, futures)


def _log_moves(shocks: pd.Series, panel: Panel) -> Array:
    in_levels = shocks.index.isin(panel.in_levels)
    return np.where(in_levels, shocks, 100 * np.log1p(np.where(in_levels, 0, shocks) / 100))


def _innovations(context: Context, known: Mask, target: Array) -> Array:
    paths = list(compress(fits.fit(context).paths, known))
    means, sigmas = np.array([[path.means[-1], path.sigmas[-1]] for path in paths]).T
    innovations: Array = (target - means) / sigmas
    return innovations


def _exact_draws(context: Context, known: Mask, target: Array) -> Array | None:
    fit = fits.fit(context)
    margins = list(compress(fit.margins.values(), known))
    innovations = _innovations(context, known, target)[:, None]
    scores = np.concatenate(
        [margin.law.to_scores(column) for margin, column in zip(margins, innovations, strict=True)]
    ).clip(-_FURTHEST_SCORE, _FURTHEST_SCORE)
    copula = fit.copula_on(len(fit.returns))
    count = len(forecasts.scenarios(context, 1))
    drawn = copula.simulate_given(known, scores, count, generator(context.seed))
    if drawn is None:
        return None
    return fit.returns_from(drawn.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE)[None])[0]


def _nearest_draws(context: Context, known: Mask, target: Array, horizon: int) -> Array:
    usual = forecasts.scenarios(context, horizon)
    direction = np.sign(target) / usual[:, known].std(axis=0)
    key = "towards", known, np.sign(target)
    far = extremes(context, horizon, key, lambda totals: totals[:, known] @ direction)
    totals = np.vstack([usual, far.totals])
    others = moved_onto(totals[:, ~known], totals[:, known], target)
    drawn = np.zeros((len(others), len(known)))
    drawn[:, ~known] = others
    return drawn


def _carried(
    context: Context, book: Book, convert: _Conversion, known: Mask, target: Array, horizon: int
) -> _Carried:
    def compute() -> _Carried:
        drawn = np.zeros((1, len(known))) if known.all() else None
        if not known.any():
            drawn = forecasts.scenarios(context, horizon).copy()
        if drawn is None and horizon == 1:
            drawn = _exact_draws(context, known, target)
        exact = drawn is not None
        if drawn is None:
            drawn = _nearest_draws(context, known, target, horizon)
        drawn[:, known] = target
        moves = simple_moves(context.panel, drawn)
        gains = book.profits(convert(drawn))
        outcomes = gains.sum(axis=1)
        ranges = np.quantile(moves, RANGE, axis=0)
        portfolio_range = np.quantile(outcomes, RANGE)
        return _Carried(
            moves.mean(axis=0),
            gains.mean(axis=0),
            ranges,
            portfolio_range,
            exact,
            benchmark_gain(book, convert(drawn)),
        )

    # Reported as itself, or refused, before the step that is not.
    forecasts.scenarios(context, horizon)
    key = (
        "shock",
        fits.identity(context),
        book.portfolio,
        book.exposures,
        book.benchmark and book.benchmark.portfolio,
        convert,
        known,
        target,
        horizon,
    )
    return context.kept(key, compute)


def _beyond_the_record(
    context: Context, known: Mask, target: Array, horizon: int
) -> list[StudyWarning]:
    panel = context.panel
    archive = archive_of(context)
    recorded = np.where(archive.real, archive.returns, np.nan)[: archive.as_of, known]
    totals = window_sums(recorded, archive.length_of(horizon))
    sides = np.sign(target)
    records = np.nan_to_num(totals * sides).max(axis=0)
    placed = np.zeros(len(known))
    placed[known] = sides * records
    names = np.array(panel.names)[known]
    beyond = np.abs(target) > _FAR * records
    span = f"a {panel.period.name}" if horizon == 1 else f"{horizon} {panel.period.plural}"
    if beyond.any():
        largest = zip(
            names[beyond].tolist(), simple_moves(panel, placed)[known][beyond], strict=True
        )
        cases = {name: (float(record), panel.unit_of(name)) for name, record in largest}
        return [scenario_warnings.ShockBeyondTheRecord(cases, span, not known.all())]
    shared = totals[np.isfinite(totals).all(axis=1)]
    if len(target) > 1 and len(shared) > len(target):
        precision = np.linalg.pinv(shared.T @ shared, hermitian=True)
        distances = np.einsum("ti,ij,tj->t", shared, precision, shared, optimize=True)
        if target @ precision @ target > _FAR**2 * distances.max():
            return [scenario_warnings.ShocksAtOdds(tuple(names.tolist()), span, not known.all())]
    return []


def _beyond_todays_volatility(context: Context, known: Mask, target: Array) -> list[StudyWarning]:
    sizes = np.abs(_innovations(context, known, target))
    paths = list(compress(fits.fit(context).paths, known))
    records = np.array([np.nanmax(np.abs(path.innovations)) for path in paths])
    worst = int((sizes / records).argmax())
    if sizes[worst] <= _FAR * records[worst]:
        return []
    name = str(np.array(context.panel.names)[known][worst])
    return [scenario_warnings.ShockBeyondTheVolatility(name, sizes[worst], records[worst])]


def _late_followers(context: Context, shocks: pd.Series) -> list[StudyWarning]:
    terms = fits.fit(context).lead_lag
    followers = dict.fromkeys(
        follower
        for (follower, leader), share in terms.items()
        if leader in shocks.index and follower not in shocks.index and share > 0
    )
    return (
        [scenario_warnings.LateFollowers(tuple(followers), context.panel.period)]
        if followers
        else []
    )


def _warnings(
    context: Context, shocks: pd.Series, target: Array, horizon: int
) -> list[StudyWarning]:
    known = np.isin(context.panel.names, shocks.index)
    if not known.any():
        return []
    warnings = _beyond_the_record(context, known, target, horizon)
    if horizon > 1 or known.all():
        return warnings
    warnings = warnings or _beyond_todays_volatility(context, known, target)
    return [*warnings, *_late_followers(context, shocks)]


def shock(context: Context, book: Book, given: Mapping[str, float], horizon: int) -> Shock:
    typed = shocks_of(given, book, context.panel)
    context, convert = _in_own_currencies(context, book, typed)
    panel = context.panel
    added = panel.dataset.currency_series
    moves = typed.series | {added[code]: move for code, move in typed.currencies.items()}
    shocks = pd.Series({name: moves[name] for name in panel.names if name in moves}, dtype=float)
    known = np.isin(panel.names, shocks.index)
    target = _log_moves(shocks, panel)
    shocked = replace(
        book, portfolio=replace(book.portfolio, volatility_change=typed.volatility / 100)
    )
    modelled = _carried(context, shocked, convert, known, target, horizon)
    gaussian = context.with_family("gaussian")
    plain = _carried(gaussian, shocked, convert, known, target, horizon)
    correction = typed.corrections.sum()
    answers = {
        label_of(rival.model): np.r_[carried.gains.sum(), carried.portfolio_range] + correction
        for rival, carried in ((context, modelled), (gaussian, plain))
    }
    alone = np.zeros(len(known))
    alone[known] = target
    answers[ALONE] = np.array([shocked.profit(convert(alone)) + correction, np.nan, np.nan])
    low, high = modelled.ranges
    ranges = pd.DataFrame(
        {"move": modelled.moves, "low": low, "high": high, "gaussian": plain.moves}, panel.names
    )
    # To the digit, where the way through logarithms would round.
    ranges.loc[shocks.index] = shocks.to_numpy()[:, None].repeat(ranges.shape[1], axis=1)
    warnings = [
        *_warnings(context, shocks, target, horizon),
        *fit_warnings.of_fit(context, panel.names),
    ]
    return Shock(
        Basis.of(context, warnings),
        book,
        ranges["move"].rename(None),
        modelled.gains + typed.corrections.to_numpy(),
        shocks,
        typed.given,
        bool(max(convert.rates) >= 0),
        horizon,
        ranges,
        pd.DataFrame.from_dict(answers, "index", columns=["return", "low", "high"]),
        modelled.exact,
        benchmark_gain=modelled.benchmark,
    )

"""Some series move by a given amount, and the copula carries that to the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import SettingError
from engine.core.warnings import StudyWarning
from engine.data.panel import Panel
from engine.models.fitting import generator
from engine.numerics.compiling import Array, Mask
from engine.risk.book.book import Book
from engine.risk.scenarios.nearest import moved_onto
from engine.risk.scenarios.windows import window_sums
from engine.study import fits, forecasts
from engine.study.context import Context, label_of
from engine.study.model import fit_warnings
from engine.study.moves import simple_moves
from engine.study.result import Basis
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.archive import archive_of
from engine.study.scenarios.extremes import extremes
from engine.study.scenarios.outcome import RANGE, Outcome

ALONE = "The shock alone"
_MOST_RISE = 10_000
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
    groups: dict[str, float]
    """Those that were shocked as a whole."""
    horizon: int
    ranges: pd.DataFrame
    answers: pd.DataFrame
    exact: bool

    scenario = "shock"

    def _facts(self) -> dict[str, Any]:
        names = ("shocks", "horizon", "ranges", "answers", "exact")
        return super()._facts() | {name: getattr(self, name) for name in names}


def shockable(book: Book, panel: Panel) -> dict[str, list[str]]:
    """Each series, and each group of several, with the series that it stands for."""
    members: dict[str, list[str]] = {}
    for name in panel.names:
        members.setdefault(book.groups[name], []).append(name)
    groups = {group: names for group, names in members.items() if 1 < len(names) < len(panel.names)}
    series = {name: [name] for name in panel.names}
    return {group: names for group, names in groups.items() if group not in series} | series


def _by_series(
    moves: Mapping[str, float], book: Book, panel: Panel
) -> tuple[pd.Series, dict[str, float]]:
    """The moves, and the groups among them. A series' own shock overrides its group's."""
    menu = shockable(book, panel)
    groups = {name: move for name, move in moves.items() if name not in panel.names}
    by_name = {name: move for group, move in groups.items() for name in menu[group]}
    by_name |= {name: move for name, move in moves.items() if name not in groups}
    for group in groups:
        if len({panel.unit_of(name) for name in menu[group]}) > 1:
            raise SettingError(
                f"{group} holds both prices and levels, which move in different units. Shock its "
                "series one by one.",
                "shock",
            )
    for name, move in by_name.items():
        if abs(move) > _MOST_RISE or (move <= -100 and name not in panel.in_levels):
            raise SettingError(
                f"{name} cannot move by {move:,g}: a price falls by less than 100%, and no shock is "
                f"larger than {_MOST_RISE:,}.",
                "shock",
            )
    return pd.Series(by_name).reindex([name for name in panel.names if name in by_name]), groups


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


def _carried(context: Context, book: Book, known: Mask, target: Array, horizon: int) -> _Carried:
    def compute() -> _Carried:
        drawn = np.zeros((1, len(known))) if known.all() else None
        if drawn is None and horizon == 1:
            drawn = _exact_draws(context, known, target)
        exact = drawn is not None
        if drawn is None:
            drawn = _nearest_draws(context, known, target, horizon)
        drawn[:, known] = target
        moves = simple_moves(context.panel, drawn)
        gains = book.portfolio.simple(drawn)
        outcomes = book.profit(drawn)
        ranges = np.quantile(moves, RANGE, axis=0)
        portfolio_range = np.quantile(outcomes, RANGE)
        return _Carried(moves.mean(axis=0), gains.mean(axis=0), ranges, portfolio_range, exact)

    # Reported as itself, or refused, before the step that is not.
    forecasts.scenarios(context, horizon)
    key = "shock", fits.identity(context), book.portfolio, known, target, horizon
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
    warnings = _beyond_the_record(context, known, target, horizon)
    if horizon > 1 or known.all():
        return warnings
    warnings = warnings or _beyond_todays_volatility(context, known, target)
    return [*warnings, *_late_followers(context, shocks)]


def shock(context: Context, book: Book, given: Mapping[str, float], horizon: int) -> Shock:
    panel = context.panel
    shocks, groups = _by_series(given, book, panel)
    known = np.isin(panel.names, shocks.index)
    target = _log_moves(shocks, panel)
    weights = book.weights.to_numpy()
    modelled = _carried(context, book, known, target, horizon)
    gaussian = context.with_family("gaussian")
    plain = _carried(gaussian, book, known, target, horizon)
    answers = {
        label_of(rival.model): [carried.gains @ weights, *carried.portfolio_range]
        for rival, carried in ((context, modelled), (gaussian, plain))
    }
    alone = np.zeros(len(known))
    alone[known] = target
    answers[ALONE] = [book.profit(alone), np.nan, np.nan]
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
        pd.Series(modelled.gains, panel.names),
        shocks,
        groups,
        horizon,
        ranges,
        pd.DataFrame.from_dict(answers, "index", columns=["return", "low", "high"]),
        modelled.exact,
    )

"""A stretch of history on today's holdings, bought at its first close and left alone."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import InputError, SettingError, listing, when
from engine.data.periods import Period
from engine.risk.book.book import Book
from engine.risk.scenarios.windows import WORST, Window, lowest_apart, window_of
from engine.study.context import Context
from engine.study.moves import simple_moves
from engine.study.result import Basis
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.archive import Archive, archive_of, archive_warnings
from engine.study.scenarios.outcome import RANGE, Outcome, benchmark_gain

# A search for the worst windows passes over those with more of the exposure inferred.
_MOST_INFERRED = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Outcome):
    """
    Attributes
    ----------
    name : str
        Of the crisis; empty for other dates.
    start, end
        The closes between which it runs.
    path : Series
        The portfolio's gain since `start`, in percent, by date.
    worst, worst_date
        The lowest point of that path after `start`.
    inferred : DataFrame
        For each series without a whole history then, the `low` and `high` end of its move's 90% range.
    inferred_share : float
        Their share of the gross exposure.
    """

    name: str
    path: pd.Series
    inferred: pd.DataFrame
    inferred_share: float
    period: Period
    """Of one step of the path."""

    scenario = "replay"

    @property
    def start(self) -> Any:
        return self.path.index[0]

    @property
    def end(self) -> Any:
        return self.path.index[-1]

    @property
    def worst(self) -> float:
        return float(self.path.iloc[1:].min())

    @property
    def worst_date(self) -> Any:
        return self.path.iloc[1:].idxmin()

    @property
    def series_used(self) -> list[str]:
        return self.book.series_held

    def _facts(self) -> dict[str, Any]:
        names = "name start end worst worst_date inferred inferred_share path"
        return super()._facts() | {name: getattr(self, name) for name in names.split()}


def _unknown(archive: Archive, window: Window) -> list[str]:
    totals = archive.returns[window.rows].sum(axis=0)
    return [archive.names[column] for column in np.flatnonzero(np.isnan(totals))]


def can_replay(archive: Archive, book: Book, window: Window) -> bool:
    held = book.portfolio.held(archive.names)
    return not np.isnan(archive.returns[window.rows, held]).any()


def replay_of(context: Context, book: Book, window: Window) -> Replay:
    panel = context.panel
    archive = archive_of(context)
    dates = archive.closes[window.first : window.last + 1]
    weights = book.weights
    unknown = _unknown(archive, window)
    if not can_replay(archive, book, window):
        raise InputError(
            f"From {when(dates[0])} to {when(dates[-1])} there is no history of {listing(unknown)}, "
            "nor of any series to infer it from. Choose other dates, or add a series that has one."
        )
    reached = np.cumsum(np.insert(archive.returns[window.rows], 0, 0.0, axis=0), axis=0)
    gains = book.profits(np.nan_to_num(reached))
    spread = archive.filled.spread(window.rows)
    ends = simple_moves(panel, reached[-1] + np.outer(special.ndtri(RANGE), spread))
    ranges = pd.DataFrame(ends.T, panel.names, ["low", "high"])
    warnings = archive_warnings(context)
    if unknown:
        warnings.append(scenario_warnings.UnknownMoves(tuple(unknown)))
    return Replay(
        Basis.of(context, warnings),
        book,
        pd.Series(simple_moves(panel, reached[-1]), panel.names),
        gains[-1],
        window.name,
        pd.Series(gains.sum(axis=1), dates, name="Portfolio"),
        ranges[~archive.real[window.rows].all(axis=0)].dropna(),
        archive.inferred_share(window, weights.to_numpy()),
        archive.period,
        benchmark_gain=benchmark_gain(book, reached[-1]),
    )


def worst_windows(archive: Archive, book: Book, length: int, count: int) -> list[Window]:
    """Of `length` rows, worst first, and none overlapping another."""
    gains = archive.position_gains(book, length, _MOST_INFERRED).sum(axis=1)
    return list(islice(lowest_apart(gains, length), count))


def replay(context: Context, book: Book, dates: str, horizon: int) -> Replay:
    archive = archive_of(context)
    if dates.strip().casefold() != WORST:
        try:
            return replay_of(context, book, window_of(dates, archive.closes))
        except InputError as error:
            raise SettingError(str(error), "replay") from None
    worst = worst_windows(archive, book, archive.length_of(horizon), 1)
    if not worst:
        raise InputError(f"Most of the portfolio has less history than a horizon of {horizon:,}.")
    return replay_of(context, book, worst[0])

"""All the history that the source holds of a study's series, whatever dates the model is fitted on."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.warnings import StudyWarning
from engine.data.currencies.return_dates import boundaries
from engine.data.currencies.warnings import MissingRates
from engine.data.panel import Panel
from engine.data.periods import DAY, Period
from engine.data.quality import value_warnings
from engine.numerics.compiling import Array, Mask
from engine.risk.book.book import Book
from engine.risk.scenarios.backfill import Backfill, backfilled, runs
from engine.risk.scenarios.windows import Window, named_windows, window_sums
from engine.study.context import Context
from engine.study.data.lining_up import again
from engine.study.scenarios.warnings import OtherDatesUnusable

# A price is carried over a closed market for this many rows. Beyond that, its moves are unknown.
_LONGEST_CLOSURE = 10
_DAYS_A_BLOCK = 5
_ARCHIVES: WeakKeyDictionary[Panel, "Archive"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Archive:
    names: list[str]
    closes: pd.Index
    """One more than there are returns."""
    filled: Backfill
    """Percent log returns as [row, series], inferred where they are not `real`."""
    real: Mask
    period: Period
    rows_a_period: float
    """Of the study's."""
    as_of: int
    """The study's last close. Nothing later is searched."""
    warnings: list[StudyWarning]

    @property
    def returns(self) -> Array:
        return self.filled.returns

    def length_of(self, horizon: int) -> int:
        length = max(round(horizon * self.rows_a_period), 1)
        if length > self.as_of:
            raise InputError(f"The data is shorter than a horizon of {horizon:,}.")
        return length

    @cached_property
    def crises(self) -> dict[str, Window]:
        return named_windows(self.closes[: self.as_of + 1])

    def inferred_share(self, window: Window, weights: Array) -> float:
        """Of the gross exposure, in series that lack some of the window's returns."""
        lacking = ~self.real[window.rows].all(axis=0)
        return float(np.abs(weights) @ lacking / np.abs(weights).sum())

    def position_gains(self, book: Book, length: int, most_inferred: float) -> Array:
        """In every window of this length, as [first row, position]; NaN where more than
        that share of the exposure is inferred."""
        sizes = book.exposures.abs().sum().to_numpy()
        held = book.portfolio.held(self.names) | (sizes != 0)
        totals = window_sums(np.where(held, self.returns, 0.0)[: self.as_of], length)
        lacking = window_sums((~self.real[: self.as_of]).astype(float), length) > 0
        unknown = lacking @ sizes > most_inferred * sizes.sum()
        return np.where(unknown[:, None], np.nan, book.profits(totals))


def _whole(panel: Panel) -> tuple[Panel, list[StudyWarning]]:
    """Each series from close to close, on every date on which any has one."""
    selection = panel.selection
    daily = {"frequency": "daily", "calendar": "carry", "repeats": "keep", "synchronise": False}

    def aligned(start: str | None, end: str | None) -> Panel:
        series = tuple(panel.names)
        return again(panel, (), None, series=series, history="all", start=start, end=end, **daily)

    if not (selection.start or selection.end):
        return aligned(None, None), []
    try:
        whole = aligned(None, None)
    except InputError as error:
        return aligned(selection.start, selection.end), [OtherDatesUnusable(str(error))]
    dataset = panel.dataset
    flaws = value_warnings(whole.observed, dataset.kind, (), dataset.kinds, selection.jumps)
    flaws += [warning for warning in whole.warnings if isinstance(warning, MissingRates)]
    return whole, [flaw for flaw in flaws if not flaw.minor]


def _without_holes(whole: Panel) -> Array:
    dates = _closes_with_holes(whole)[1:]
    returns: Array = whole.returns.reindex(dates).to_numpy(float, copy=True)
    missing = whole.missing.reindex(dates, fill_value=False)
    for column, is_missing in enumerate(missing.to_numpy(bool).T):
        for hole in runs(is_missing):
            if hole.stop - hole.start > _LONGEST_CLOSURE:
                returns[hole.start : hole.stop + 1, column] = np.nan
    return returns


def _closes_with_holes(panel: Panel) -> pd.Index:
    index = panel.returns.index
    return boundaries(panel) if panel.dataset.dated else index.insert(0, index[0] - 1)


def closes_of(panel: Panel) -> pd.Index:
    """One more than there are returns."""
    return panel.returns.index.insert(0, _closes_with_holes(panel)[0])


def _built(context: Context) -> Archive:
    panel = context.panel
    whole, warnings = _whole(panel)
    recorded = _without_holes(whole)
    block = _DAYS_A_BLOCK if whole.period == DAY else 1
    real = ~np.isnan(recorded)
    filled = Backfill(recorded, np.zeros(recorded.shape))
    if not real.all():
        filled = context.kept(("backfill", recorded), lambda: backfilled(recorded, block))
    closes = _closes_with_holes(whole)
    rows_a_period = 1.0
    if whole.period != panel.period and whole.period.per_year and panel.period.per_year:
        rows_a_period = whole.period.per_year / panel.period.per_year
    as_of = int(closes.searchsorted(panel.returns.index[-1], "right")) - 1
    return Archive(panel.names, closes, filled, real, whole.period, rows_a_period, as_of, warnings)


def archive_of(context: Context) -> Archive:
    """A page asks again on every click."""
    if context.panel not in _ARCHIVES:
        _ARCHIVES[context.panel] = _built(context)
    return _ARCHIVES[context.panel]


def archive_warnings(context: Context) -> list[StudyWarning]:
    """Of the dates that the study's own warnings do not cover."""
    known = context.data_warnings
    return [warning for warning in archive_of(context).warnings if warning not in known]

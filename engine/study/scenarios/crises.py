"""Every crisis that the data covers, and its own worst windows, on today's holdings."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from engine.core.errors import when
from engine.risk.book.book import Book
from engine.risk.scenarios.windows import Window
from engine.study.context import Context
from engine.study.result import Basis, StudyResult
from engine.study.scenarios.archive import Archive, archive_of, archive_warnings
from engine.study.scenarios.replay import Replay, can_replay, replay_of, worst_windows

_LENGTHS = {"day": (1, 5, 20, 60), "week": (1, 4, 13), "month": (1, 3, 12), "period": (1, 5, 20)}
_OTHER_LENGTHS = (1, 4)


@dataclass(frozen=True, eq=False, repr=False)
class Crises(StudyResult):
    """
    Attributes
    ----------
    table : DataFrame
        By scenario, worst first: its `start` and `end`, the portfolio's `return` in simple percent
        and in `money`, the `worst` point on the way, the share of the exposure that is `inferred`,
        and whether it is a `named` crisis; with a benchmark, also its return and the `difference`.
    replays : dict
        The whole result of each, by what `scenario(replay=...)` takes for it.
    """

    book: Book
    replays: dict[str, Replay]
    _named: frozenset[str]

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = {
            replayed.name: [
                replayed.start,
                replayed.end,
                replayed.gain,
                replayed.money,
                replayed.worst,
                replayed.inferred_share,
            ]
            for replayed in self.replays.values()
        }
        columns = ["start", "end", "return", "money", "worst", "inferred"]
        table = pd.DataFrame.from_dict(rows, "index", columns=columns).astype({"money": float})
        named = [key in self._named for key in self.replays]
        if self.book.benchmark:
            gains = pd.Series(
                [each.benchmark_gain for each in self.replays.values()], table.index, float
            )
            table = table.assign(benchmark=gains, difference=table["return"] - gains)
        return table.assign(named=named).rename_axis("Scenario")

    @property
    def worst_named(self) -> str | None:
        """A key of `replays`."""
        return next((key for key in self.replays if key in self._named), None)

    @property
    def series_used(self) -> list[str]:
        return next(iter(self.replays.values())).series_used

    def _facts(self) -> dict[str, Any]:
        return {"scenarios": self.table, "value": self.book.value}


def _worst_of_each_length(archive: Archive, book: Book) -> dict[str, Window]:
    period = archive.period
    by_dates = {}
    for length in _LENGTHS.get(period.name, _OTHER_LENGTHS):
        name = f"Worst {period.name}" if length == 1 else f"Worst {length} {period.plural}"
        for window in worst_windows(archive, book, length, 1) if length <= archive.as_of else []:
            dates = (when(archive.closes[k]) for k in (window.first, window.last))
            by_dates[":".join(dates).replace("row ", "")] = replace(window, name=name)
    return by_dates


def _searched(archive: Archive, book: Book) -> object:
    return (
        archive.returns,
        archive.real,
        archive.closes,
        archive.as_of,
        book.portfolio,
        book.exposures,
    )


def crises(context: Context, book: Book) -> Crises:
    """What each named crisis, and the worst windows in the data, would do to today's holdings."""
    archive = archive_of(context)
    named = {
        key: period for key, period in archive.crises.items() if can_replay(archive, book, period)
    }
    searched = _searched(archive, book)
    worst = context.kept(("worst windows", searched), lambda: _worst_of_each_length(archive, book))
    windows = named | worst
    replays = {key: replay_of(context, book, window) for key, window in windows.items()}
    ranked = dict(sorted(replays.items(), key=lambda entry: entry[1].gain))
    return Crises(Basis.of(context, archive_warnings(context)), book, ranked, frozenset(named))


def worst_crisis(context: Context, book: Book) -> str:
    """The key of the replay that is shown first, or "" if there is none."""

    def first() -> str:
        replayed = crises(context, book)
        return replayed.worst_named or next(iter(replayed.replays), "")

    searched = _searched(archive_of(context), book)
    return context.kept(("worst crisis", searched), first)

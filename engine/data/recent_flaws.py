"""Flaws in the latest prices, on which today's figures rest most: frozen ones, and lone jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data import staleness
from engine.data.alignment.corrections import ERROR, REAL, place_of
from engine.data.alignment.holes import holes_in
from engine.data.kinds import percent_logs
from engine.data.panel import Panel
from engine.data.warnings import leaving_out
from engine.numerics.compiling import Array

RECENT = 60
"""The periods for which a jump still bears on a volatility forecast."""
# Below a 5-for-4 split, less a wild day's own move; for levels, in points.
_LEAST_JUMP = {"%": 15.0, "points": 1.0}
_JUMP_IN_DEVIATIONS = 8
_FEWEST_TO_COMPARE = 10
_LARGEST_CRASH = 50.0
_ALIKE = 0.3
_YEAR = 250
_MAD_TO_DEVIATION = 1.4826
_SPLITS = [(5, 4), (4, 3), (3, 2), (5, 2)] + [
    (shares, 1) for shares in (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)
]
_FURTHEST_FROM_SPLIT = 0.15
# A standstill that comes this often a year is the market's holiday, or the rounding of its prices.
_USUAL_A_YEAR = 0.5
_THIN_SHARE = 0.5


@dataclass(frozen=True)
class Frozen:
    series: str
    since: Any
    """The date of its last move."""


@dataclass(frozen=True)
class Jump:
    series: str
    date: Any
    size: float
    """A percent log return, or points."""
    kind: str
    """Of its series."""

    def __str__(self) -> str:
        in_points = self.kind == "levels"
        move = f"{self.size:+.3g} points" if in_points else f"{np.expm1(self.size / 100):+,.0%}"
        return f"{self.series} ({move} on {when(self.date)})"

    @property
    def split(self) -> tuple[int, int] | None:
        """The new and the old number of shares that would explain it best."""
        ratios = [*_SPLITS, *(pair[::-1] for pair in _SPLITS)]
        misses = [abs(self.size / 100 + np.log(new / old)) for new, old in ratios]
        return ratios[int(np.argmin(misses))] if min(misses) < _FURTHEST_FROM_SPLIT else None


def _moves(panel: Panel, names: Sequence[str]) -> pd.DataFrame:
    """From row to row as read, so that no calendar or exchange rate hides a flaw. NaN where a series
    has no value."""
    dataset = panel.dataset
    observed = panel.observed[list(names)]
    if not len(names):
        return observed
    moves = percent_logs(observed, {name: dataset.kind_of(name) for name in names})
    levels = [name for name in names if dataset.is_cumulative(name)]
    changes = (moves[levels] - moves[levels].ffill().shift()).to_numpy()
    values = moves.to_numpy(float, copy=True)
    values[:, moves.columns.get_indexer(levels)] = changes
    return pd.DataFrame(values, moves.index, moves.columns).loc[: panel.returns.index[-1]]


def _is_frozen(moves: pd.Series, years: float) -> bool:
    values = moves.to_numpy()
    moved = np.flatnonzero(np.nan_to_num(values))
    if not len(moved):
        return False
    still = len(moves) - 1 - moved[-1]
    as_long = np.count_nonzero(np.diff(moved) > still)
    if still >= 2 and as_long < max(1, _USUAL_A_YEAR * years):
        return True
    stale = staleness.stale(values[~np.isnan(values)])[-2 * staleness.STALE_RUN :]
    return bool(stale.mean() >= _THIN_SHARE)


def frozen(panel: Panel, names: Sequence[str]) -> list[Frozen]:
    """Series whose last values repeat or are missing for longer than their own past explains."""
    years = len(panel.returns) / (panel.period.per_year or 252)
    return [
        Frozen(name, moves.index[np.flatnonzero(moves.fillna(0.0))[-1]])
        for name, moves in _moves(panel, names).items()
        if _is_frozen(moves, years)
    ]


def _stands_out(moves: Array, row: int) -> bool:
    before = np.abs(moves[max(row - RECENT, 0) : row])
    before = before[before > 0]
    if len(before) < _FEWEST_TO_COMPARE:
        return False
    usual = _MAD_TO_DEVIATION * np.median(before)
    lately = np.sqrt(np.mean(before[-_FEWEST_TO_COMPARE:] ** 2))
    return bool(abs(moves[row]) > _JUMP_IN_DEVIATIONS * max(usual, lately / 2))


def _is_shared(panel: Panel, jump: Jump) -> bool:
    """Whether the series most like it moved with it, as in October 1987."""
    returns = panel.returns
    if abs(jump.size) > _LARGEST_CRASH or jump.date not in returns.index:
        return False
    before = returns.loc[: jump.date].iloc[-_YEAR - 1 : -1]
    before = before.loc[:, (before.std() > 0) & returns.loc[jump.date].notna()]
    if jump.series not in before:
        return False
    likeness = before.corr(min_periods=_FEWEST_TO_COMPARE)[jump.series].drop(jump.series)
    if not likeness.abs().max() >= _ALIKE:
        return False
    peer = likeness.abs().idxmax()
    scale = np.sign(likeness[peer]) * before[jump.series].std() / before[peer].std()
    unexplained = jump.size - scale * returns.loc[jump.date, peer]
    return bool(
        abs(unexplained) < min(_LEAST_JUMP[panel.unit_of(jump.series)], abs(jump.size) * 2 / 3)
    )


def jumps(panel: Panel, names: Sequence[str]) -> list[Jump]:
    """Recent moves that are far beyond a series' usual ones, and that the user has not explained."""
    flagged = []
    after_holes = {(hole.series, hole.before) for hole in holes_in(panel.observed[list(names)])}
    for name, column in _moves(panel, names).items():
        present = column.dropna()
        moves = present.to_numpy()
        rows = np.flatnonzero(np.abs(moves) >= _LEAST_JUMP[panel.unit_of(name)])
        for row in rows[rows >= len(moves) - RECENT]:
            jump = Jump(name, present.index[row], float(moves[row]), panel.dataset.kind_of(name))
            undoes = row - 1 in rows and abs(moves[row] + moves[row - 1]) < abs(moves[row]) / 4
            is_known = place_of(name, jump.date) in panel.selection.jumps
            is_known |= (name, jump.date) in after_holes
            if not (undoes or is_known) and _stands_out(moves, row) and not _is_shared(panel, jump):
                flagged.append(jump)
    return sorted(flagged, key=lambda jump: -abs(jump.size))


@warning
class FrozenPrices(StudyWarning):
    cases: tuple[Frozen, ...]
    all_series: tuple[str, ...]
    dated: bool

    topic = "frozen prices"

    @property
    def sentence(self) -> str:
        cases = (f"{case.series} (last moved on {when(case.since)})" for case in self.cases)
        return (
            f"Frozen or missing recent prices: {listing(cases, 5)}. Today's figures lack what has "
            "happened since, and may be far too low. Load newer prices if you can."
        )

    @property
    def remedies(self) -> list[Remedy]:
        remedies = leaving_out([case.series for case in self.cases], self.all_series)
        if self.dated:
            end = when(min(case.since for case in self.cases))
            remedies.append(Remedy(f"End on {end}", {"end": end}))
        return remedies


@warning
class RecentJumps(StudyWarning):
    jumps: tuple[Jump, ...]
    """The largest first."""
    last_date: Any

    topic = "suspect jumps"

    @property
    def sentence(self) -> str:
        return (
            f"A recent jump may be a split or a wrong value: {listing(self.jumps, 5)}. Today's "
            "figures take it as real, and are far off if it is not. Correct the data, or say what "
            "it is."
        )

    @property
    def remedies(self) -> list[Remedy]:
        largest = self.jumps[0]
        place = place_of(largest.series, largest.date)
        remedies = [Remedy(f"The value of {largest.series} is wrong", {"jumps": {place: ERROR}})]
        if largest.split and largest.kind == "prices":
            new, old = largest.split
            split = Remedy(
                f"{largest.series} split {new}-for-{old}", {"jumps": {place: f"{new}:{old}"}}
            )
            # No later price yet bears out a split on the last day.
            remedies.insert(1 if largest.date == self.last_date else 0, split)
        all_real = {place_of(jump.series, jump.date): REAL for jump in self.jumps}
        label = "The move is real" if len(self.jumps) == 1 else "The moves are real"
        return [*remedies, Remedy(label, {"jumps": all_real})]


def warnings_for(panel: Panel, names: Sequence[str]) -> list[StudyWarning]:
    # A series that has ended has a warning of its own.
    current = [name for name in names if pd.notna(panel.returns[name].iloc[-1])]
    warnings: list[StudyWarning] = []
    if cases := frozen(panel, current):
        warnings.append(FrozenPrices(tuple(cases), tuple(panel.observed), panel.dataset.dated))
    if recent := jumps(panel, names):
        warnings.append(RecentJumps(tuple(recent), panel.observed.index[-1]))
    return warnings

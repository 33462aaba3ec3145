"""Signs that data is not what it seems. Nothing is repaired: the user is told where to look."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Caveat, Remedy
from engine.data import recent_flaws, staleness
from engine.data.alignment.corrections import place_of
from engine.data.alignment.holes import holes_in
from engine.data.alignment.holidays import WEEKLY as WEEKLY
from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.periods import DAY
from engine.data.statistics import rank_correlations
from engine.numerics.compiling import Array, Indices, Mask

STALE = "stale prices"
AS_HOLIDAYS = Remedy("Treat repeated prices as holidays", {"repeats": "holidays"})
AS_HOLIDAYS_ADVICE = f"{AS_HOLIDAYS.label} (--repeats holidays)"
SYNCHRONISE = Remedy("Synchronise the returns", {"synchronise": True})
# In robust standard deviations, of the whole series and of the days around: a crisis is no error.
JUMP = 12
_AROUND = 10
_SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_MIN_LEAD = 0.15
# A page asks again on every click.
_WARNINGS: WeakKeyDictionary[Panel, dict[tuple[str, ...], list[str]]] = WeakKeyDictionary()
_WORDING = {
    "zero": "Prices at or below zero, which have no return: {}.",
    "constant": "Constant, and so left out of models: {}.",
    "copy": "Exact copies of another series: {}.",
    "stale": "Stale values, which understate risk and dependence: {}.",
    "spike": "A jump that reverses on the next row, often a bad value: {}.",
    "split": "A likely split or change of unit that was not adjusted for: {}.",
}


def stale_case(name: str, stale: Mask, dates: pd.Index) -> str:
    rows = np.flatnonzero(stale)
    first = when(dates[rows[0]])
    if rows[-1] - rows[0] < len(rows):
        return f"{name} ({len(rows):,} rows from {first})"
    return f"{name} ({stale.mean():.1%} of rows, between {first} and {when(dates[rows[-1]])})"


def with_leaving_out(text: str, flawed: Sequence[str], names: Sequence[str]) -> Caveat:
    """With the remedy of going on without the flawed series, if any others would be left."""
    others = tuple(name for name in names if name not in flawed)
    if not others:
        return Caveat(text)
    label = f"Leave out {listing(flawed, 3)}"
    return Caveat(f"{text} {label} (--series), if in doubt.", Remedy(label, {"series": others}))


def _jumps(moves: Array) -> tuple[Indices, Indices]:
    """The rows of jumps that the next row undoes, and of those that stay."""
    sizes = np.abs(moves)
    large = sizes > JUMP * 1.4826 * np.median(sizes[moves != 0])
    padded = np.pad(sizes, _AROUND, "symmetric")
    for row in np.flatnonzero(large):
        large[row] = sizes[row] > JUMP * 1.4826 * np.median(padded[row : row + 2 * _AROUND + 1])
    undone = large[:-1] & (np.abs(moves[:-1] + moves[1:]) < 0.15 * sizes[:-1])
    lasting = large & ~np.r_[undone, False] & ~np.r_[False, undone]
    return np.flatnonzero(undone), np.flatnonzero(lasting)


def _worded(problem: str, cases: list[tuple[str, str]], names: Sequence[str]) -> Caveat:
    text = _WORDING[problem].format(listing((case for _, case in cases), 8))
    if problem == "stale":
        return Caveat(f"{text} {AS_HOLIDAYS_ADVICE}.", AS_HOLIDAYS, topic=STALE, minor=True)
    if problem == "constant":
        return Caveat(text, minor=True)
    if problem in ("spike", "split"):
        text += " Say what it is (--jumps), or correct the data."
    return with_leaving_out(text, list(dict.fromkeys(name for name, _ in cases)), names)


def value_warnings(
    values: pd.DataFrame,
    usual: str,
    names: Sequence[str] = (),
    kinds: Mapping[str, str] | None = None,
    known_jumps: Iterable[str] = (),
) -> list[str]:
    """About the series in `names`; by default all. Those in `kinds` are not of the `usual` kind."""
    found: dict[str, list[tuple[str, str]]] = {problem: [] for problem in _WORDING}
    seen: dict[bytes, str] = {}
    after_holes = {place_of(hole.series, hole.before) for hole in holes_in(values)}
    explained = after_holes.union(known_jumps)
    for name in names or values.columns:
        kind = (kinds or {}).get(name, usual)
        column = values[name]
        series = column.dropna()
        numbers = series.to_numpy()
        dates = series.index
        if (twin := seen.setdefault(column.to_numpy().tobytes(), name)) != name:
            found["copy"].append((name, f"{name} (of {twin})"))
        if len(numbers) < 3:
            continue
        if np.ptp(numbers) == 0:
            found["constant"].append((name, name))
            continue
        if kind == "prices" and numbers.min() <= 0:
            row = np.flatnonzero(numbers <= 0)[0]
            found["zero"].append((name, f"{name} ({numbers[row]:g} on {when(dates[row])})"))
            continue
        moves = numbers
        if KINDS[kind].cumulative:
            moves = np.diff(np.log(numbers) if kind == "prices" else numbers)
            dates = dates[1:]
        if (stale := staleness.stale(moves)).any():
            found["stale"].append((name, stale_case(name, stale, dates)))
        undone, lasting = (
            [row for row in rows if place_of(name, dates[row]) not in explained]
            for rows in _jumps(moves)
        )
        found["spike"] += [(name, f"{name} on {when(dates[row])}") for row in undone]
        for row in lasting if kind == "prices" else ():
            misses = np.abs(abs(moves[row]) - np.log(_SPLIT_RATIOS))
            if misses.min() < 0.04:
                factor = _SPLIT_RATIOS[misses.argmin()]
                found["split"].append(
                    (name, f"{name} on {when(dates[row])} (a factor of {factor:g})")
                )
    every = list(values.columns)
    return [_worded(problem, cases, every) for problem, cases in found.items() if cases]


@dataclass(frozen=True)
class Lead:
    """The pair in which one day's move says most about the other's next day."""

    leader: str
    follower: str
    next_day: float
    same_day: float

    def __str__(self) -> str:
        return (
            f"Some markets lag others, as when they close at different hours: {self.leader} has "
            f"a rank correlation of "
            f"{self.next_day:.2f} with the next day's {self.follower}, against {self.same_day:.2f} on the "
            "same day. Daily returns understate such dependence. Synchronised returns (--synchronise) "
            "estimate it, and weekly returns (--frequency weekly) capture most of it."
        )

    @property
    def caveat(self) -> Caveat:
        return Caveat(str(self), SYNCHRONISE, WEEKLY, topic="closing hours", minor=True)


def strongest_lead(panel: Panel) -> Lead | None:
    days, count = panel.returns.shape
    if panel.synchronised or panel.period != DAY or count < 2 or days < 100:
        return None
    same_day, lagged, shared = rank_correlations(panel.returns.to_numpy())
    # A lead runs one way. What runs both ways is autocorrelation, and says nothing of hours.
    lead = lagged - np.abs(lagged.T)
    clear = lead >= np.maximum(_MIN_LEAD, 5.5 / np.sqrt(np.maximum(shared, 1)))
    if not clear.any():
        return None
    pair = np.unravel_index((lead * clear).argmax(), lead.shape)
    leader, follower = (panel.names[column] for column in pair)
    return Lead(leader, follower, float(lagged[pair]), float(same_day[pair]))


def all_warnings(panel: Panel, names: Sequence[str] = ()) -> list[str]:
    """Those that bear on a number about the series in `names`; by default all of the panel's."""
    known = _WARNINGS.setdefault(panel, {})
    key = tuple(names or panel.names)
    if key not in known:
        known[key] = _found_for(panel, list(key))
    return list(known[key])


def _found_for(panel: Panel, names: list[str]) -> list[str]:
    lead = strongest_lead(replace(panel, returns=panel.returns[names]))
    dataset = panel.dataset
    recent = [place_of(own.series, own.date) for own in recent_flaws.jumps(panel, names)]
    known = {*recent, *panel.selection.jumps}
    return [
        *dataset.warnings,
        *recent_flaws.caveats(panel, names),
        *panel.warnings,
        *value_warnings(panel.observed, dataset.kind, names, dataset.kinds, known),
        *([lead.caveat] if lead else []),
    ]

"""Series that start late or end early: what they cost, and what is said of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.warnings import leaving_out

# A remedy is offered if it gives this many times the dates.
_WORTHWHILE = 1.1
_FEW = 3
_FEW_LOST = 0.1
# Volatility models are poorly determined by less than about a year of daily data.
_SHORT_SAMPLE = 250
# One more series is not left out for the last fifth of the gain.
_MOST_OF_GAIN = 0.8
LATE = 5
"""A series that lacks no more days at an edge was closed on them, and has not ended."""
# Dates after the others have ended, with less than this share of the series, show no dependence.
_STRAGGLERS = 0.25


def alive(values: pd.DataFrame) -> pd.DataFrame:
    """True from each series' first value to its last."""
    return values.ffill().notna() & values.bfill().notna()


def span(alive: pd.DataFrame, leading: list[str], history: str, is_book: bool) -> pd.Series:
    """The dates to use. The `leading` series decide where they end."""
    begun = alive.cummax()
    going = alive[leading].iloc[::-1].cummax().iloc[::-1]
    if history == "common":
        return begun.all(axis=1) & going.all(axis=1)
    enough = going.mean(axis=1) >= _STRAGGLERS
    cuts_stragglers = history == "auto" and not is_book and (~enough).sum() > LATE
    starters = begun[leading] if history == "auto" else begun
    return starters.any(axis=1) & (enough if cuts_stragglers else going.any(axis=1))


def with_closed_edges(alive: pd.DataFrame, inside: pd.Series) -> pd.DataFrame:
    """A series that starts or ends within a few days of the others was on holiday."""
    values = alive.to_numpy(copy=True)
    rows = np.flatnonzero(inside)
    for edge in (rows[: LATE + 1], rows[: -LATE - 2 : -1]):
        values[edge] |= np.maximum.accumulate(values[edge[::-1]])[::-1]
    return pd.DataFrame(values, alive.index, alive.columns)


def without_partial_edges(returns: pd.DataFrame, leading: list[str], matched: bool) -> pd.DataFrame:
    """Prices give their first return a row after returns do, and a matched period may be unfinished."""
    counts = returns[leading].count(axis=1).to_numpy()
    if len(counts) < 3:
        return returns
    first = int(counts[0] < counts[1])
    return returns.iloc[first : len(counts) - (matched and counts[-1] < counts[-2])]


def ends_early(observed: pd.DataFrame, returns: pd.DataFrame) -> bool:
    """Whether the values go on for over a week, and over a period, after the last return."""
    dates = returns.index
    if not isinstance(dates, pd.DatetimeIndex):
        return bool(observed.index[-1] - dates[-1] > LATE)
    period = (dates[1:] - dates[:-1]).median()
    return bool(observed.index[-1] - dates[-1] > max(pd.Timedelta(days=7), 1.2 * period))


def _whole_histories(history: str) -> Remedy:
    return Remedy("Use each series' whole history", {"history": history})


@warning
class EarlyEnd(StudyWarning):
    last_return: Any
    last_value: Any
    later: tuple[str, ...]
    """The series whose values go on."""
    leading: tuple[str, ...]
    """Those that set the dates."""
    history: str

    topic = "last dates"

    @property
    def _needs_newer_prices(self) -> bool:
        return set(self.later).isdisjoint(self.leading)

    @property
    def sentence(self) -> str:
        advice = f" Load newer prices of {listing(self.leading, 4)}." * self._needs_newer_prices
        return (
            f"The returns end on {when(self.last_return)}, although the values of "
            f"{listing(self.later, 4)} go on to {when(self.last_value)}. The figures for today are "
            f"those of the earlier date.{advice}"
        )

    @property
    def remedies(self) -> list[Remedy]:
        longer = "auto" if self.history == "common" else "all"
        return [] if self._needs_newer_prices else [_whole_histories(longer)]


def of_early_end(
    observed: pd.DataFrame, returns: pd.DataFrame, leading: list[str], history: str
) -> list[StudyWarning]:
    if not ends_early(observed, returns):
        return []
    last = returns.index[-1]
    going_on = observed.loc[observed.index > last].tail(LATE).notna().any()
    later = tuple(going_on.index[going_on])
    return [EarlyEnd(last, observed.index[-1], later, tuple(leading), history)]


def costliest(missing: pd.DataFrame) -> tuple[list[str], int]:
    """The few series whose absence frees the most dates, and the dates that the others share."""
    size = missing.shape[1]
    ranked = missing.sum().sort_values(ascending=False, kind="stable").index
    most = min(max(_FEW, size // 10), size - 2)
    shared = np.array([(~missing[ranked[k:]].any(axis=1)).sum() for k in range(max(most, 0) + 1)])
    gains = shared - shared[0]
    count = int(np.argmax(gains >= _MOST_OF_GAIN * gains[-1]))
    return list(ranked[:count]), int(shared[count])


@dataclass(frozen=True)
class Regain:
    """The dates that there would be with another choice."""

    dates: int
    remedy: Remedy
    without: tuple[str, ...] = ()
    """The series to leave out; none where each keeps its whole history."""


@warning
class LostDates(StudyWarning):
    lost: int
    dates: int
    missing: dict[str, int]
    """For the three costliest series, the lost dates that each lacks."""
    regains: tuple[Regain, ...] = ()
    loses_half: bool = False
    """Of the dates that whole histories would give."""

    topic = "lost dates"

    @property
    def sentence(self) -> str:
        culprits = listing(f"{name} ({days:,})" for name, days in self.missing.items())
        text = (
            f"{self.lost:,} of {self.dates:,} dates are lost because not every series has a value "
            f"on them. Most are missing from {culprits}."
        )
        for regain in self.regains:
            how = (
                f"Without {listing(regain.without, 12)}"
                if regain.without
                else "With whole histories"
            )
            text += f" {how} there are {regain.dates:,} dates."
        return text

    @property
    def remedies(self) -> list[Remedy]:
        return [regain.remedy for regain in self.regains]

    @property
    def minor(self) -> bool:
        return not self.loses_half


def of_lost_dates(
    missing: pd.DataFrame, lost: pd.Index, lacking: pd.DataFrame | None
) -> list[StudyWarning]:
    """`lacking` is given for the common history, and marks what keeps a date out of it."""
    if len(lost) <= _FEW_LOST * len(missing):
        return []
    cost = missing.loc[lost].sum().sort_values(ascending=False, kind="stable")
    facts = len(lost), len(missing), cost[cost > 0].head(3).to_dict()
    if lacking is None:
        return [LostDates(*facts)]
    shared = int((~lacking.any(axis=1)).sum())
    gaps = lacking & alive(lacking.mask(lacking))
    whole = int((~gaps.any(axis=1)).sum())
    if whole < _WORTHWHILE * shared:
        return [LostDates(*facts)]
    regains = [Regain(whole, _whole_histories("auto"))]
    costly, freed = costliest(lacking)
    if costly and freed >= _WORTHWHILE * shared:
        [remedy] = leaving_out(costly, lacking)
        regains.append(Regain(freed, remedy, tuple(costly)))
    return [LostDates(*facts, tuple(regains), loses_half=2 * shared <= whole)]


def spans(returns: pd.DataFrame, names: Sequence[str] = ()) -> list[str]:
    """Such as 'GLD from 2004-11-19', for the series that are not whole; the shortest first."""
    phrases = []
    counts = returns[list(names or returns)].count()
    for name in counts[counts < len(returns)].sort_values(kind="stable").index:
        dates = returns[name].dropna().index
        start = f" from {when(dates[0])}" if dates[0] != returns.index[0] else ""
        end = f" to {when(dates[-1])}" if dates[-1] != returns.index[-1] else ""
        phrases += [f"{name}{start}{end}"] if start or end else []
    return phrases


@warning
class ShortHistories(StudyWarning):
    counts: dict[str, int]

    topic = "short histories"
    minor = True

    @property
    def sentence(self) -> str:
        counts = set(self.counts.values())
        return (
            f"Only {max(counts)}{' or fewer' if len(counts) > 1 else ''} returns of "
            f"{listing(self.counts)} are in use: estimates are imprecise, above all in the tails."
        )


@warning
class UnequalHistories(StudyWarning):
    spans: tuple[str, ...]

    topic = "unequal histories"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"The histories differ: {listing(self.spans, 5)}. Each margin uses its own history, and "
            "the copula every overlap. Counts, tests and charts use real returns only."
        )


@warning
class NoOverlap(StudyWarning):
    pairs: tuple[tuple[str, str], ...]

    topic = "series that never meet"

    @property
    def sentence(self) -> str:
        pairs = listing((f"{first} with {second}" for first, second in self.pairs), 4)
        return (
            f"Some series have no date in common: {pairs}. Their dependence is only inferred from "
            "the other series."
        )


def of_short(returns: pd.DataFrame) -> list[StudyWarning]:
    counts = returns.count()
    short = counts[counts < _SHORT_SAMPLE]
    return [ShortHistories(short.to_dict())] if len(short) else []


def of_unequal(returns: pd.DataFrame) -> list[StudyWarning]:
    """For returns that keep each series' whole history."""
    if not (unequal := spans(returns)):
        return []
    present = returns.notna().to_numpy(float)
    apart = returns.columns.to_numpy()[np.argwhere(np.triu(present.T @ present == 0))]
    pairs = tuple((first, second) for first, second in apart)
    return [UnequalHistories(tuple(unequal)), *([NoOverlap(pairs)] if pairs else [])]

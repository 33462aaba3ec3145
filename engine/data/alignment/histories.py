"""Series that start late or end early: what they cost, and what is said of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.errors import listing, when
from engine.core.warnings import Caveat, Remedy

WHOLE_HISTORIES = Remedy("Use each series' whole history", {"history": "auto"})
TOPIC = "unequal histories"
# A remedy is offered if it gives this many times the dates.
_WORTHWHILE = 1.1
_FEW = 3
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


def of_early_end(
    observed: pd.DataFrame, returns: pd.DataFrame, leading: list[str], history: str
) -> list[Caveat]:
    if not ends_early(observed, returns):
        return []
    last = returns.index[-1]
    going_on = observed.loc[observed.index > last].tail(LATE).notna().any()
    later = list(going_on.index[going_on])
    text = (
        f"The returns end on {when(last)}, although the values of {listing(later, 4)} go on to "
        f"{when(observed.index[-1])}. The figures for today are those of the earlier date."
    )
    if set(later).isdisjoint(leading):
        return [Caveat(f"{text} Load newer prices of {listing(leading, 4)}.", topic="last dates")]
    whole = "auto" if history == "common" else "all"
    remedy = Remedy(WHOLE_HISTORIES.label, {"history": whole})
    return [Caveat(f"{text} {remedy.label} (--history {whole}).", remedy, topic="last dates")]


def costliest(missing: pd.DataFrame) -> tuple[list[str], int]:
    """The few series whose absence frees the most dates, and the dates that the others share."""
    size = missing.shape[1]
    ranked = missing.sum().sort_values(ascending=False, kind="stable").index
    most = min(max(_FEW, size // 10), size - 2)
    shared = np.array([(~missing[ranked[k:]].any(axis=1)).sum() for k in range(max(most, 0) + 1)])
    gains = shared - shared[0]
    count = int(np.argmax(gains >= _MOST_OF_GAIN * gains[-1]))
    return list(ranked[:count]), int(shared[count])


def with_remedies(text: str, missing: pd.DataFrame) -> Caveat:
    """For dates that are lost to the common history."""
    shared = (~missing.any(axis=1)).sum()
    gaps = missing & alive(missing.mask(missing))
    whole = (~gaps.any(axis=1)).sum()
    if whole < _WORTHWHILE * shared:
        return Caveat(text, minor=True)
    text += f" {WHOLE_HISTORIES.label} (--history auto), for {whole:,} dates."
    remedies = [WHOLE_HISTORIES]
    costly, freed = costliest(missing)
    if costly and freed >= _WORTHWHILE * shared:
        others = tuple(name for name in missing if name not in costly)
        remedies.append(Remedy(f"Leave out {listing(costly, 4)}", {"series": others}))
        text += f" Or leave out {listing(costly, 12)} (--series), for {freed:,}."
    return Caveat(text, *remedies, topic=TOPIC, minor=bool(2 * shared > whole))


def spans(returns: pd.DataFrame, names: Sequence[str] = ()) -> list[str]:
    """Such as 'GLD from 2004-11-19', for the series that are not whole; the shortest first."""
    found = []
    counts = returns[list(names or returns)].count()
    for name in counts[counts < len(returns)].sort_values(kind="stable").index:
        dates = returns[name].dropna().index
        start = f" from {when(dates[0])}" if dates[0] != returns.index[0] else ""
        end = f" to {when(dates[-1])}" if dates[-1] != returns.index[-1] else ""
        found += [f"{name}{start}{end}"] if start or end else []
    return found


def caveats(returns: pd.DataFrame) -> list[Caveat]:
    """For returns that keep each series' whole history."""
    if not (unequal := spans(returns)):
        return []
    text = (
        f"The histories differ: {listing(unequal, 5)}. Each margin uses its own history, and the "
        "copula every overlap. Counts, tests and charts use real returns only."
    )
    found = [Caveat(text, topic=TOPIC, minor=True)]
    present = returns.notna().to_numpy(float)
    apart = returns.columns.to_numpy()[np.argwhere(np.triu(present.T @ present == 0))]
    if len(apart):
        pairs = listing((f"{first} with {second}" for first, second in apart), 4)
        found.append(
            Caveat(
                f"Some series have no date in common: {pairs}. Their dependence is only inferred "
                "from the other series."
            )
        )
    return found

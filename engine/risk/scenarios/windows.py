"""Stretches of history: the named crises, dates as people write them, and the worst that there are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.numerics.compiling import Array


@dataclass(frozen=True)
class Crisis:
    label: str
    start: str
    """The last close before the fall of the markets that it is remembered for."""
    end: str
    """The close at their low."""


CRISES = {
    "black-monday": Crisis("Black Monday 1987", "1987-10-13", "1987-10-19"),
    "bonds-1994": Crisis("Bond sell-off 1994", "1994-02-03", "1994-04-04"),
    "asia": Crisis("Asian crisis 1997", "1997-10-07", "1997-10-27"),
    "ltcm": Crisis("Russia and LTCM 1998", "1998-07-17", "1998-10-08"),
    "dot-com": Crisis("Dot-com bust 2000-02", "2000-03-24", "2002-10-09"),
    "september-11": Crisis("11 September 2001", "2001-09-10", "2001-09-21"),
    "financial-crisis": Crisis("Financial crisis 2007-09", "2007-10-09", "2009-03-09"),
    "lehman": Crisis("Lehman 2008", "2008-09-12", "2008-10-10"),
    "euro-crisis": Crisis("Euro crisis 2011", "2011-07-22", "2011-10-03"),
    "taper-tantrum": Crisis("Taper tantrum 2013", "2013-05-21", "2013-06-24"),
    "china": Crisis("China's devaluation 2015", "2015-08-10", "2015-08-25"),
    "brexit": Crisis("Brexit vote 2016", "2016-06-23", "2016-06-27"),
    "covid": Crisis("Covid crash 2020", "2020-02-19", "2020-03-23"),
    "inflation": Crisis("Inflation 2022", "2022-01-03", "2022-10-12"),
    "tariffs": Crisis("Tariff shock 2025", "2025-04-02", "2025-04-08"),
}
WORST = "worst"
# A dash parts two dates where a year follows it, as in 2004-2006.
_UNTIL = r":|\.\.|–| to | - |(?<=\d)-(?=\d{4})"
_DAY = pd.Timedelta(days=1)
_LONG_WEEKEND = 3 * _DAY


@dataclass(frozen=True)
class Window:
    """From one close to a later one, as positions among the closes. The first return ends on close 1."""

    first: int
    last: int
    name: str = ""

    @property
    def rows(self) -> slice:
        """Of its returns."""
        return slice(self.first, self.last)

    def __len__(self) -> int:
        return self.last - self.first


def _between(closes: pd.Index, start: object, end: object, name: str = "") -> Window:
    """A day without a close stands for the last close before it."""
    asked = f"{name} ({when(start)} to {when(end)})" if name else f"{when(start)} to {when(end)}"
    if not start < end:  # type: ignore[operator]
        raise InputError(f"The dates {asked} must end after they start.")
    latest = closes[-1] + _LONG_WEEKEND if isinstance(closes, pd.DatetimeIndex) else closes[-1]
    if start < closes[0] or end > latest:
        raise InputError(
            f"The data runs from {when(closes[0])} to {when(closes[-1])}, and does not cover {asked}."
        )
    first, last = (int(closes.searchsorted(day, "right")) - 1 for day in (start, end))
    if first == last:
        raise InputError(f"The data has no return within {asked}.")
    return Window(first, last, name)


def _of_crisis(closes: pd.Index, crisis: Crisis) -> Window:
    if not isinstance(closes, pd.DatetimeIndex):
        raise InputError(f"This data has no dates, so {crisis.label} cannot be found in it.")
    start = pd.Timestamp(crisis.start)
    end = pd.Timestamp(crisis.end)
    window = _between(closes, start, end, crisis.label)
    missed = (start - closes[window.first]) + (end - closes[window.last])
    if missed > max((end - start) / 2, _LONG_WEEKEND):
        raise InputError(f"The data's dates are too far apart to show {crisis.label}.")
    return window


def named_windows(closes: pd.Index) -> dict[str, Window]:
    """The crises that these closes can show."""
    windows = {}
    for key, crisis in CRISES.items():
        try:
            windows[key] = _of_crisis(closes, crisis)
        except InputError:
            continue
    return windows


def _unreadable(text: str, others: Sequence[str]) -> InputError:
    return InputError(
        f"'{text}' names no crisis and no dates. Write dates as 2008-09-12:2008-10-10, a month or year "
        f"as 2008-10 or 2008, or choose from: {listing([*others, *CRISES], 30)}."
    )


def window_of(text: str, closes: pd.Index, others: Sequence[str] = (WORST,)) -> Window:
    """A crisis; START:END, close to close; or a whole day, month or year. Rows stand in for dates.

    `others` are the names that the caller takes beside those of the crises.
    """
    spelled = text.strip().casefold()
    for key, crisis in CRISES.items():
        if spelled in (key, crisis.label.casefold()):
            return _of_crisis(closes, crisis)
    ends = [part.strip() for part in re.split(_UNTIL, spelled)]
    if not isinstance(closes, pd.DatetimeIndex):
        if len(ends) != 2 or not all(re.fullmatch(r"[0-9]{1,9}", end) for end in ends):
            raise InputError(f"This data has no dates. Give rows, as in 100:120, and not '{text}'.")
        return _between(closes, int(ends[0]), int(ends[1]))
    if len(ends) > 2 or not all(re.fullmatch(r"\d{4}(-\d\d?){0,2}", end) for end in ends):
        raise _unreadable(text, others)
    try:
        opening, closing = (pd.Period(end) for end in (ends[0], ends[-1]))
        start = opening.start_time
        end = closing.end_time.normalize()
    except ValueError:
        raise _unreadable(text, others) from None
    from_its_close = len(ends) == 2 and opening.freqstr == "D"
    return _between(closes, start if from_its_close else start - _DAY, end)


def window_sums(values: Array, length: int) -> Array:
    """Of every `length` rows in a row; NaN where any of them is."""
    sums = np.cumsum(np.insert(np.nan_to_num(values), 0, 0.0, axis=0), axis=0)
    holes = np.cumsum(np.insert(np.isnan(values), 0, False, axis=0), axis=0)
    whole = holes[length:] == holes[:-length]
    return np.where(whole, sums[length:] - sums[:-length], np.nan)


def lowest_apart(scores: Array, length: int) -> Iterator[Window]:
    """Windows by ascending score, one for each first row, passing over any that overlaps an earlier."""
    taken = np.zeros(len(scores) + length, bool)
    for first in np.argsort(scores, kind="stable")[: np.isfinite(scores).sum()].tolist():
        if not taken[first : first + length].any():
            taken[first : first + length] = True
            yield Window(first, first + length)

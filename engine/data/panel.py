"""The choice among a dataset's series and dates, and the returns that come of it."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, require_known, when
from engine.core.limits import MIN_OBSERVATIONS
from engine.core.settings import Settings, setting
from engine.core.warnings import StudyWarning
from engine.data.alignment import histories
from engine.data.alignment.holidays import Holidays, trading_days
from engine.data.currencies.rates import Rates
from engine.data.dataset import Dataset
from engine.data.kinds import GRADES
from engine.data.names import currency_pair
from engine.data.periods import Period, period_of
from engine.runtime.cache.codec import digest

FREQUENCIES = {"daily": "Daily", "weekly": "Weekly", "monthly": "Monthly"}
CALENDARS = {"auto": "Automatic", "common": "Common trading days", "carry": "Carry the last price"}
HISTORIES = {"auto": "Automatic", "common": "Shared dates only", "all": "Whole histories"}
REPEATS = {"keep": "Keep them", "holidays": "Treat as holidays"}
UNGROUPED = "Other"


@dataclass(frozen=True)
class Selection(Settings, section="data"):
    series: tuple[str, ...] | None = setting(
        None, "Series", "The series to use; by default all, or a sample's own choice."
    )
    start: str | None = setting(None, "From", "The first date, or a year or month.")
    end: str | None = setting(None, "To", "The last date, or a year or month.")
    frequency: str = setting("daily", "Returns", "The length of a return.", choices=FREQUENCIES)
    calendar: str = setting(
        "auto",
        "When a market is closed",
        "Use common trading days only, or carry the last price. Automatic carries it where a tenth "
        "of the returns would otherwise span several days.",
        choices=CALENDARS,
        control="switch",
    )
    repeats: str = setting(
        "keep",
        "Repeated prices",
        "Keep repeated prices, or treat them as holidays.",
        choices=REPEATS,
        control="switch",
    )
    synchronise: bool = setting(
        False,
        "Synchronise closing hours",
        "For dependence and stress tests, estimates each return as if its market closed with the "
        "last one. Portfolios and backtests keep the returns as they were recorded.",
    )
    base: str | None = setting(
        None,
        "Base currency",
        "The currency to convert every return to, such as EUR; by default each keeps its own.",
        unset="None",
    )
    hedged: bool = setting(
        False,
        "Hedged",
        "With a base currency, takes each market's own returns, before the cost of the hedge.",
    )
    history: str = setting(
        "auto",
        "When a series starts late or ends early",
        "Use only the dates that all series cover, or each one's whole history. Automatic keeps the "
        "histories, but takes up to five missing first or last days as holidays.",
        choices=HISTORIES,
        control="switch",
    )
    jumps: dict[str, str] = setting(
        {},
        "Suspect jumps",
        "What a jump is, by series and date: real, an error, or a split, as in "
        "'SPY 2020-03-10=3:2' for three shares in place of two.",
        offered={"real": "A real move", "error": "A wrong value", "2:1": "A split"},
        control="none",
    )


@dataclass(frozen=True, eq=False)
class Panel:
    dataset: Dataset
    selection: Selection
    observed: pd.DataFrame
    """The chosen series and dates, with the user's corrections, before alignment."""
    returns: pd.DataFrame
    """Percent log returns, or differences of levels. NaN outside a series' history, and in a hole."""
    lost: pd.Index
    """Dates on which some series had a value, but which the common calendar leaves out."""
    warnings: tuple[StudyWarning, ...]
    missing: pd.DataFrame
    """By date, or by period where series are matched by it: whether each lacks a value."""
    closes: pd.Index
    """The dates between which returns run. One that ends a hole in every series has no return."""
    calendar: str = "common"
    """The one in effect: never "auto"."""
    held: tuple[str, ...] = ()
    """The series of the book whose dates these are; empty where all series set them."""
    holidays: Holidays | None = None
    """For daily returns."""
    recorded: pd.DataFrame | None = None
    """Where `returns` are synchronised, what they were before."""
    currency: str = ""
    """The base; with none, the currency that all series share, if there is one."""
    rates: Rates | None = None
    """Where some series are in another currency than the base."""
    local: pd.DataFrame | None = None
    """Where `returns` are converted to the base, what they were in their own currencies."""
    rates_for: Callable[[set[str]], Rates] | None = None
    """Gives the rates of any currencies, such as those of a book's cash."""
    plain: "Panel | None" = None
    """Where a book has added its currencies, the panel without them."""

    @property
    def synchronised(self) -> bool:
        return self.recorded is not None

    @cached_property
    def as_recorded(self) -> "Panel":
        if self.recorded is None:
            return self
        return replace(self, returns=self.recorded[self.names], recorded=None)

    @cached_property
    def ragged(self) -> bool:
        """Whether some series lacks a return on a date on which another has one."""
        return bool(self.returns.isna().any(axis=None))

    @cached_property
    def longest_history(self) -> int:
        return int(self.returns.count().max())

    def shared_dates(self, names: Sequence[str] = ()) -> pd.Index:
        """Those with a return of each of these series; by default of all."""
        names = list(names or self.names)
        returns = self.returns.iloc[:, self.columns_of(names)]
        dates = returns.dropna().index
        if len(dates) < min(MIN_OBSERVATIONS, len(returns)):
            raise InputError(
                f"This needs dates that {listing(names, 4)} share, and there are only {len(dates)}: "
                f"{listing(histories.spans(self.returns, names), 4)}. Choose other series."
            )
        return dates

    def on(self, dates: pd.Index) -> "Panel":
        """With a stretch of its dates."""
        if len(dates) == len(self.returns):
            return self
        return replace(
            self,
            returns=self.returns.loc[dates],
            recorded=None if self.recorded is None else self.recorded.loc[dates],
        )

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self.returns.columns.tolist())

    @cached_property
    def shortest(self) -> int:
        """How many returns the series with the fewest has."""
        return int(self.returns.count().min())

    @property
    def names(self) -> list[str]:
        return list(self._names)

    @property
    def groups(self) -> dict[str, str]:
        return {name: self.dataset.groups.get(name, UNGROUPED) for name in self.names}

    @cached_property
    def period(self) -> Period:
        return period_of(self.returns.index)

    @property
    def group_names(self) -> list[str]:
        return list(dict.fromkeys(self.groups.values()))

    @property
    def are_grades(self) -> bool:
        """Then `returns` are their normal scores, and there are no margins to fit."""
        kinds = {self.dataset.kind_of(name) == GRADES for name in self.names}
        if len(kinds) > 1:
            raise InputError("Some series are grades and others are not. Choose those of one kind.")
        return True in kinds

    @property
    def in_levels(self) -> list[str]:
        """The series whose returns are differences of levels."""
        return [name for name in self.names if self.dataset.kind_of(name) == "levels"]

    @property
    def exchange_rates(self) -> dict[str, tuple[str, str]]:
        """For each series that is one: the currency that it prices, and the one it is quoted in."""
        pairs = {name: self.dataset.pairs.get(name) or currency_pair(name) for name in self.names}
        return {name: pair for name, pair in pairs.items() if pair}

    @property
    def compounds(self) -> bool:
        """False if all series are differences of levels, which add up as they are."""
        return len(self.in_levels) < len(self.names)

    @property
    def unit(self) -> str:
        return "%" if self.compounds else "points"

    def unit_of(self, name: str) -> str:
        return "points" if self.dataset.kind_of(name) == "levels" else "%"

    @property
    def days_spanned(self) -> pd.Series:
        """The trading days of each daily return, counting those lost; 1 for a longer period."""
        if self.holidays is None:
            return pd.Series(1, self.returns.index)
        kept = self.missing.index.difference(self.lost)
        return trading_days(self.missing.index, kept).loc[self.returns.index]

    @property
    def paths(self) -> pd.DataFrame:
        """Prices rebased to 100, or for levels the change since the start."""
        returns = self.as_recorded.returns
        moved = returns.cumsum() - returns.bfill().iloc[0]
        prices = moved.columns.difference(self.in_levels)
        moved[prices] = 100 * np.exp(moved[prices] / 100)
        return moved

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.returns)

    @property
    def days_cost(self) -> pd.Series:
        """On how many of the lost dates each series had no value."""
        return self.missing.loc[self.lost].sum()

    def require_dependence(self) -> None:
        if len(self.names) < 2:
            raise InputError("Dependence takes at least two series. Choose more.")

    def columns_of(self, names: list[str] | tuple[str, ...]) -> list[int]:
        require_known(names, self.names)
        return [self.names.index(name) for name in names]


def data_fingerprint(values: pd.DataFrame) -> str:
    """Of names, dates and values as read, which unlike returns are the same on every machine."""
    labels = json.dumps([list(values.columns), list(map(when, values.index))]).encode()
    numbers = np.nan_to_num(values.to_numpy(), nan=np.inf).astype("<f8").tobytes()
    return hashlib.sha256(labels + numbers).hexdigest()


def choose(dataset: Dataset, selection: Selection) -> pd.DataFrame:
    """The chosen series between the chosen dates, still as read."""
    known = list(dataset.values.columns)
    names = list(dataset.preselected or known) if selection.series is None else selection.series
    if not names:
        raise InputError("No series is chosen. Choose at least one.")
    require_known(names, known)
    values = dataset.values[list(names)]
    if selection.start or selection.end:
        if not dataset.dated:
            raise InputError("This data has no dates, so a start or end date cannot apply.")
        start = _date(selection.start, "start")
        end = _date(selection.end, "end")
        if start and end and start > end:
            raise InputError(f"The start, {when(start)}, is after the end, {when(end)}.")
        values = values.loc[start:end]
    empty = values.columns[values.isna().all()]
    if len(empty):
        first, last = map(when, dataset.values[empty].dropna(how="all").index[[0, -1]])
        raise InputError(
            f"There are no values for {listing(empty)} between the chosen dates; the data runs "
            f"from {first} to {last}. Widen the dates, or change the series."
        )
    return values.dropna(how="all")


def _date(text: str | None, edge: str) -> pd.Timestamp | None:
    """An end such as 2008 or 2008-10 includes the whole year or month."""
    if not text:
        return None
    try:
        if not text[:4].isdigit():
            raise ValueError(text)
        period = pd.Period(text)
        return period.start_time if edge == "start" else period.end_time
    except ValueError:
        raise InputError(
            f"The {edge} date '{text}' is not a date. Write it as 2020-03-31."
        ) from None

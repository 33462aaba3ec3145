"""The portfolio's risk as it was: on an earlier date, or in a saved analysis."""

import json
import math
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError, SettingError, listing, when
from engine.core.settings import kinds
from engine.core.warnings import StudyWarning, warning
from engine.data.panel import Panel
from engine.data.periods import DAY, UNKNOWN, WEEK
from engine.risk.book.book import Book
from engine.risk.book.options import Option
from engine.runtime.cache.codec import digest
from engine.study.context import Context
from engine.study.data.lining_up import again
from engine.study.portfolio.book import book_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk

_LATER_ADDED: dict[str, Any] = {
    "currencies": (),
    "options": (),
    "residuals": {},
    "measures": {},
    "scenarios": {},
}
_PERIODS_IN_A_MONTH = {WEEK: 4, UNKNOWN: 21}


@dataclass(frozen=True)
class Snapshot:
    """What a comparison needs of a saved analysis. It travels as JSON, in a setting."""

    date: str
    """Or the row's number."""
    period: str
    level: float
    horizon: int
    unit: str
    currency: str
    value: float
    own_value: bool
    var: float
    es: float
    standard_errors: dict[str, float]
    weights: dict[str, float]
    durations: dict[str, float]
    turned: tuple[str, ...]
    basis: dict[str, str]
    """Digests of what else its figures rest on."""
    warnings: tuple[str, ...]
    currencies: tuple[str, ...] = ()
    """Those that its book added to the series."""
    options: tuple[dict[str, str], ...] = ()
    residuals: dict[str, float] = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)
    """Its volatility, and with a benchmark its tracking error and the ratio of the VaRs."""
    scenarios: dict[str, float] = field(default_factory=dict)
    """The return in each of its standing scenarios."""

    @classmethod
    def of(cls, today: Risk, warnings: tuple[str, ...] = ()) -> "Snapshot":
        book = today.book
        return cls(
            label_text(today.panel.returns.index[-1]),
            today.panel.period.adjective,
            today.level,
            today.horizon,
            today.unit,
            book.currency,
            book.value,
            book.own_value,
            today.var,
            today.es,
            dict(zip(("var", "es"), today.standard_errors, strict=True)),
            today.weights[today.series_used].to_dict(),
            dict(book.payoffs.durations),
            tuple(book.payoffs.turned),
            _basis(today),
            warnings,
            tuple(today.panel.dataset.currency_series),
            tuple(_as_text(option, today.panel.names) for option in book.portfolio.options),
            dict(book.portfolio.residuals),
            today.other_measures,
        )

    def as_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> "Snapshot":
        try:
            stored = _LATER_ADDED | json.loads(text)
            typed = (kinds.converted(member.type, stored[member.name]) for member in fields(cls))
            snapshot = cls(*typed)
            if snapshot.standard_errors.keys() != {"var", "es"}:
                raise KeyError
        except (ValueError, TypeError, KeyError, RecursionError):
            raise SettingError(
                "The figures of the analysis to compare with are damaged. Give its file again.",
                "since_figures",
            ) from None
        return snapshot

    def book(self, panel: Panel) -> Book:
        """Its weights hold the options' deltas, and their curvature is added to that."""
        held = PortfolioSettings(
            "holdings",
            holdings=self.weights,
            holdings_in="weights",
            durations=self.durations,
            turned=self.turned,
        )
        book = book_of(held, panel)
        if not self.options:
            return book
        try:
            options = tuple(_from_text(option, panel.names) for option in self.options)
        except (KeyError, ValueError):
            raise InputError("Its options are damaged. Give its file again.") from None
        years = 1 / (panel.period.per_year or math.inf)
        return replace(
            book, portfolio=replace(book.portfolio, options=options, years_a_period=years)
        )


def _as_text(option: Option, names: list[str]) -> dict[str, str]:
    return {name: repr(float(value)) for name, value in option.terms.iloc[-1].items()} | {
        "right": str(option.right),
        "series": names[option.series],
        "currency": "" if option.currency is None else names[option.currency],
        "on_future": "yes" * option.on_future,
    }


def _from_text(text: dict[str, str], names: list[str]) -> Option:
    terms = {name: [float(text[name])] for name in ("size", "strike", "years", "volatility")}
    currency = names.index(text["currency"]) if text["currency"] else None
    series = names.index(text["series"])
    return Option(
        repr(text),
        int(text["right"]),
        series,
        pd.DataFrame(terms),
        currency,
        bool(text["on_future"]),
    )


def label_text(label: Any) -> str:
    return when(label).removeprefix("row ")


def _basis(today: Risk) -> dict[str, str]:
    panel = today.panel
    return {
        "model": digest(asdict(today.model)),
        "series": digest(panel.names),
        "data": digest((panel.returns.round(8) + 0.0, panel.groups)),
        "window": digest((today.settings.window, today.settings.expanding)),
        "seed": str(today.basis.seed),
    }


def differences(saved: Snapshot, today: Risk) -> list[str]:
    """What `found` rests on, and the saved figures did not."""
    names = [name for name, current in _basis(today).items() if saved.basis.get(name) != current]
    return [name for name in names if name != "data" or "series" not in names]


@warning
class UnlikeValues(StudyWarning):
    analysis: str
    difference: str

    @property
    def sentence(self) -> str:
        return (
            f"Of {self.analysis} and today's portfolio, only one {self.difference}. Rely on the "
            "change in percent, and not on that in money."
        )


@warning
class PositionsStandIn(StudyWarning):
    first: str
    wanted: str

    @property
    def sentence(self) -> str:
        return (
            f"The positions start on {self.first}, so those stand in for the unknown ones of "
            f"{self.wanted}."
        )


def unlike_values(saved: Snapshot, today: Risk, name: str) -> list[StudyWarning]:
    """A warning where the two values may not be amounts of the same thing."""
    if saved.own_value != today.book.own_value and saved.value != today.value:
        reason = "has holdings with a value of their own"
    elif saved.currency != today.book.currency:
        reason = "names its currency"
    else:
        return []
    return [UnlikeValues(name, reason)]


def a_month_before(panel: Panel) -> Any:
    """The date of the data that lies about a month before its last; at least one period."""
    index = panel.returns.index
    if panel.period == DAY:
        row = index.searchsorted(index[-1] - pd.DateOffset(months=1), "right") - 1
    else:
        row = len(index) - 1 - _PERIODS_IN_A_MONTH.get(panel.period, 1)
    return index[max(row, 0)]


def _panel_until(panel: Panel, end: str) -> Panel:
    """As the data is lined up when it ends there."""
    if not panel.dataset.dated:
        if not end.isdecimal():
            raise InputError("This data has no dates. Give the number of a row.")
        rows = panel.returns.index[panel.returns.index <= int(end)]
        if rows.empty:
            raise InputError("That is before the first return.")
        return panel.on(rows)
    return again(panel, panel.held, end=end, synchronise=False)


def context_until(context: Context, end: str) -> Context:
    panel = _panel_until(context.panel, end)
    last = context.panel.returns.index[-1]
    if panel.returns.index[-1] > last:
        raise InputError(f"The returns in use end before that, on {when(last)}.")
    if lacking := [name for name in context.panel.names if name not in panel.names]:
        raise InputError(
            f"There were too few returns of {listing(lacking)} then. Choose a later date, or leave "
            "those series out."
        )
    return replace(context, panel=panel, warnings=())


def held_on(held: PortfolioSettings, date: Any) -> tuple[PortfolioSettings, list[StudyWarning]]:
    """Where dated positions start after `date`, the first of them stand in, with a warning."""
    of_holdings = held.weighting == "holdings"
    rows = (
        held.dated_holdings if of_holdings else held.schedule if held.weighting == "dated" else {}
    )
    if not rows or not isinstance(date, pd.Timestamp) or min(rows) <= when(date):
        return held, []
    moved: dict[str, Any] = {
        "dated_holdings" if of_holdings else "schedule": {when(date): rows[min(rows)]}
    }
    return replace(held, **moved), [PositionsStandIn(min(rows), when(date))]


def _require_comparable(saved: Snapshot, today: Risk) -> None:
    period = today.panel.period
    if saved.period != period.adjective:
        raise InputError(
            f"Its returns are {saved.period}, and those in use are {period.adjective}. Choose the "
            "same (--frequency)."
        )
    if (saved.level, saved.horizon) != (today.level, today.horizon):
        raise InputError(
            f"It has a level of {saved.level:g} and a horizon of {saved.horizon}, against "
            f"{today.level:g} and {today.horizon} now. Choose the same (--level {saved.level:g} "
            f"--horizon {saved.horizon})."
        )
    if saved.unit != today.unit:
        raise InputError(f"Its losses are in {saved.unit}, and today's in {today.unit}.")
    if saved.currency and today.currency and saved.currency != today.currency:
        raise InputError(
            f"It is in {saved.currency}, and today's portfolio in {today.currency}. Use one currency "
            "for both (--base)."
        )
    if lacking := [name for name in saved.weights if name not in today.panel.names]:
        raise InputError(
            f"It holds {listing(lacking)}, which the series in use lack. Add those series (--series); "
            "they need no position."
        )


def context_of(saved: Snapshot, context: Context, today: Risk) -> Context:
    """Today's model and data, as of the saved date."""
    _require_comparable(saved, today)
    last = today.panel.observed.index[-1]
    if isinstance(last, pd.Timestamp) and saved.date > when(last):
        raise InputError(f"It is of {saved.date}, after the data in use ends on {when(last)}.")
    return context_until(context, saved.date)

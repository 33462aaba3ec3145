"""From the portfolio as its owner knows it, in names and money, to a book on the data's series."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError, SettingError, listing, when
from engine.core.warnings import StudyWarning, without_flags
from engine.data.holdings.positions import UNDATED, Holdings
from engine.data.names import is_cash, matching
from engine.data.panel import UNGROUPED, Panel
from engine.numerics.compiling import Array
from engine.risk.book.book import CASH, LEFT_OUT, SERIES, UNMATCHED, Book
from engine.risk.book.payoffs import Payoffs, payoffs
from engine.risk.book.weights import Portfolio
from engine.study.portfolio import book_warnings
from engine.study.portfolio.identifying import (
    Subject,
    require_one_firm_each,
    subjects,
    without_proxy,
)
from engine.study.portfolio.portfolio import NOMINAL_VALUE, PortfolioSettings
from engine.study.portfolio.proxies import question_about, spelled_out
from engine.study.portfolio.stand_ins import with_stand_ins
from engine.study.portfolio.valuing import Valued, Valuer

# A net value below this share of the positions' sizes is no yardstick for percentages.
_LEAST_CAPITAL = 0.01


def _by_date(amounts: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(amounts, dtype=float).T.fillna(0.0)
    if list(amounts) == [UNDATED]:
        return table
    try:
        return table.set_axis(pd.to_datetime(table.index, format="%Y-%m-%d")).sort_index()
    except ValueError:
        raise InputError("The dates of the positions must be written as 2020-03-31.") from None


def _ends_early(panel: Panel) -> bool:
    """A saved analysis names its last date, without leaving anything out."""
    if not panel.selection.end:
        return False
    whole = panel.dataset.values[panel.observed.columns]
    return bool(panel.observed.index[-1] < whole.last_valid_index())


def _until(amounts: pd.DataFrame, last: pd.Timestamp) -> pd.DataFrame:
    """A study that ends early is about the book of that day."""
    if amounts.index[0] > last:
        raise InputError(
            f"The holdings start on {when(amounts.index[0])}, after the chosen dates end. Widen the "
            "dates, or give holdings without dates."
        )
    return amounts.loc[:last]


def _capital(valued: Mapping[str, Valued]) -> tuple[Array, bool]:
    """By date, and whether the gross value has had to stand in for any."""
    net = np.nansum([each.value for each in valued.values()], axis=0)
    gross = np.nansum([np.abs(each.exposure) for each in valued.values()], axis=0)
    without_capital = net <= _LEAST_CAPITAL * gross
    capital = np.where(without_capital, gross, net)
    return np.where(capital > 0, capital, 1.0), bool((without_capital & (gross > 0)).any())


def _uncovered(book: Book, panel: Panel, by_name: Mapping[str, Subject]) -> list[StudyWarning]:
    holdings = book.holdings
    status = holdings["status"]
    reasons = holdings["reason"][holdings["reason"] != ""]
    warnings: list[StudyWarning] = (
        [book_warnings.CannotBeValued(dict(reasons))] if len(reasons) else []
    )
    unmatched = tuple(status.index[status == UNMATCHED])
    missing = holdings["weight"][status.isin([UNMATCHED, LEFT_OUT])]
    covered = None if missing.hasnans else book.covered
    if unmatched:
        keys = [by_name[name].terms.underlying or name for name in unmatched]
        unused = tuple(matching(keys, list(panel.dataset.values.columns)).values())
        unused = tuple(name for name in unused if name not in panel.names)
        in_use = tuple((panel.plain or panel).names)
        needs_base = not panel.selection.base and any(by_name[name].key for name in unmatched)
        warnings.append(
            book_warnings.UnmatchedHoldings(unmatched, covered, in_use, unused, needs_base)
        )
    elif left_out := tuple(missing.index.difference(reasons.index, sort=False)):
        warnings.append(book_warnings.HoldingsLeftOut(left_out, covered))
    return warnings


def _in_points(paid: Payoffs, series: Iterable[str]) -> list[StudyWarning]:
    falling = () if paid.in_percent else tuple(name for name in series if name not in paid.turned)
    return [book_warnings.LevelsWithoutDuration(falling, left_out=False)] if falling else []


def _equal(held: PortfolioSettings, panel: Panel, paid: Payoffs) -> Book:
    names = [name for name in panel.names if name not in paid.unpriced]
    weights = dict.fromkeys(names, 1 / len(names))
    warnings = _in_points(paid, names)
    if held.weighting in ("holdings", "dated"):
        warnings.append(book_warnings.NoPositions())
    if paid.unpriced:
        warnings.append(book_warnings.LevelsWithoutDuration(tuple(paid.unpriced), left_out=True))
    table = {"status": SERIES, "series": names, "weight": weights, "value": weights, "type": ""}
    return Book(
        paid.portfolio(weights if paid.unpriced else None),
        pd.DataFrame(table | {"group": panel.groups, "reason": ""}, names),
        held.value or NOMINAL_VALUE,
        panel.currency,
        paid,
        pd.DataFrame(np.eye(len(panel.names)) / len(names), panel.names, panel.names).loc[names],
        durations={
            name: years
            for name, years in held.durations.items()
            if years and name in names and name not in paid.durations
        },
        is_valued=held.value is not None,
        is_equal=True,
        warnings=tuple(warnings),
    )


def _amounts(positions: Holdings, held: PortfolioSettings, panel: Panel) -> pd.DataFrame:
    """By date and name, without those that are never held."""
    amounts = _by_date(positions.amounts)
    if isinstance(amounts.index, pd.DatetimeIndex) and _ends_early(panel):
        last = panel.observed.index[-1]
        # Dated weights that all come later still give a portfolio: their last row.
        if held.weighting == "holdings" or amounts.index[0] <= last:
            amounts = _until(amounts, last)
    amounts = amounts.loc[:, amounts.any()]
    if amounts.empty or not amounts.iloc[-1].any():
        raise InputError("Every weight is zero. Give at least one series a weight.")
    return amounts


def _durations(by_name: Mapping[str, Subject], held: PortfolioSettings) -> dict[str, float]:
    """By holding: the one that was given for it, else its file's, else its series'."""
    given = held.durations
    return {
        name: years
        for name, subject in by_name.items()
        if subject.status == SERIES
        and (years := given.get(name) or subject.terms.duration or given.get(subject.key))
    }


def _portfolio(
    valued: Mapping[str, Valued], capital: Array, dates: pd.Index, paid: Payoffs, panel: Panel
) -> Portfolio:
    totals: dict[str, Array] = {}
    for each in valued.values():
        for series, leg in each.legs.items():
            totals[series] = totals.get(series, 0.0) + leg / capital
    by_series = pd.DataFrame(totals, dates).dropna()
    portfolio = paid.portfolio(by_series.iloc[-1].to_dict())
    if isinstance(dates, pd.DatetimeIndex):
        portfolio = replace(portfolio, weights=None, schedule=by_series)
    options = tuple(
        replace(option, terms=option.terms.assign(size=option.terms["size"] / capital).dropna())
        for each in valued.values()
        if (option := each.option)
    )
    if any(panel.names[option.series] in paid.turned for option in options):
        raise InputError(
            "An option cannot be on the other side of a series. Hold a put for a call."
        )
    years = 1 / (panel.period.per_year or math.inf)
    return replace(portfolio, options=options, years_a_period=years) if options else portfolio


def _table(
    valued: Mapping[str, Valued],
    capital: float,
    by_name: Mapping[str, Subject],
    groups: Mapping[str, str],
    panel: Panel,
) -> pd.DataFrame:
    of_series = panel.groups
    rows = {
        name: {
            "status": each.status,
            "series": each.series,
            "weight": each.exposure[-1] / capital,
            "value": each.value[-1] / capital,
            "type": by_name[name].terms.type,
            "group": groups.get(name)
            or of_series.get(each.series, "Cash" if each.status == CASH else UNGROUPED),
            "reason": each.reason,
        }
        for name, each in valued.items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")


def _exposures(valued: Mapping[str, Valued], capital: float, names: list[str]) -> pd.DataFrame:
    at_risk = [
        name
        for name, each in valued.items()
        if each.legs and (each.exposure[-1] or np.ravel(each.notional)[-1])
    ]
    places = {series: place for place, series in enumerate(names)}
    exposures = np.zeros((len(at_risk), len(names)))
    for row, name in enumerate(at_risk):
        for series, leg in valued[name].legs.items():
            exposures[row, places[series]] = leg[-1] / capital
    return pd.DataFrame(exposures, at_risk, names)


def _require_some_series(valued: Mapping[str, Valued], panel: Panel) -> None:
    if not any(each.legs for each in valued.values()):
        reasons = (
            f" {name} cannot be valued: {each.reason}."
            for name, each in valued.items()
            if each.reason
        )
        raise InputError(
            f"None of the positions ({listing(valued, 8)}) is among the series in use "
            f"({listing(panel.names, 12)}). Load their prices, or match them (--matches).{next(reasons, '')}"
        )


def _at_own_duration(each: Valued, years: float | None, paid: Payoffs) -> Valued:
    """Bonds of several durations can share one yield."""
    if not years or each.series not in paid.durations:
        return each
    scaled = each.legs[each.series] * years / paid.durations[each.series]
    return replace(each, legs=each.legs | {each.series: scaled})


def _benchmark(held: PortfolioSettings, panel: Panel) -> Book | None:
    """It has no say in the dates, so that naming one changes no figure of the portfolio's."""
    if not (weights := {name: weight for name, weight in held.benchmark.items() if weight}):
        return None
    series = matching(weights, panel.names)
    if unknown := [name for name in weights if name not in series and not is_cash(name)]:
        raise SettingError(
            f"The benchmark has {listing(unknown)}, which the series in use lack: "
            f"{listing(panel.names, 12)}.",
            "benchmark",
        )
    durations = {name: years for name, years in held.durations.items() if name in panel.names}
    try:
        return _held(
            PortfolioSettings("custom", weights, durations=durations, turned=held.turned), panel
        )
    except InputError as error:
        raise SettingError(f"The benchmark: {without_flags(str(error))}", "benchmark") from None


def book_of(held: PortfolioSettings, panel: Panel) -> Book:
    if panel.are_grades:
        raise InputError("Grades have no size, so they make no portfolio. Load prices or returns.")
    return replace(_held(spelled_out(held, panel), panel), benchmark=_benchmark(held, panel))


def _held(held: PortfolioSettings, panel: Panel) -> Book:
    if (given := held.as_given()) is None:
        return _equal(held, panel, payoffs(held.durations, held.turned, panel))
    by_name = subjects(given, held, panel)
    require_one_firm_each(by_name, held)
    if lacking := without_proxy(by_name, panel):
        raise question_about(lacking[0], panel)
    durations = _durations(by_name, held)
    of_series = {by_name[name].key: years for name, years in durations.items()}
    paid = payoffs(of_series | held.durations, held.turned, panel)
    positions = held.positions(paid.in_percent) or given
    valuer = Valuer(_amounts(positions, held, panel), positions, by_name, panel)
    valued = {
        name: _at_own_duration(valuer.valued(name), durations.get(name), paid)
        for name in valuer.amounts
    }
    _require_some_series(valued, panel)
    series = [each.series for each in valued.values() if each.legs]
    paid.require_priced(series)
    notes = list(positions.reading)
    warnings = [*map(book_warnings.DoubtfulHoldings, positions.warnings), *_in_points(paid, series)]
    if valuer.has_units:
        notes.append(f"Units are valued at the prices of {when(panel.returns.index[-1])}.")
    capital = np.ones(len(valuer.amounts))
    if positions.measure != "weights":
        capital, is_gross = _capital(valued)
        warnings += [book_warnings.NoCapital()] if is_gross else []
    own_value = positions.measure != "weights" and held.weighting != "dated"
    value = float(capital[-1]) if own_value else held.value or NOMINAL_VALUE
    if held.value is not None and not math.isclose(held.value, value, rel_tol=1e-3):
        warnings.append(book_warnings.ValueSetAside(value, held.value))
    if panel.currency and valuer.currency != panel.currency:
        warnings.append(book_warnings.OtherCurrency(valuer.currency, panel.currency))
    book = Book(
        _portfolio(valued, capital, valuer.amounts.index, paid, panel),
        _table(valued, capital[-1], by_name, positions.groups, panel),
        value,
        valuer.currency,
        paid,
        _exposures(valued, capital[-1], panel.names),
        tuple(panel.dataset.currency_series.values()),
        float(sum(abs(np.ravel(each.notional)[-1]) for each in valued.values()) / capital[-1]),
        {
            name: years
            for name, years in durations.items()
            if by_name[name].key not in paid.durations
        },
        own_value,
        is_valued=own_value or held.value is not None,
        notes=tuple(notes),
    )
    book = replace(book, warnings=(*_uncovered(book, panel, by_name), *warnings))
    return with_stand_ins(book, by_name, held, panel)

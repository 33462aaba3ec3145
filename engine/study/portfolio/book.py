"""From the portfolio as its owner knows it, in names and money, to a book on the data's series."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.core.warnings import StudyWarning
from engine.data.currencies.codes import NO_CURRENCY, major
from engine.data.currencies.prices import price_history
from engine.data.names import is_cash, matching
from engine.data.panel import Panel
from engine.data.reading.holdings import UNDATED, Holdings
from engine.risk.book.book import CASH, LEFT_OUT, SERIES, UNMATCHED, Book
from engine.risk.book.payoffs import Payoffs, payoffs
from engine.study.portfolio import book_warnings
from engine.study.portfolio.portfolio import NOMINAL_VALUE, PortfolioSettings

# A net value below this share of the positions' sizes is no yardstick for percentages.
_LEAST_CAPITAL = 0.01


def statuses(names: list[str], held: PortfolioSettings, panel: Panel) -> pd.DataFrame:
    series = matching(names, panel.names)
    chosen = matching(held.matches.values(), panel.names)
    currency = held.holdings_currency or panel.currency
    rows = {}
    for name in names:
        wish = held.matches.get(name)
        if wish in chosen:
            rows[name] = SERIES, chosen[wish]
        elif wish in (CASH, LEFT_OUT):
            rows[name] = wish, ""
        elif name in series and wish is None:
            rows[name] = SERIES, series[name]
        else:
            rows[name] = CASH if is_cash(name, currency) and wish is None else UNMATCHED, ""
    return pd.DataFrame.from_dict(rows, "index", columns=["status", "series"]).rename_axis("name")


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


def _valued(units: pd.DataFrame, holdings: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """Dated units get a row for every later date, since their weights drift with the prices."""
    prices = price_history(panel)
    held = holdings["series"][holdings["status"] == SERIES]
    codes = {major(code) for name in held if (code := panel.dataset.currencies.get(name))} - {
        NO_CURRENCY
    }
    if len(codes) > 1 and not panel.currency:
        raise InputError(
            f"Units cannot be added up, since their prices are in {listing(sorted(codes))}. Choose a "
            "base currency (--base)."
        )
    if isinstance(units.index, pd.DatetimeIndex) and panel.dataset.dated:
        dates = units.index.union(prices.index[prices.index > units.index[0]])
        units = units.reindex(dates, method="ffill")
        prices = prices.reindex(dates, method="ffill")
    else:
        prices = prices.iloc[[-1] * len(units)].set_axis(units.index)
    money = units * np.where(holdings["status"] == CASH, 1.0, np.nan)
    for name, series in held.items():
        money[name] = (units[name] * prices[series]).where(units[name] != 0, 0.0)
        if np.isnan(money[name].iloc[-1]):
            raise InputError(
                f"Units of {name} cannot be valued, since {series} is not given as prices. Give the "
                "holdings in money or as weights."
            )
    return money.dropna(subset=held.index)


def _as_shares(money: pd.DataFrame) -> tuple[pd.DataFrame, float, bool]:
    """With the latest capital, and whether the gross value has had to stand in for any."""
    net = money.sum(axis=1)
    gross = money.abs().sum(axis=1)
    without_capital = net <= _LEAST_CAPITAL * gross
    capital = net.mask(without_capital, gross)
    shares = money.div(capital.where(capital > 0), axis=0).mask(money == 0, 0.0)
    return shares, float(capital.iloc[-1]), bool((without_capital & (gross > 0)).any())


def _uncovered(book: Book, panel: Panel) -> list[StudyWarning]:
    status = book.holdings["status"]
    unmatched = tuple(status.index[status == UNMATCHED])
    missing = book.holdings["weight"][status.isin([UNMATCHED, LEFT_OUT])]
    covered = None if missing.hasnans else book.covered
    if unmatched:
        unused = tuple(matching(unmatched, list(panel.dataset.values.columns)).values())
        return [book_warnings.UnmatchedHoldings(unmatched, covered, tuple(panel.names), unused)]
    return [book_warnings.HoldingsLeftOut(tuple(missing.index), covered)] if len(missing) else []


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
    return Book(
        paid.portfolio(weights if paid.unpriced else None),
        pd.DataFrame({"status": SERIES, "series": names, "weight": weights}, names),
        held.value or NOMINAL_VALUE,
        panel.currency,
        paid,
        panel.groups,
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


def book_of(held: PortfolioSettings, panel: Panel) -> Book:
    paid = payoffs(held.durations, held.turned, panel)
    if (positions := held.positions(paid.in_percent)) is None:
        return _equal(held, panel, paid)
    amounts = _amounts(positions, held, panel)
    holdings = statuses(list(amounts.columns), held, panel)
    series = holdings["series"][holdings["status"] == SERIES]
    if series.empty:
        raise InputError(
            f"None of the positions ({listing(holdings.index, 8)}) is among the series in use "
            f"({listing(panel.names, 12)}). Load their prices, or match them (--matches)."
        )
    paid.require_priced(list(series))
    notes = list(positions.reading)
    warnings = [*map(book_warnings.DoubtfulHoldings, positions.warnings), *_in_points(paid, series)]
    value = held.value or NOMINAL_VALUE
    own_value = positions.measure != "weights" and held.weighting != "dated"
    if positions.measure == "units":
        amounts = _valued(amounts, holdings, panel)
        notes.append(f"Units are valued at the prices of {when(panel.returns.index[-1])}.")
    if positions.measure != "weights":
        amounts, capital, is_gross = _as_shares(amounts)
        value = capital if own_value else value
        warnings += [book_warnings.NoCapital()] if is_gross else []
    if held.value is not None and not math.isclose(held.value, value, rel_tol=1e-3):
        warnings.append(book_warnings.ValueSetAside(value, held.value))
    currency = positions.currency or panel.currency
    if panel.currency and currency != panel.currency:
        warnings.append(book_warnings.OtherCurrency(currency, panel.currency))
    by_series = amounts[series.index].T.groupby(series, sort=False).sum().T
    portfolio = paid.portfolio(by_series.iloc[-1].to_dict())
    if isinstance(by_series.index, pd.DatetimeIndex):
        portfolio = replace(portfolio, weights=None, schedule=by_series)
    groups = {series[name]: group for name, group in positions.groups.items() if name in series}
    book = Book(
        portfolio,
        holdings.assign(weight=amounts.iloc[-1]),
        value,
        currency,
        paid,
        panel.groups | groups,
        own_value,
        is_valued=own_value or held.value is not None,
        notes=tuple(notes),
    )
    return replace(book, warnings=(*_uncovered(book, panel), *warnings))

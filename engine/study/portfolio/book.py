"""The portfolio as its owner knows it: names and money, matched to the data's series."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.core.warnings import Caveat, Remedy
from engine.data.currencies.codes import NO_CURRENCY, major
from engine.data.currencies.prices import price_history
from engine.data.names import is_cash, matching
from engine.data.panel import Panel
from engine.data.reading.holdings import UNDATED
from engine.risk.book.weights import Portfolio
from engine.study.portfolio.payoffs import Payoffs, payoffs
from engine.study.portfolio.portfolio import CASH, LEFT_OUT, NOMINAL_VALUE, PortfolioSettings
from engine.study.portfolio.weight_units import unit_of_weights

UNMATCHED = "unmatched"
SERIES = "series"
# A net value below this share of the positions' sizes is no yardstick for percentages.
_LEAST_CAPITAL = 0.01


@dataclass(frozen=True, eq=False)
class Book:
    """
    Attributes
    ----------
    holdings : DataFrame
        By name: its `status` (series, cash, none or unmatched), its `series`, and its latest
        `weight`, which is NaN for units that have no price.
    value : float
        What percentages are of.
    net, gross : float
        Exposure without cash, as shares of the value.
    covered : float
        The share of the gross exposure that the model sees.
    """

    portfolio: Portfolio
    holdings: pd.DataFrame
    value: float
    currency: str
    payoffs: Payoffs
    groups: dict[str, str]
    own_value: bool = False
    """Whether the value is the holdings' own sum."""
    is_valued: bool = False
    """Whether it is that or was given, and so is not nominal."""
    is_equal: bool = False
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    awaits_positions: bool = False
    """Whether equal shares only stand in for positions that are yet to be given."""
    may_be_misread: bool = False

    @property
    def unit(self) -> str:
        return "%" if self.portfolio.compounds else "points"

    def _weights(self, *statuses: str) -> pd.Series:
        return self.holdings["weight"][self.holdings["status"].isin(statuses)]

    @property
    def net(self) -> float:
        return float(self._weights(SERIES, LEFT_OUT, UNMATCHED).sum())

    @property
    def gross(self) -> float:
        return float(self._weights(SERIES, LEFT_OUT, UNMATCHED).abs().sum())

    @property
    def cash(self) -> float:
        return float(self._weights(CASH).sum())

    @property
    def covered(self) -> float:
        return float(self._weights(SERIES).abs().sum()) / self.gross

    def money(self, percent: Any) -> Any:
        """None where gains are in points."""
        return self.value * percent / 100 if self.portfolio.compounds else None

    def facts(self) -> dict[str, Any]:
        names = ("value", "net", "gross", "cash", "covered", "holdings")
        return {name: getattr(self, name) for name in names} | {"currency": self.currency or None}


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


def _as_shares(money: pd.DataFrame, cautions: list[str]) -> tuple[pd.DataFrame, float]:
    net = money.sum(axis=1)
    gross = money.abs().sum(axis=1)
    without_capital = net <= _LEAST_CAPITAL * gross
    if (without_capital & (gross > 0)).any():
        cautions.append(
            "The positions add up to about nothing or less, so percentages are of their gross value. "
            "Add the cash that stands behind them to get percentages of the capital."
        )
    capital = net.mask(without_capital, gross)
    return money.div(capital.where(capital > 0), axis=0).mask(money == 0, 0.0), float(
        capital.iloc[-1]
    )


def _uncovered(book: Book, panel: Panel) -> list[str]:
    status = book.holdings["status"]
    unmatched = list(status.index[status == UNMATCHED])
    missing = book.holdings["weight"][status.isin([UNMATCHED, LEFT_OUT])]
    if missing.empty:
        return []
    share = f"The figures cover {book.covered:.1%} of the positions by value"
    if missing.isna().any():
        share = "Units without a series have no price, so the figures and the value leave them out"
    if not unmatched:
        text = f"Left out of the risk: {listing(missing.index, 12)}. {share}."
        return [Caveat(text, topic="positions left out", minor=True)]
    remedies = [Remedy("Leave them out", {"matches": dict.fromkeys(unmatched, LEFT_OUT)})]
    advice = "Match each to a series, or leave it out (--matches)"
    if unused := matching(unmatched, list(panel.dataset.values.columns)).values():
        wanted = tuple(dict.fromkeys([*panel.names, *unused]))
        remedies.insert(0, Remedy(f"Add {listing(unused, 3)} to the series", {"series": wanted}))
        advice += f"; the data also has {listing(unused, 3)} (--series)"
    text = f"No series in use matches {listing(unmatched, 12)}. {share}. {advice}."
    return [Caveat(text, *remedies)]


def _of_currency(currency: str, panel: Panel) -> list[str]:
    if not (currency and panel.currency) or currency == panel.currency:
        return []
    text = (
        f"The holdings are in {currency} and the returns in {panel.currency}, so the figures leave "
        f"out the exchange rate. Convert the returns (--base {currency})."
    )
    return [Caveat(text, Remedy(f"Convert to {currency}", {"base": currency}))]


def _given(held: PortfolioSettings, paid: Payoffs) -> tuple[dict[str, dict[str, float]], str]:
    """Amounts by date and name, and what they are counted in. Empty for equal shares."""
    if held.weighting == "holdings" and held.dated_holdings:
        return held.dated_holdings, held.holdings_in
    if held.weighting == "holdings" and held.holdings:
        return {UNDATED: held.holdings}, held.holdings_in
    typed = {UNDATED: held.weights} if held.weights else {}
    if not (rows := {"dated": held.schedule, "custom": typed}.get(held.weighting)):
        return {}, "weights"
    unit = held.weights_in or (unit_of_weights(rows.values()) if paid.in_percent else "shares")
    if unit == "percent":
        rows = {day: {name: own / 100 for name, own in row.items()} for day, row in rows.items()}
    return rows, "money" if unit == "money" else "weights"


def _equal(held: PortfolioSettings, panel: Panel, paid: Payoffs) -> Book:
    names = [name for name in panel.names if name not in paid.unpriced]
    weights = dict.fromkeys(names, 1 / len(names))
    holdings = pd.DataFrame({"status": SERIES, "series": names, "weight": weights}, names)
    cautions = paid.cautions(names)
    if awaits := held.weighting in ("holdings", "dated"):
        cautions.append("No positions have been given yet, so these figures are for equal weights.")
    if paid.unpriced:
        cautions.append(
            f"The equal weights leave out {listing(paid.unpriced)}: a change in a level is no gain or "
            "loss until it has a duration (--durations)."
        )
    portfolio = paid.portfolio(weights if paid.unpriced else None)
    book = Book(
        portfolio, holdings, held.value or NOMINAL_VALUE, panel.currency, paid, panel.groups
    )
    return replace(
        book,
        is_valued=held.value is not None,
        is_equal=True,
        cautions=cautions,
        awaits_positions=awaits,
    )


def book_of(held: PortfolioSettings, panel: Panel) -> Book:
    paid = payoffs(held.durations, held.turned, panel)
    given, measure = _given(held, paid)
    if not given:
        return _equal(held, panel, paid)
    amounts = _by_date(given)
    if isinstance(amounts.index, pd.DatetimeIndex) and _ends_early(panel):
        last = panel.observed.index[-1]
        # Dated weights that all come later still give a portfolio: their last row.
        if held.weighting == "holdings" or amounts.index[0] <= last:
            amounts = _until(amounts, last)
    amounts = amounts.loc[:, amounts.any()]
    if amounts.empty or not amounts.iloc[-1].any():
        raise InputError("Every weight is zero. Give at least one series a weight.")
    holdings = statuses(list(amounts.columns), held, panel)
    series = holdings["series"][holdings["status"] == SERIES]
    if series.empty:
        raise InputError(
            f"None of the positions ({listing(holdings.index, 8)}) is among the series in use "
            f"({listing(panel.names, 12)}). Load their prices, or match them (--matches)."
        )
    paid.require_priced(list(series))
    of_holdings = held.weighting == "holdings"
    notes = list(held.holdings_reading) if of_holdings else []
    cautions = [*(held.holdings_doubts if of_holdings else ()), *paid.cautions(list(series))]
    value = held.value or NOMINAL_VALUE
    if measure == "units":
        amounts = _valued(amounts, holdings, panel)
        notes.append(f"Units are valued at the prices of {when(panel.returns.index[-1])}.")
    own_value = measure != "weights" and held.weighting != "dated"
    if measure != "weights":
        amounts, total = _as_shares(amounts, cautions)
        value = total if own_value else value
        if held.weighting == "dated":
            notes.append("Each row of dated weights was scaled to add up to 100%, cash included.")
        elif not of_holdings:
            notes.append(f"The weights are amounts of money, which add up to {total:,.0f}.")
    if own_value and held.value is not None and not math.isclose(held.value, value, rel_tol=1e-3):
        cautions.append(
            f"The value is the positions' own, {value:,.0f}, and not {held.value:,.0f}."
        )
    by_series = amounts[series.index].T.groupby(series, sort=False).sum().T
    portfolio = paid.portfolio(by_series.iloc[-1].to_dict())
    if isinstance(by_series.index, pd.DatetimeIndex):
        portfolio = replace(portfolio, weights=None, schedule=by_series)
    currency = (held.holdings_currency if of_holdings else "") or panel.currency
    own_groups = {
        series[n]: g for n, g in held.holdings_groups.items() if of_holdings and n in series
    }
    holdings = holdings.assign(weight=amounts.iloc[-1])
    groups = panel.groups | own_groups
    is_valued = own_value or held.value is not None
    book = Book(
        portfolio, holdings, value, currency, paid, groups, own_value, is_valued, False, notes
    )
    cautions = [*_uncovered(book, panel), *cautions, *_of_currency(currency, panel)]
    return replace(
        book, cautions=cautions, may_be_misread=of_holdings and bool(held.holdings_doubts)
    )

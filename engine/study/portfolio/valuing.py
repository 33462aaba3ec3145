"""What each holding is worth and what it is exposed to, in the book's currency and by date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.errors import Ambiguity, InputError, listing
from engine.data.currencies.codes import NO_CURRENCY, major, units_in_major
from engine.data.currencies.conversion import foreign_series
from engine.data.currencies.prices import carried_rate, price_history
from engine.data.holdings.positions import Holdings, Terms
from engine.data.panel import Panel
from engine.numerics.compiling import Array
from engine.risk.book import options
from engine.risk.book.book import CASH, LEFT_OUT, SERIES, UNMATCHED
from engine.risk.book.options import Option
from engine.study.portfolio.identifying import CURRENCY, Subject
from engine.study.portfolio.proxies import Proxy

# A strike further than this many times from the price is for something else.
_FURTHEST_STRIKE = 10.0


@dataclass(frozen=True, eq=False)
class Valued:
    """Amounts are money, or the weights of a book that has none."""

    status: str
    value: Array
    exposure: Array
    series: str = ""
    legs: dict[str, Array] = field(default_factory=dict)
    """Its exposure to each series."""
    notional: Array | float = 0.0
    option: Option | None = None
    """With its size still in money."""
    reason: str = ""


class _CannotValue(Exception):
    """Its argument is the reason, as a clause."""


def currency_of_book(holdings: Holdings, by_name: Mapping[str, Subject], panel: Panel) -> str:
    """Without a base, all amounts have to be in one."""
    if panel.selection.base:
        return panel.currency
    codes = set()
    for subject in by_name.values():
        terms = subject.terms
        if (terms.measure or holdings.measure) == "money":
            codes.add(terms.counted_in or holdings.currency)
        elif holdings.measure != "weights" and subject.status in (SERIES, CURRENCY):
            quoted = panel.dataset.currencies.get(subject.key, "")
            codes.add(major(quoted) if subject.status == SERIES else subject.key)
    codes -= {"", NO_CURRENCY}
    if len(codes) > 1:
        raise Ambiguity(
            f"The holdings cannot be added up, since they are in {listing(sorted(codes))}. Choose a "
            "base currency (--base).",
            "base",
            {code: f"In {code}" for code in sorted(codes)},
        )
    return next(iter(codes), holdings.currency or panel.currency)


class Valuer:
    """`amounts` are by date and name."""

    def __init__(
        self,
        amounts: pd.DataFrame,
        holdings: Holdings,
        by_name: Mapping[str, Subject],
        panel: Panel,
    ) -> None:
        self.holdings = holdings
        self.by_name = by_name
        self.panel = panel
        self.currency = currency_of_book(holdings, by_name, panel)
        self.has_units = any(
            self._measure(subject.terms) == "units" for subject in by_name.values()
        )
        self._is_dated = isinstance(amounts.index, pd.DatetimeIndex) and panel.dataset.dated
        self._stated = amounts.index
        if self._is_dated and self.has_units:  # Their weights drift with the prices.
            later = self._prices.index[self._prices.index > amounts.index[0]]
            amounts = amounts.reindex(amounts.index.union(later), method="ffill")
        self.amounts = amounts
        self._dates = amounts.index if self._is_dated else panel.returns.index[[-1] * len(amounts)]
        self._converted = {} if panel.selection.hedged else foreign_series(panel)
        self._added = {
            code: name
            for code, name in panel.dataset.currency_series.items()
            if name in panel.names
        }

    @cached_property
    def _prices(self) -> pd.DataFrame:
        return price_history(self.panel)

    def _measure(self, terms: Terms) -> str:
        return terms.measure or self.holdings.measure

    def _price(self, series: str) -> Array:
        prices: Array = self._prices[series].reindex(self._dates, method="ffill").to_numpy()
        return prices

    def _rate(self, code: str) -> Array:
        panel = self.panel
        if code in ("", NO_CURRENCY, self.currency) or not panel.selection.base:
            return np.ones(len(self._dates))
        rates = panel.rates_for({panel.currency, code}) if panel.rates_for else None
        prices = carried_rate(panel, rates, code, self._dates)
        if np.isnan(prices[-1]):
            raise InputError(
                f"There is no rate to convert the holdings in {code} to {self.currency}. Give prices "
                "with dates, and rates for those dates (--rates)."
            )
        return prices

    def _money(self, amount: Array, terms: Terms) -> Array:
        """From the currency that the file counts it in."""
        if self.holdings.measure == "weights":
            return amount
        return amount * self._rate(terms.counted_in or self.holdings.currency)

    def _notional(self, name: str, amount: Array, terms: Terms, series: str) -> Array:
        if self._measure(terms) != "units":
            return self._money(amount, terms)
        price = self._price(series) * terms.multiplier / terms.instrument.quoted_per
        if np.isnan(price[-1]):
            raise InputError(
                f"Units of {name} cannot be valued, since {series} is not given as prices. Give the "
                "holdings in money or as weights."
            )
        return np.where(amount == 0, 0.0, amount * price)

    def _value(self, amount: Array, terms: Terms, notional: Array) -> Array:
        if not terms.instrument.is_derivative:
            return notional
        return self._money(amount * (terms.unit_value or 0.0), terms)

    def _currency_leg(self, code: str, amount: Array) -> dict[str, Array]:
        is_exposed = code in self._added and not self.panel.selection.hedged and amount.any()
        return {self._added[code]: amount} if is_exposed else {}

    def _legs(self, series: str, terms: Terms, exposure: Array, value: Array) -> dict[str, Array]:
        """A converted series brings its currency along, unless it is a future. What is at risk from that
        currency is the holding's value, so the difference is a leg of its own."""
        if series in self.panel.in_levels:
            return {series: exposure} | self._currency_leg(major(terms.currency), value)
        if not terms.type or series not in self._converted:
            return {series: exposure}
        brought = 0.0 if series in self.panel.dataset.futures else exposure
        return {series: exposure} | self._currency_leg(self._converted[series], value - brought)

    def _on_series(self, name: str, amount: Array, terms: Terms, series: str) -> Valued:
        notional = self._notional(name, amount, terms, series)
        if terms.instrument.right:
            return self._option(name, amount, terms, series, notional)
        value = self._value(amount, terms, notional)
        legs = self._legs(series, terms, notional, value)
        return Valued(
            SERIES, value, notional, series, legs, notional * terms.instrument.is_derivative
        )

    def _by_proxy(self, name: str, amount: Array, terms: Terms, proxy: Proxy) -> Valued:
        """Units are valued at its own last price, and never at its proxy's."""
        dataset = self.panel.dataset
        if self._measure(terms) != "units":
            value = self._money(amount, terms)
        elif proxy.own and dataset.kind_of(proxy.own) == "prices":
            code = dataset.currencies.get(proxy.own) or terms.currency
            price = dataset.values[proxy.own].dropna().reindex(self._dates, method="ffill")
            price = price.to_numpy() * self._rate(major(code)) / units_in_major(code)
            value = amount * price * terms.multiplier / terms.instrument.quoted_per
        else:
            raise InputError(f"Units of {name} have no price of their own. Give it in money.")
        legs = self._legs(proxy.series, terms, proxy.beta * value, value)
        return Valued(SERIES, value, value, proxy.series, legs)

    def _in_currency(self, name: str, amount: Array, terms: Terms, code: str) -> Valued:
        if terms.instrument.right:
            if code not in self._added or major(terms.currency) not in ("", code, self.currency):
                raise _CannotValue("an option on a currency must be against the base currency")
            return self._on_series(name, amount, terms, self._added[code])
        is_units = self._measure(terms) == "units"
        money = (
            amount * terms.multiplier * self._rate(code) if is_units else self._money(amount, terms)
        )
        value = self._value(amount, terms, money)
        sold = major(terms.currency) if terms.instrument.is_derivative else ""
        sides = {code: money} | ({sold: -money} if sold not in ("", code) else {})
        notional = money * terms.instrument.is_derivative
        foreign = [side for side in sides if side != (self.currency or self._only_currency)]
        if not foreign or self.panel.selection.hedged:
            return Valued(CASH, value, value, notional=notional)
        if any(side not in self._added for side in foreign):
            return Valued(UNMATCHED, value, money, notional=notional)
        legs = {self._added[side]: sides[side] for side in foreign}
        return Valued(SERIES, value, sides[foreign[0]], self._added[foreign[0]], legs, notional)

    @cached_property
    def _only_currency(self) -> str:
        """Of a book that does not say its own."""
        subjects = self.by_name.values()
        codes = {s.key if s.status == CURRENCY else major(s.terms.currency) for s in subjects} - {
            ""
        }
        return codes.pop() if len(codes) == 1 else ""

    def _strike(self, terms: Terms, series: str) -> Array:
        """As a share of the price. It may be in pounds where that is in pence."""
        quoted = self.panel.dataset.currencies.get(series, "")
        strike = (terms.strike or np.nan) * self._rate(major(quoted)) / self._price(series)
        if strike[-1] > _FURTHEST_STRIKE:
            strike /= units_in_major(quoted)
        if not 1 / _FURTHEST_STRIKE < strike[-1] < _FURTHEST_STRIKE:
            raise _CannotValue(f"its strike is far from the price of {series}")
        return strike

    def _option(
        self, name: str, amount: Array, terms: Terms, series: str, notional: Array
    ) -> Valued:
        if not (self.panel.dataset.dated and terms.expiry and self._measure(terms) == "units"):
            raise _CannotValue("an option needs a quantity, an expiry, and prices with dates")
        right = terms.instrument.right
        strike = self._strike(terms, series)
        years = (pd.Timestamp(terms.expiry) - self._dates).days.to_numpy() / 365
        if amount[-1] and years[-1] < 0:
            raise _CannotValue(f"it expired on {terms.expiry}")
        stated = self._value(amount, terms, notional)
        latest = np.flatnonzero((amount != 0) & self.amounts.index.isin(self._stated))[-1]
        volatility = terms.volatility and terms.volatility / 100
        if not volatility and terms.unit_value is None:
            raise _CannotValue("it has neither a volatility nor a value")
        premium = stated[latest] / notional[latest]
        volatility = volatility or options.implied_volatility(
            right, strike[latest], years[latest], premium
        )
        if not volatility or volatility < 0:
            raise _CannotValue("no volatility gives its value")
        modelled = notional * options.price(right, 1.0, strike, years, volatility)
        value = modelled if self._is_dated or terms.unit_value is None else stated
        exposure = notional * options.delta(right, 1.0, strike, years, volatility)
        table = {"size": notional, "strike": strike, "years": years, "volatility": volatility}
        names = self.panel.names
        currency = self._added.get(self._converted.get(series, ""))
        option = Option(
            name,
            right,
            names.index(series),
            pd.DataFrame(table, self.amounts.index),
            names.index(currency) if currency else None,
            series in self.panel.dataset.futures,
        )
        legs = self._legs(series, terms, exposure, modelled)
        return Valued(SERIES, value, exposure, series, legs, notional, option)

    def _outside(self, amount: Array, terms: Terms, status: str) -> Valued:
        """Cash, and what has no series or cannot be valued."""
        has_money = self._measure(terms) != "units" or (status == CASH and not terms.type)
        money = self._money(amount, terms) if has_money else np.where(amount == 0, 0.0, np.nan)
        if not terms.instrument.is_derivative or (terms.flaw and has_money):
            return Valued(status, money, money, reason=terms.flaw)
        value = self._value(amount, terms, money)
        exposure = value if status == CASH else money
        return Valued(status, value, exposure, notional=np.nan_to_num(money), reason=terms.flaw)

    def valued(self, name: str) -> Valued:
        subject = self.by_name[name]
        amount = self.amounts[name].to_numpy()
        try:
            if subject.proxy:
                return self._by_proxy(name, amount, subject.terms, subject.proxy)
            if subject.status == SERIES:
                return self._on_series(name, amount, subject.terms, subject.key)
            if subject.status == CURRENCY:
                return self._in_currency(name, amount, subject.terms, subject.key)
        except _CannotValue as flaw:
            return replace(self._outside(amount, subject.terms, LEFT_OUT), reason=str(flaw))
        return self._outside(amount, subject.terms, subject.status)

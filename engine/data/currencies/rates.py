"""Exchange rates as of any date, crossed where no pair is quoted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.warnings import StudyWarning
from engine.data.periods import DAY, MONTH, QUARTER, UNKNOWN, WEEK, YEAR, Period, period_of

Pair = tuple[str, str]
"""As the market names it: ("EUR", "USD") is the price of a euro in dollars."""

# Longer than any run of bank holidays.
_LONGEST_CARRY = pd.Timedelta(days=7)
# A week or month may be dated on its last calendar day, and its prices on the last trading day.
_LONGEST_WEEKEND = pd.Timedelta(days=4)
_BY_LENGTH = (UNKNOWN, DAY, WEEK, MONTH, QUARTER, YEAR)


def _as_of(quotes: pd.Series, dates: pd.DatetimeIndex) -> pd.Series:
    if period_of(quotes.index) == DAY:
        carried = quotes.reindex(dates, method="ffill", tolerance=_LONGEST_CARRY)
    else:
        carried = quotes.reindex(dates, method="nearest", tolerance=_LONGEST_WEEKEND)
    last = quotes.index[-1]
    has_run_out = dates[-1] > last + _LONGEST_CARRY
    return carried.mask(dates.normalize() > last) if has_run_out else carried


@dataclass(frozen=True, eq=False)
class Rates:
    title: str
    """To open a sentence, as in "The ECB's rates"."""
    quotes: dict[Pair, pd.Series]
    """Oldest first, above zero and without NaN."""
    warnings: tuple[StudyWarning, ...] = ()
    is_from_yahoo: bool = False

    def _route(self, currency: str, base: str) -> list[tuple[pd.Series, int]]:
        """The fewest quotes that lead to the base, each with the power that it enters with."""
        routes: dict[str, list[tuple[pd.Series, int]]] = {currency: []}
        reached = [currency]
        for here in reached:
            for (unit, quoted), quotes in self.quotes.items():
                for start, end, power in ((unit, quoted, 1), (quoted, unit, -1)):
                    if start == here and end not in routes:
                        routes[end] = [*routes[here], (quotes, power)]
                        reached.append(end)
        return routes.get(base, [])

    def links(self, currency: str, base: str) -> bool:
        return bool(self._route(currency, base))

    def span(self, currency: str, base: str) -> tuple[pd.Timestamp, pd.Timestamp]:
        indexes = [quotes.index for quotes, _ in self._route(currency, base)]
        return max(index[0] for index in indexes), min(index[-1] for index in indexes)

    def sparser_than(self, period: Period, currency: str, base: str) -> Period | None:
        """The period of quotes that are too far apart for such returns, if there are any."""
        periods = (period_of(quotes.index) for quotes, _ in self._route(currency, base))
        longest = max(DAY, period, *periods, key=_BY_LENGTH.index)
        return None if longest in (DAY, period) else longest

    def price(self, currency: str, base: str, dates: pd.DatetimeIndex) -> pd.Series:
        """Of one unit of the currency, in the base. NaN on dates that have no recent rate."""
        route = self._route(currency, base)
        rate = pd.Series(1.0 if route or currency == base else np.nan, dates)
        for quotes, power in route:
            rate *= _as_of(quotes, dates) ** power
        return rate

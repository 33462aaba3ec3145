"""European options, by Black (1976) with no interest or dividends, which is also Black-Scholes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import special

from engine.numerics.compiling import Array

_VOLATILITIES = (1e-4, 10.0)
# As a log return. Keeps a wild simulated path finite.
_WILDEST = 200.0


def _moneyness(spot: Any, strike: Any, years: Any, volatility: Any) -> tuple[Any, Any]:
    """d1 and d2. At expiry they are as good as infinite, which gives the payoff."""
    deviation = np.maximum(volatility * np.sqrt(np.maximum(years, 0.0)), 1e-12)
    first = np.log(spot / strike) / deviation + deviation / 2
    return first, first - deviation


def price(right: int, spot: Any, strike: Any, years: Any, volatility: Any) -> Any:
    """`right` is 1 for a call and -1 for a put. The volatility is a fraction a year."""
    first, second = _moneyness(spot, strike, years, volatility)
    return right * (spot * special.ndtr(right * first) - strike * special.ndtr(right * second))


def delta(right: int, spot: Any, strike: Any, years: Any, volatility: Any) -> Any:
    return right * special.ndtr(right * _moneyness(spot, strike, years, volatility)[0])


def implied_volatility(right: int, strike: float, years: float, premium: float) -> float | None:
    """The strike and the premium are shares of the spot. None where no volatility gives that premium."""

    def excess(volatility: float) -> float:
        return float(price(right, 1.0, strike, years, volatility)) - premium

    lowest, highest = _VOLATILITIES
    if not excess(lowest) < 0 < excess(highest):
        return None
    return float(scipy.optimize.brentq(excess, lowest, highest, xtol=1e-12))


@dataclass(frozen=True, eq=False)
class Option:
    """Its delta is among the portfolio's weights, and this is the rest of its gain."""

    name: str
    right: int
    series: int
    terms: pd.DataFrame
    """By date, or in one row: the `size` of its notional as a share of the book's value, the `strike`
    as a share of the spot, the `years` that are left, and the `volatility`."""
    currency: int | None = None
    """The series of its currency, where the underlying's returns are converted."""
    on_future: bool = False
    """Whether only the underlying's gain was converted."""

    def _on(self, dates: pd.Index | None, dimensions: int) -> Array:
        terms: Array = self.terms.to_numpy()
        if dates is None or len(terms) == 1:
            return terms[-1]
        rows = np.maximum(self.terms.index.searchsorted(dates) - 1, 0)
        return terms[rows].T.reshape(4, len(rows), *[1] * (dimensions - 1))

    def curvature(
        self, moves: Array, elapsed: float, volatility_change: float, dates: pd.Index | None = None
    ) -> Array:
        """In percent of the value, from log returns [..., series]. With `dates`, the first axis is theirs."""
        size, strike, years, volatility = self._on(dates, moves.ndim - 1)
        growth = np.exp(np.clip(moves[..., self.series] / 100, -_WILDEST, _WILDEST))
        rate = 1.0 if self.currency is None else np.exp(moves[..., self.currency] / 100)
        spot = np.maximum(1 + (growth - 1) / rate if self.on_future else growth / rate, 1e-100)
        shocked = np.maximum(volatility + volatility_change, 0.0)
        then = price(self.right, spot, strike, years - elapsed, shocked)
        now = price(self.right, 1.0, strike, years, volatility)
        slope = delta(self.right, 1.0, strike, years, volatility)
        gain: Array = 100 * size * rate * (then - now - slope * (spot - 1))
        return gain

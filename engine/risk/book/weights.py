"""Positions, and what they earn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError, look_up, require_known, when
from engine.numerics.compiling import Array, Mask, dense, kernel
from engine.numerics.special import vector_exp
from engine.risk.book.options import Option

OBJECTIVES = {"min-cvar": "Minimum CVaR", "min-variance": "Minimum variance"}

# In percent, and far beyond any real log return; keeps a wild simulated path finite.
_WILDEST = 20_000.0
_DOUBLING = 100 * math.log(2)


@kernel
def _compounded(log_returns: Array, weights: Array) -> Array:
    size, days, draws = log_returns.shape
    earned = np.zeros((days, draws))
    for day in range(days):
        total = earned[day]
        for series in range(size):
            moves = log_returns[series, day]
            weight = 100 * weights[day, series]
            for k in range(draws):
                move = moves[k]
                held = _WILDEST if move > _WILDEST else -_WILDEST if move < -_WILDEST else move
                total[k] += weight * (vector_exp(0.01 * held) - 1)
    return earned


@dataclass(frozen=True, eq=False)
class Portfolio:
    weights: Mapping[str, float] | None = None
    """Shares of the portfolio's value, by name and used as given; None for equal shares."""
    compounds: bool = True
    """False for differences of levels, which are already gains and losses."""
    schedule: pd.DataFrame | None = None
    """Dated weights instead. A row is known at the close of its date, and applies after it."""
    objective: str = ""
    """Instead of either, the backtest optimises long-only weights at every refit."""
    slopes: tuple[float, ...] = ()
    """By series, where any is not 1: what its move is multiplied by. Minus a duration for a yield,
    and -1 for the other side of an exchange rate."""
    linear: tuple[bool, ...] = ()
    """With `slopes`: the series that are levels, and so do not compound."""
    options: tuple[Option, ...] = ()
    years_a_period: float = 0.0
    elapsed: float = 0.0
    """The years by which the options are nearer their expiry when the moves are over."""
    volatility_change: float = 0.0
    residuals: tuple[tuple[str, float], ...] = ()
    """By holding: the volatility that its proxy lacks, in percent of the value for one period."""

    def __post_init__(self) -> None:
        if self.objective:
            look_up(OBJECTIVES, self.objective, "objective")

    def vector(self, names: list[str]) -> Array:
        """The latest weights."""
        weights = self.weights if self.schedule is None else self.schedule.iloc[-1].to_dict()
        if weights is None:
            return np.full(len(names), 1 / len(names))
        require_known(list(weights), names)
        for name, weight in weights.items():
            if not math.isfinite(weight):
                raise InputError(f"The weight of {name} must be a number.")
        if not (any(weights.values()) or self.options):
            raise InputError("Every weight is zero. Give at least one series a weight.")
        return np.array([weights.get(name, 0.0) for name in names], float)

    def held(self, names: list[str]) -> Mask:
        """The series that the latest profit depends on."""
        held: Mask = self.vector(names) != 0
        for option in self.options:
            if option.terms["size"].iloc[-1]:
                held[
                    [option.series, option.series if option.currency is None else option.currency]
                ] = True
        return held

    def after(self, periods: int) -> "Portfolio":
        """Held for so long. Otherwise the moves come at once."""
        return replace(self, elapsed=periods * self.years_a_period) if self.options else self

    def traded(self, weights: pd.Series) -> "Portfolio":
        """With these as its latest weights. Dated ones keep their past."""
        if self.schedule is None:
            return replace(self, weights=weights.to_dict())
        later = pd.DatetimeIndex([pd.Timestamp.max.floor("D").as_unit(self.schedule.index.unit)])
        schedule = pd.concat([self.schedule, weights.to_frame().T.set_axis(later)])
        return replace(self, schedule=schedule.fillna(0.0))

    def optimising(self, objective: str) -> "Portfolio":
        return replace(self, objective=objective, options=()) if objective else self

    def curvatures(self, moves: Array, dates: pd.Index | None = None) -> dict[str, Array]:
        """What each option gains beyond its delta, from log returns [..., series]."""
        changes = self.elapsed, self.volatility_change
        return {option.name: option.curvature(moves, *changes, dates) for option in self.options}

    def curvature(self, moves: Array, dates: pd.Index | None = None) -> Array | float:
        return sum(self.curvatures(moves, dates).values(), 0.0)

    def profit(self, moves: Array, names: list[str]) -> Array:
        """Of the latest positions, in percent of the value, from log returns [..., series]."""
        total: Array = self.simple(moves) @ self.vector(names) + self.curvature(moves)
        return total

    def on(self, dates: pd.Index, names: list[str]) -> Array:
        """[date, series]."""
        latest = self.vector(names)
        if self.schedule is None:
            return np.tile(latest, (len(dates), 1))
        if not isinstance(dates, pd.DatetimeIndex):
            raise InputError("Dated weights need data with dates.")
        rows = self.schedule.index.searchsorted(dates) - 1
        if rows[0] < 0:
            raise InputError(
                f"The weights start on {when(self.schedule.index[0])}, but {when(dates[0])} needs some "
                "from before it. Add earlier weights, or test fewer days."
            )
        held: Array = self.schedule.reindex(columns=names, fill_value=0.0).to_numpy()[rows]
        return held

    def since(self, date: object) -> "Portfolio":
        """Before its first date, the first weights stand in."""
        schedule = self.schedule
        if schedule is None or not isinstance(date, pd.Timestamp) or schedule.index[0] < date:
            return self
        start = pd.DatetimeIndex([date - pd.Timedelta(days=1)])
        return replace(self, schedule=pd.concat([schedule.iloc[:1].set_axis(start), schedule]))

    def on_log_returns(self, weights: Array) -> Array:
        """The weights that give its gain, to first order, from the series' own moves."""
        return weights * self.slopes if self.slopes else weights

    def simple(self, log_returns: Array) -> Array:
        """Percent log returns as percent simple returns, which add up across positions."""
        if self.slopes:
            return self._with_slopes(log_returns)
        if not self.compounds:
            return log_returns
        return 100 * np.expm1(np.minimum(log_returns, _WILDEST) / 100)

    def _with_slopes(self, log_returns: Array) -> Array:
        moves = log_returns * self.slopes
        # The margins bound only rises, and the other side of a rate rises when the rate falls.
        highest = np.where(np.array(self.slopes) < 0, _DOUBLING, _WILDEST)
        return np.where(self.linear, moves, 100 * np.expm1(np.minimum(moves, highest) / 100))

    def earned(self, scenarios: Array, weights: Array, dates: pd.Index | None = None) -> Array:
        """From log returns [series, day, draw] and weights [day, series], as [day, draw]."""
        if weights.shape[::-1] != scenarios.shape[:2]:
            raise ValueError("Each day needs one weight for each series.")
        if self.compounds and not self.slopes:
            gains: Array = _compounded(dense(scenarios), dense(weights))
        else:
            simple = self._with_slopes(scenarios.T).T if self.slopes else scenarios
            gains = np.einsum("stk,ts->tk", simple, weights)
        if self.options:
            gains += self.curvature(np.moveaxis(scenarios, 0, -1), dates)
        return gains

"""Today's VaR and ES: the step that a backtest would take next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.numerics.compiling import Array
from engine.risk.backtest.record import Backtest
from engine.risk.forecast.calibration import Factors, factors_of
from engine.risk.forecast.distributions import Sampled
from engine.risk.forecast.measures import batch_errors

# Of a series that has ended. With fewer, its margin would be a guess.
_FEWEST_RETURNS = 250


def latest_window(returns: pd.DataFrame, length: int) -> pd.Index:
    """The last dates. They reach further back only for a series that has ended."""
    present = returns.notna().to_numpy()
    starts = [
        np.flatnonzero(has_return)[-min(_FEWEST_RETURNS, length) :][0] for has_return in present.T
    ]
    return returns.index[max(min(len(returns) - length, *starts), 0) :]


@dataclass(frozen=True)
class PastRecord:
    """How the uncalibrated VaR fared in the latest forecasts of its backtest."""

    periods: int
    breaches: int
    expected: float
    var_factor: float
    """On the VaR's distance from the median."""
    excess_factor: float
    """On top of that, on the distance from VaR to ES."""

    @classmethod
    def of(cls, record: Backtest, level: float, horizon: int) -> "PastRecord":
        periods = len(record.forecasts)
        factors = factors_of(record, level, horizon)
        latest = float(factors.var[-1]), float(factors.excess[-1])
        return cls(periods, int(record.breaches(level).sum()), periods * (1 - level), *latest)


@dataclass(frozen=True, eq=False)
class Outlook:
    var: float
    es: float
    members: pd.DataFrame
    """The `var` and `es` of the model as it is fitted, and of those that it is combined with."""
    record: PastRecord | None
    """Where it is calibrated."""
    standard_errors: tuple[float, float]
    draws: int

    def adjusted(self, var: Any, es: Any) -> tuple[Any, Any]:
        """Figures from the same scenarios, for parts of the book or for a similar one. Each takes
        of the combination and the calibration what its ES is of the whole."""
        fitted = self.members.iloc[0]
        share = es / fitted["es"]
        return var + share * (self.var - fitted["var"]), es + share * (self.es - fitted["es"])


def outlook(
    label: str,
    profits: Array,
    level: float,
    others: Mapping[str, list[float]],
    record: PastRecord | None,
) -> Outlook:
    """From a book's simulated profits, and the VaR, ES and median of `others` to average with."""
    rows = {label: Sampled(np.sort(profits)[None]).summary(level), **others}
    members = pd.DataFrame.from_dict(rows, "index", columns=["var", "es", "median"])
    var, es, median = members.to_numpy().mean(axis=0)[:, None]
    if record:
        factors = Factors(np.array([record.var_factor]), np.array([record.excess_factor]))
        var, es = factors.applied_to(var, es, median)
    members = members[["var", "es"]].rename_axis("Model")
    return Outlook(
        var.item(), es.item(), members, record, batch_errors(profits, level), len(profits)
    )

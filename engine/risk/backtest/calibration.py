"""Stretching VaR and ES by what a model's own earlier forecasts say of it.

    VaR' + m = exp(s + q) (VaR + m),   and likewise ES,   m the forecast's median

After each period, with b = 1 for a breach of VaR' and a = 1 - level, s moves by a small step times
b - a, so that breaches come at the promised rate in the long run. q becomes q / 2 + (b - a) / 10:
on real markets, the day after a breach is about a tenth more volatile than models expect.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.numerics.compiling import Array
from engine.risk.backtest.distributions import GRID
from engine.risk.backtest.record import Backtest

_LEAST_STEP = 0.01
# The first steps are Robbins and Monro's best, if 1% more VaR means 3.5% fewer breaches and the
# model is trusted as much as ten breaches' worth of evidence.
_ELASTICITY = 3.5
_TRUST = 10
_AFTER_BREACH = 0.1
_FADING = 0.5
# A model that needs more than this is broken, and should be seen to fail.
_MOST = math.log(2)


@dataclass(frozen=True, eq=False)
class Calibration:
    """At one level: before each forecast of a record, and after the last."""

    lasting: Array
    """s."""
    passing: Array
    """q."""

    @classmethod
    def of(cls, record: Backtest, level: float) -> "Calibration":
        """From uncalibrated forecasts for one period."""
        tail = 1 - level
        centres = record._medians
        rows = zip(record.forecasts["return"], record.var(level), centres, strict=True)
        lasting = [0.0]
        passing = [0.0]
        for seen, (earned, var, centre) in enumerate(rows):
            surprise = (
                earned < -stretched(var, centre, math.exp(lasting[-1] + passing[-1]))
            ) - tail
            step = max(_LEAST_STEP, 1 / (_ELASTICITY * (seen * tail + _TRUST)))
            lasting.append(min(max(lasting[-1] + step * surprise, -_MOST), _MOST))
            passing.append(_FADING * passing[-1] + _AFTER_BREACH * surprise)
        return cls(np.array(lasting), np.array(passing))

    def factors(self, horizon: int) -> Array:
        """Over several periods, q counts as it does on average while it fades. A record for one
        period may then raise the VaR but not lower it: paths have further ways of being wrong."""
        remaining = np.mean(_FADING ** np.arange(horizon))
        found: Array = np.exp(self.lasting + remaining * self.passing)
        return found if horizon == 1 else np.maximum(found, 1)


def stretched(loss: Array | float, centre: Array | float, factor: Array | float) -> Array | float:
    """About the median, since a VaR near zero has no size to multiply."""
    return factor * (loss + centre) - centre


def grades_among(quantiles: Array, returns: Array) -> Array:
    scores = [np.interp(earned, row, GRID) for earned, row in zip(returns, quantiles, strict=True)]
    found: Array = special.ndtr(scores)
    return found


def calibrated(record: Backtest, factors: Mapping[float, Array], label: str) -> Backtest:
    """`factors` has one for each forecast, by level. The uncalibrated columns stay beside."""
    assert record._quantiles is not None
    centres = record._medians
    forecasts = record.forecasts.copy()
    details = record.details.drop(columns="log_score", errors="ignore")
    for level, factor in factors.items():
        for name in (f"var_{level:g}", f"es_{level:g}"):
            forecasts[f"uncalibrated_{name}"] = record.forecasts[name]
            forecasts[name] = stretched(record.forecasts[name].to_numpy(), centres, factor)
        details[f"tail_{level:g}"] *= factor
    # Between the levels, the whole distribution stretches by the factors on either side.
    levels = sorted(factors, reverse=True)
    scores = special.ndtri(1 - np.array(levels))
    shares = np.array([np.interp(GRID, scores, one) for one in np.eye(len(levels))])
    by_score = np.column_stack([factors[level] for level in levels]) @ shares
    quantiles = centres[:, None] + by_score * (record._quantiles - centres[:, None])
    quantiles = np.maximum.accumulate(quantiles, axis=1)
    details["grade"] = grades_among(quantiles, forecasts["return"].to_numpy())
    return replace(record, label=label, forecasts=forecasts, details=details, _quantiles=quantiles)

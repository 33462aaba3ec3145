"""Stretching VaR and ES by what a model's own earlier forecasts say of it.

    VaR' + m = exp(s + q) (VaR + m),   ES' - VaR' = g exp(s + q) (ES - VaR)

m is the forecast's median. s moves a little after every period, up for a breach and down for none,
so that breaches come nearer to the promised rate. q rises after a loss and fades in days:
a portfolio's volatility answers its own falls more than its parts' models expect. g is how far
past breaches went beyond the VaR, against how far they were forecast to.

s and g start afresh a fixed number of forecasts back, so that a day's factors do not depend on where
a backtest began, and today's are those of its next step.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.numerics.compiling import Array, Indices, dense, kernel
from engine.risk.backtest.record import Backtest
from engine.risk.forecast.distributions import GRID
from engine.risk.forecast.plan import record_length

# The model is trusted as much as this many breaches' worth of evidence.
_TRUST = 10
_LEAST_STEP = 0.01
# The first steps of s are Robbins and Monro's best, if 1% more VaR means 3.5% fewer breaches.
_ELASTICITY = 3.5
_RESPONSE = 0.03
_FADING = 0.85
_DEEPEST_SCORE = 3.0
# The mean of min(max(-z, 0), 3) for a normal z, so that q averages 0 under a right model.
_USUAL_FALL = 0.39856
# One broken peg must not set the ES for decades.
_LARGEST_EXCESS = 10.0
# A model that needs more than this is broken, and should be seen to fail.
_MOST = 2.0


def stretched(loss: Array | float, centre: Array | float, factor: Array | float) -> Array | float:
    """About the median, since a VaR near zero has no size to multiply."""
    return factor * (loss + centre) - centre


@dataclass(frozen=True, eq=False)
class Factors:
    var: Array
    """exp(s + q)."""
    excess: Array
    """g."""

    def at(self, rows: Indices) -> "Factors":
        return Factors(self.var[rows], self.excess[rows])

    def applied_to(self, var: Array, es: Array, centres: Array) -> tuple[Array, Array]:
        raised = np.asarray(stretched(var, centres, self.var))
        return raised, raised + self.excess * self.var * (es - var)


def _passing(grades: Array) -> Array:
    falls = np.clip(-special.ndtri(grades), 0, _DEEPEST_SCORE) - _USUAL_FALL
    terms = [0.0]
    for fall in falls.tolist():
        terms.append(_FADING * terms[-1] + _RESPONSE * fall)
    return np.array(terms)


@kernel
def lasting_and_excess(losses: Array, var: Array, es: Array, tail: float) -> tuple[float, float]:
    """s and g after these forecasts. All are measured from the median; VaR and ES include exp(q)."""
    lasting = 0.0
    excess = 1.0
    breaches = 0
    for day in range(losses.size):
        factor = math.exp(lasting)
        beyond = losses[day] - factor * var[day]
        step = max(_LEAST_STEP, 1 / (_ELASTICITY * (day * tail + _TRUST)))
        lasting = min(
            max(lasting + step * ((beyond > 0) - tail), -math.log(_MOST)), math.log(_MOST)
        )
        if beyond > 0 and es[day] > var[day]:
            breaches += 1
            ratio = min(beyond / (factor * (es[day] - var[day])), _LARGEST_EXCESS)
            excess += (ratio - excess) / (breaches + _TRUST)
    return lasting, excess


def factors_of(record: Backtest, level: float, horizon: int) -> Factors:
    """Before each of a record's uncalibrated forecasts for one period, and after the last.

    Over several periods, q counts as it does on average while it fades. The record may then raise
    VaR and ES but not lower them: paths have further ways of being wrong.
    """
    passing = _passing(record.details["grade"].to_numpy())
    figures = -record.forecasts["return"], record.var(level), record.es(level)
    losses, var, es = (dense(figure + record._medians) for figure in figures)
    memory = record_length(record.weights.shape[1])
    var, es = np.exp(passing[:-1]) * [var, es]
    stretches = (slice(max(day - memory, 0), day) for day in range(len(losses) + 1))
    lasting, excess = np.array(
        [lasting_and_excess(losses[days], var[days], es[days], 1 - level) for days in stretches]
    ).T
    remaining = np.mean(_FADING ** np.arange(horizon))
    least = 1.0 if horizon > 1 else 0.0
    var_factors = np.exp(lasting + remaining * passing)
    return Factors(np.maximum(var_factors, least), np.clip(excess, max(least, 1 / _MOST), _MOST))


def grades_among(quantiles: Array, returns: Array) -> Array:
    scores = [np.interp(earned, row, GRID) for earned, row in zip(returns, quantiles, strict=True)]
    grades: Array = special.ndtr(scores)
    return grades


def _grades(record: Backtest, factors: Mapping[float, Factors], highest_var: Array) -> Array:
    """Between the levels, the distribution stretches by the factors on either side. Beyond the
    highest, it also stretches as that level's ES does."""
    assert record._quantiles is not None
    levels = sorted(factors, reverse=True)
    scores = special.ndtri(1 - np.array(levels))
    shares = np.array([np.interp(GRID, scores, one) for one in np.eye(len(levels))])
    by_score = np.column_stack([factors[level].var for level in levels]) @ shares
    centres = record._medians[:, None]
    quantiles = np.maximum.accumulate(centres + by_score * (record._quantiles - centres), axis=1)
    earned = record.forecasts["return"].to_numpy()
    beyond = np.minimum(earned + highest_var, 0)
    return grades_among(quantiles, earned - beyond + beyond / factors[levels[0]].excess)


def calibrated(record: Backtest, factors: Mapping[float, Factors], label: str) -> Backtest:
    """`factors` has one of each for every forecast, by level. The uncalibrated columns stay beside."""
    forecasts = record.forecasts.copy()
    details = record.details.drop(columns="log_score", errors="ignore")
    for level, at_level in factors.items():
        names = f"var_{level:g}", f"es_{level:g}"
        var, es = (record.forecasts[name].to_numpy() for name in names)
        for name, figures in zip(names, at_level.applied_to(var, es, record._medians), strict=True):
            forecasts[f"uncalibrated_{name}"] = record.forecasts[name]
            forecasts[name] = figures
        details[f"tail_{level:g}"] *= at_level.var * at_level.excess
    details["grade"] = _grades(record, factors, forecasts[f"var_{max(factors):g}"].to_numpy())
    return replace(record, label=label, forecasts=forecasts, details=details, _quantiles=None)

"""The fast market-wide component through time."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.models.copulas.dynamic.market import MarketDcc
from engine.models.copulas.dynamic.moving import Moving
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class Contagion(StudyResult):
    """
    Attributes
    ----------
    path : Series
        After each date: the variance of the market-wide move, as a multiple of what the slow
        correlations give it.
    latest, share_below : float
        The last of those, and the share of the others below it.
    half_life : float
        Of a rise, in periods; 0 where the data show no such component.
    """

    path: pd.Series
    half_life: float

    _headline = ("latest", "share_below")

    @property
    def latest(self) -> float:
        return float(self.path.iloc[-1])

    @property
    def share_below(self) -> float:
        return float((self.path < self.latest).mean())

    def _facts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._headline, "half_life", "path")}


def contagion(context: Context) -> Contagion:
    """Whether a recent broad fall has left the series moving together more than usual."""
    context.require_dependence()
    fit = fits.fit(context)
    process = fit.copula.process
    if not (isinstance(process, Moving) and isinstance(market := process.recursion, MarketDcc)):
        raise InputError(
            "This model has no market-wide component. Choose a Gaussian or t copula with DCC, and "
            "switch on market-wide falls (--market)."
        )
    multipliers = market.multipliers(process.driver.quantiles(fit.scores))
    return Contagion(
        Basis.of(context, fit_warnings.of_fit(context)),
        pd.Series(multipliers[1:], fit.returns.index, name="Market-wide variance"),
        math.log(0.5, market.g / 2 + market.h) if market.g else 0.0,
    )

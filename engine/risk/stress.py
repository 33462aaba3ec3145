"""Joint falls: how likely they are, and how long one waits for them.

The method is that of Kole, Koedijk and Verbeek (2007).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.copulas.base import Copula, Mask
from engine.errors import InputError
from engine.model import Fit
from engine.numerics.compiling import Array
from engine.specification import Model

LONG_RUN = Model(volatility="constant", innovations="empirical", dynamics="static")
"""Margins that leave returns as they came, so that grades are ranks and nothing depends on today."""
_CURVE_POINTS = 13


@dataclass(frozen=True, eq=False)
class Scenario:
    """Every series at or below its threshold in the same period."""

    names: tuple[str, ...]
    grades: Array
    returns: Array

    def happened(self, returns: pd.DataFrame) -> Mask:
        found: Mask = (returns[list(self.names)].to_numpy() <= self.returns).all(axis=1)
        return found

    def chance(self, copula: Copula) -> tuple[float, float]:
        """The probability and its numerical error."""
        found = copula.orthant(self.grades[None], np.zeros(len(self.names), bool))
        return float(found.value[0]), float(found.error[0])


def at_quantiles(fit: Fit, quantiles: float | Array) -> Scenario:
    """Thresholds as quantiles of each series' forecast distribution."""
    grades = np.broadcast_to(quantiles, len(fit.margins)).astype(float)
    if not ((grades > 0) & (grades < 1)).all():
        raise InputError("A quantile lies between 0 and 1, such as 0.10 for the worst tenth.")
    returns = [
        path.means[-1] + path.sigmas[-1] * margin.law.from_scores(special.ndtri([grade]))[0]
        for margin, path, grade in zip(fit.margins.values(), fit.paths, grades, strict=True)
    ]
    return Scenario(tuple(fit.margins), grades, np.array(returns))


def at_returns(fit: Fit, thresholds: Mapping[str, float]) -> Scenario:
    scores = []
    for (name, margin), path in zip(fit.margins.items(), fit.paths, strict=True):
        innovation = (thresholds[name] - path.means[-1]) / path.sigmas[-1]
        lowest, highest = margin.law.support
        if not lowest <= innovation <= highest:
            low, high = path.means[-1] + path.sigmas[-1] * np.array(margin.law.support)
            raise InputError(
                f"The data says nothing of a return of {thresholds[name]:g} in {name}: its "
                f"history runs from {low:.2f} to {high:.2f}. Choose a threshold in that range."
            )
        scores.append(margin.law.to_scores(np.array([innovation]))[0])
    returns = np.array([thresholds[name] for name in fit.margins], float)
    return Scenario(tuple(fit.margins), special.ndtr(scores), returns)


def deepening(fit: Fit, scenario: Scenario, name: str | None) -> list[Scenario]:
    """The scenario with one series' threshold, or with all, moving out to a tenth of its grade."""
    moving = np.array([name in (None, other) for other in scenario.names])
    factors = np.geomspace(1, 0.1, _CURVE_POINTS)
    return [at_quantiles(fit, scenario.grades * np.where(moving, f, 1)) for f in factors]

"""Positions, and what they earn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, require_known
from engine.numerics.compiling import Array


@dataclass(frozen=True)
class Portfolio:
    weights: Mapping[str, float] | None = None
    """Shares of the portfolio's value, by name and used as given; None for equal shares."""
    compounds: bool = True
    """False for differences of levels, which are already gains and losses."""

    def vector(self, names: list[str]) -> Array:
        if self.weights is None:
            return np.full(len(names), 1 / len(names))
        require_known(list(self.weights), names)
        for name, weight in self.weights.items():
            if not math.isfinite(weight):
                raise InputError(f"The weight of {name} must be a number.")
        if not any(self.weights.values()):
            raise InputError("Every weight is zero. Give at least one series a weight.")
        return np.array([self.weights.get(name, 0.0) for name in names], float)

    def simple(self, log_returns: Array) -> Array:
        """Percent log returns as percent simple returns, which add up across positions."""
        if not self.compounds:
            return log_returns
        # Far beyond any real return; keeps a wild simulated path finite.
        simple = np.minimum(log_returns, 20_000.0)
        simple *= 0.01
        np.expm1(simple, out=simple)
        simple *= 100
        return simple

"""Forecast distributions of a portfolio's return, one for each of some days."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.numerics.compiling import Array
from engine.numerics.pareto import fit_pareto
from engine.numerics.student import t_log_density
from engine.risk.forecast.measures import var_and_es

SMOOTHED_TAIL = 0.10
GRID = np.arange(-18, 19) / 5
"""The normal scores at which a forecast's quantiles are kept. The middle one is the median's."""


class Predictive(ABC):
    @abstractmethod
    def risk(self, level: float) -> tuple[Array, Array, Array]:
        """VaR, ES, and the standard deviation of a loss beyond the VaR."""

    @abstractmethod
    def grades(self, returns: Array) -> Array: ...

    @property
    @abstractmethod
    def spread(self) -> Array: ...

    @property
    @abstractmethod
    def quantiles(self) -> Array:
        """As [day, score of the grid]."""

    def summary(self, level: float) -> list[float]:
        """The first day's VaR, ES and median."""
        var, es, _ = self.risk(level)
        return [float(var[0]), float(es[0]), float(self.quantiles[0, len(GRID) // 2])]


@dataclass(frozen=True, eq=False)
class Sampled(Predictive):
    ordered: Array
    """[day, draw], each day sorted."""

    def risk(self, level: float) -> tuple[Array, Array, Array]:
        tail = self.ordered[:, : max(2, round(self.ordered.shape[1] * (1 - level)))]
        return *var_and_es(self.ordered, level), tail.std(axis=1)

    def grades(self, returns: Array) -> Array:
        below = [
            np.searchsorted(day, earned) for day, earned in zip(self.ordered, returns, strict=True)
        ]
        return (np.array(below) + 0.5) / (self.ordered.shape[1] + 1)

    @property
    def spread(self) -> Array:
        return self.ordered.std(axis=1)

    @property
    def quantiles(self) -> Array:
        count = self.ordered.shape[1]
        ranks = np.clip((count + 1) * special.ndtr(GRID) - 1, 0, count - 1.000001)
        below = ranks.astype(int)
        beyond = ranks % 1
        interpolated: Array = (1 - beyond) * self.ordered[:, below] + beyond * self.ordered[
            :, below + 1
        ]
        return interpolated


class ParetoSmoothed(Sampled):
    """The worst tenth of each day's draws is replaced by a generalised Pareto law."""

    def __init__(self, ordered: Array) -> None:
        super().__init__(ordered)
        count = round(ordered.shape[1] * SMOOTHED_TAIL)
        self._mass = count / ordered.shape[1]
        self._edges = -ordered[:, count]
        laws = [fit_pareto(np.maximum(day[count] - day[:count], 1e-300)) for day in ordered]
        self._shapes, self._scales = np.array([(law.shape, law.scale) for law in laws]).T

    def risk(self, level: float) -> tuple[Array, Array, Array]:
        var, es, deviation = super().risk(level)
        if 1 - level > self._mass + 1e-12:
            return var, es, deviation
        excess = (
            self._scales
            * np.expm1(self._shapes * math.log(self._mass / (1 - level)))
            / self._shapes
        )
        beyond = (self._scales + self._shapes * excess) / (1 - self._shapes)
        return self._edges + excess, self._edges + excess + beyond, deviation


@dataclass(frozen=True, eq=False)
class Analytic(Predictive):
    """A Student t with these moments; an infinite nu is the normal."""

    mean: Array
    sigma: Array
    nu: float = math.inf

    @property
    def _scale(self) -> Array:
        return self.sigma * math.sqrt(1 - 2 / self.nu)

    def risk(self, level: float) -> tuple[Array, Array, Array]:
        nu = self.nu
        tail = 1 - level
        if math.isinf(nu):
            quantile = special.ndtri(level)
            first = math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / tail
        else:
            quantile = special.stdtrit(nu, level)
            first = (nu + quantile**2) / (nu - 1) * np.exp(t_log_density(quantile, nu)) / tail
        second = (1 + (1 - 1 / nu) * quantile * first) / (1 - 2 / nu)
        scale = self._scale
        return (
            scale * quantile - self.mean,
            scale * first - self.mean,
            scale * math.sqrt(second - first**2),
        )

    def grades(self, returns: Array) -> Array:
        return special.stdtr(self.nu, (returns - self.mean) / self._scale)

    @property
    def spread(self) -> Array:
        return self.sigma

    @property
    def quantiles(self) -> Array:
        standard = GRID if math.isinf(self.nu) else special.stdtrit(self.nu, special.ndtr(GRID))
        return self.mean[:, None] + self._scale[:, None] * standard

"""DCC with a fast market-wide component, which rises after a broad fall and fades within weeks.

With R the day's DCC correlations, w the leading eigenvector of their target, f = w'x the market's
move and l = w'Rw its variance, the market's direction has k times that variance:

    R' = R + (k - 1) v v',  v = R w / sqrt(l),  scaled to a unit diagonal
    k <- 1 - g/2 - h + g [f < 0] min(f^2 / l, 16) + h k

DCC is estimated first. g and h then maximise the likelihood of f, the one direction that they move.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.models.copulas.correlation import to_correlation
from engine.models.copulas.dynamic.dcc import Dcc
from engine.models.copulas.dynamic.fitting import LIKELIHOODS, daily_likelihood
from engine.models.copulas.dynamic.moving import Moving, Paths, Recursion, State, checked
from engine.models.copulas.elliptical import Shape
from engine.models.copulas.fit import CopulaFit
from engine.numerics.compiling import Array, Indices, brief, dense, kernel

_LARGEST_NEWS = 16.0
# Searched on a grid: each point costs one pass over a single series, and no start can mislead.
_NEWS = np.array([0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4, 0.55])
_MEMORIES = np.array([0.3, 0.5, 0.6, 0.7, 0.76, 0.82, 0.86, 0.9, 0.93])
_MOST_PERSISTENCE = 0.97
# What AIC charges for the two parameters. With less, the component stays off.
_EVIDENCE = 2.0


@kernel
def _loadings(shocks: Array, target: Array, a: float, b: float, direction: Array) -> Array:
    """R w for every day and the one after the last, as [day, series]."""
    days, size = shocks.shape
    out = np.empty((days + 1, size))
    q = target.copy()
    scaled = np.empty(size)
    for t in range(days + 1):
        for i in range(size):
            scaled[i] = direction[i] / math.sqrt(q[i, i])
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += q[i, j] * scaled[j]
            out[t, i] = total / math.sqrt(q[i, i])
        if t < days:
            for i in range(size):
                news = a * shocks[t, i]
                for j in range(size):
                    q[i, j] = (1 - a - b) * target[i, j] + news * shocks[t, j] + b * q[i, j]
    return out


def _news(moves: Array, variances: Array | float) -> Array:
    return np.where(moves < 0, np.minimum(moves**2 / variances, _LARGEST_NEWS), 0.0)


@brief
def _multipliers(news: Array, g: float, h: float) -> Array:
    """For every day, and the one after the last."""
    multipliers = np.ones(news.size + 1)
    for t in range(news.size):
        multipliers[t + 1] = 1 - g / 2 - h + g * news[t] + h * multipliers[t]
    return multipliers


class _MarketPaths(Paths):
    """Over a forecast's few days, the market's loadings are held at today's."""

    def __init__(self, recursion: "MarketDcc", slow: Paths, state: State, count: int) -> None:
        self._recursion = recursion
        self._slow = slow
        self._loadings, self._variance = recursion.loadings_of(recursion.slow.matrix(state[:1]))
        self._multipliers = np.full(count, state[1])

    def correlate(self, white: Array) -> Array:
        quantiles = self._slow.correlate(white)
        market = self._recursion.direction @ quantiles / math.sqrt(self._variance)
        stretched = quantiles + np.outer(self._loadings, (np.sqrt(self._multipliers) - 1) * market)
        scaled: Array = stretched / np.sqrt(1 + np.outer(self._loadings**2, self._multipliers - 1))
        return scaled

    def step(self, shocks: Array) -> None:
        self._multipliers = self._recursion.next_multiplier(
            self._multipliers, shocks, self._variance
        )
        self._slow.step(shocks)


@dataclass(frozen=True, eq=False)
class MarketDcc(Recursion):
    slow: Dcc
    g: float
    h: float

    @cached_property
    def direction(self) -> Array:
        """Most series fall when it does."""
        leading: Array = np.linalg.eigh(self.slow.long_run)[1][:, -1]
        return leading if leading.sum() >= 0 else -leading

    @cached_property
    def _scale(self) -> float:
        """The variance of a shock."""
        return float(np.diag(self.slow.target).mean())

    @property
    def params(self) -> dict[str, float]:
        return self.slow.params | {"market_g": self.g, "market_h": self.h}

    @property
    def parameter_count(self) -> int:
        return self.slow.parameter_count + 2 * bool(self.g)

    @property
    def long_run(self) -> Array:
        return self.slow.long_run

    @property
    def persistence(self) -> float:
        return self.slow.persistence

    def market(self, shocks: Array) -> tuple[Array, Array, Array]:
        """For every day and the one after the last: v and l. And the news of each day."""
        slow = self.slow
        if shocks.shape[1] != len(slow.target):
            raise ValueError("The DCC recursion was given arrays of different sizes.")
        products = _loadings(
            dense(shocks),
            dense(slow.target),
            float(slow.news),
            float(slow.memory),
            dense(self.direction),
        )
        variances = products @ self.direction
        news = _news(shocks @ self.direction, self._scale * variances[:-1])
        return products / np.sqrt(variances)[:, None], variances, news

    def multipliers(self, shocks: Array) -> Array:
        return _multipliers(self.market(shocks)[2], self.g, self.h)

    def loadings_of(self, correlation: Array) -> tuple[Array, Array]:
        products = correlation @ self.direction
        variance = products @ self.direction
        return products / np.sqrt(variance)[..., None], variance

    def next_multiplier(self, multiplier: Array, shocks: Array, variance: Array) -> Array:
        news = _news(shocks @ self.direction, self._scale * variance)
        return 1 - self.g / 2 - self.h + self.g * news + self.h * multiplier

    def pair_paths(self, shocks: Array, pairs: Indices, days: Indices) -> Array:
        pairs, days = checked(shocks, pairs, days)
        loadings, _, news = self.market(shocks)
        excess = _multipliers(news, self.g, self.h)[days, None] - 1
        spreads = np.sqrt(1 + excess * loadings[days] ** 2)
        scaled = loadings[days] / spreads
        first, second = pairs.T
        slow = self.slow.pair_paths(shocks, pairs, days) / (spreads[:, first] * spreads[:, second])
        correlations: Array = slow + excess * scaled[:, first] * scaled[:, second]
        return correlations

    def matrices(self, shocks: Array, days: Indices) -> Iterator[Array]:
        multipliers = self.multipliers(shocks)[days]
        for slow, multiplier in zip(self.slow.matrices(shocks, days), multipliers, strict=True):
            yield self._with_market(slow, multiplier)

    def _with_market(self, slow: Array, multiplier: Array) -> Array:
        loadings, _ = self.loadings_of(slow)
        excess = np.asarray(multiplier - 1)[..., None, None]
        return to_correlation(slow + excess * (loadings[..., :, None] * loadings[..., None, :]))

    def begin(self) -> State:
        return *self.slow.begin(), np.array(1.0)

    def step(self, state: State, shocks: Array) -> State:
        _, variance = self.loadings_of(self.slow.matrix(state[:1]))
        return *self.slow.step(state[:1], shocks), self.next_multiplier(state[1], shocks, variance)

    def matrix(self, state: State) -> Array:
        return self._with_market(self.slow.matrix(state[:1]), state[1])

    def after(self, shocks: Array) -> State:
        return *self.slow.after(shocks), self.multipliers(shocks)[-1]

    def paths(self, state: State, count: int) -> Paths:
        return _MarketPaths(self, self.slow.paths(state[:1], count), state, count)

    def batches_of_paths(self, state: State, horizon: int) -> Callable[[int], Paths]:
        slow = self.slow.batches_of_paths(state[:1], horizon)
        return lambda count: _MarketPaths(self, slow(count), state, count)


def _estimated(recursion: MarketDcc, shocks: Array, shape: Shape) -> MarketDcc:
    loadings, variances, news = recursion.market(shocks)
    squares = (shocks @ recursion.direction) ** 2 / variances[:-1]
    # Scaling to a unit diagonal takes back this share of the multiplier's excess.
    shares = loadings[:-1] ** 2 @ recursion.direction**2

    def loglik(point: tuple[float, float]) -> float:
        multipliers = _multipliers(news, *point)[:-1]
        scales = multipliers / (1 + (multipliers - 1) * shares)
        return float((shape.radial(squares / scales, 1) - np.log(scales) / 2).sum())

    grid = [
        (float(g), float(h)) for g in _NEWS for h in _MEMORIES if g / 2 + h <= _MOST_PERSISTENCE
    ]
    g, h = best = max(grid, key=loglik)
    return (
        replace(recursion, g=g, h=h) if loglik(best) > loglik((0.0, 0.0)) + _EVIDENCE else recursion
    )


def with_market(fit: CopulaFit, scores: Array) -> CopulaFit:
    """Of a Gaussian or t copula under DCC. `scores` are those that it was fitted to."""
    process = fit.process
    assert isinstance(process, Moving)
    assert isinstance(process.recursion, Dcc)
    calm = MarketDcc(process.recursion, 0.0, 0.0)
    recursion = _estimated(calm, process.driver.quantiles(scores), process.shape)
    process = replace(process, recursion=recursion)
    if not recursion.g:
        return replace(fit, process=process)
    [estimator] = (name for name, label in LIKELIHOODS.items() if label == fit.likelihood)
    loglik = float(daily_likelihood(process, scores, estimator).sum())
    return replace(fit, process=process, loglik=loglik)

"""An elliptical copula whose correlations follow a recursion."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Protocol

import numpy as np

from engine.models.copulas.copula import Copula
from engine.models.copulas.correlation import cholesky, tau_of_correlation
from engine.models.copulas.dynamic.matrix_terms import matrix_terms
from engine.models.copulas.elliptical import Elliptical, Shape
from engine.models.copulas.process import Process
from engine.numerics.compiling import Array, Indices
from engine.runtime.work import checkpoint

State = tuple[Array, ...]
# Never hold a number for every day and pair of a large panel.
NUMBERS_AT_ONCE = 12_000_000


def checked(shocks: Array, pairs: Indices, days: Indices) -> tuple[Indices, Indices]:
    """Pairs and days as kernels take them."""
    pairs = np.array(pairs, np.int64, order="C").reshape(-1, 2)
    days = np.array(days, np.int64)
    in_order = (np.diff(days, prepend=0, append=len(shocks)) >= 0).all()
    if not (in_order and ((pairs >= 0) & (pairs < shocks.shape[1])).all()):
        raise ValueError("Pairs and ascending days must lie within the sample.")
    return pairs, days


def in_batches(items: Indices, numbers_each: int) -> list[Indices]:
    return np.array_split(
        items, min(len(items), math.ceil(len(items) * max(numbers_each, 1) / NUMBERS_AT_ONCE))
    )


class Paths(ABC):
    """A recursion along simulated paths, each with correlations of its own."""

    @abstractmethod
    def correlate(self, white: Array) -> Array:
        """Takes and gives [series, path]."""

    @abstractmethod
    def step(self, shocks: Array) -> None:
        """One day on, after shocks as [path, series]."""


class _StackedPaths(Paths):
    def __init__(self, recursion: "Recursion", state: State) -> None:
        self._recursion = recursion
        self._state = state

    def correlate(self, white: Array) -> Array:
        factors = cholesky(self._recursion.matrix(self._state))
        return (factors @ white.T[..., None])[..., 0].T

    def step(self, shocks: Array) -> None:
        self._state = self._recursion.step(self._state, shocks)


class Recursion(ABC):
    """How past shocks, [day, series], set each day's correlations."""

    @property
    @abstractmethod
    def params(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def long_run(self) -> Array: ...

    @property
    @abstractmethod
    def persistence(self) -> float: ...

    @property
    def parameter_count(self) -> int:
        return len(self.params) + math.comb(len(self.long_run), 2)

    @abstractmethod
    def pair_paths(self, shocks: Array, pairs: Indices, days: Indices) -> Array:
        """Correlations as [day, pair]."""

    @abstractmethod
    def begin(self) -> State: ...

    @abstractmethod
    def step(self, state: State, shocks: Array) -> State:
        """One day on. Any leading axes of `shocks` are separate paths."""

    @abstractmethod
    def matrix(self, state: State) -> Array: ...

    def after(self, shocks: Array) -> State:
        return reduce(self.step, shocks, self.begin())

    def paths(self, state: State, count: int) -> Paths:
        return _StackedPaths(self, state)

    def batches_of_paths(self, state: State, horizon: int) -> Callable[[int], Paths]:
        """Makes `paths` for a count, where batches can share some of their work."""
        return partial(self.paths, state)

    def matrices(self, shocks: Array, days: Indices) -> Iterator[Array]:
        size = shocks.shape[1]
        rows, columns = np.tril_indices(size, -1)
        for batch in in_batches(days, len(rows)):
            for correlations in self.pair_paths(shocks, np.column_stack([rows, columns]), batch):
                matrix = np.eye(size)
                matrix[rows, columns] = matrix[columns, rows] = correlations
                yield matrix

    def terms(self, shocks: Array, quantiles: Array, columns: Sequence[int]) -> Array:
        """As `matrix_terms`, for the given columns."""
        pairs = np.asarray(columns)[np.column_stack(np.tril_indices(len(columns), -1))]
        batches = in_batches(np.arange(len(shocks)), len(pairs))
        return np.hstack(
            [
                matrix_terms(self.pair_paths(shocks, pairs, days), quantiles[:, days])
                for days in batches
            ]
        )


class Driver(Protocol):
    def quantiles(self, scores: Array) -> Array:
        """The shocks that these scores give."""


@dataclass(frozen=True, eq=False)
class Moving(Process):
    recursion: Recursion
    shape: Shape
    driver: Driver
    """The scale on which grades are shocks: the copula's own, or another."""

    def copula(self, correlation: Array) -> Copula:
        return Elliptical(correlation, self.shape)

    def draw(self, paths: Paths, size: int, count: int, rng: np.random.Generator) -> Array:
        """Scores as [path, series]."""
        return self.shape.scores(paths.correlate(self.shape.draw(size, count, rng)).T)

    @property
    def long_run(self) -> Copula:
        return self.copula(self.recursion.long_run)

    @property
    def params(self) -> dict[str, float]:
        return self.recursion.params | self.long_run.params

    @property
    def parameter_count(self) -> int:
        return self.recursion.parameter_count + len(self.long_run.params)

    @property
    def persistence(self) -> float:
        return self.recursion.persistence

    def logpdf(self, scores: Array) -> Array:
        quantiles = self.shape.quantiles(scores)
        columns = range(scores.shape[1])
        log_determinant, squares = self.recursion.terms(
            self.driver.quantiles(scores), quantiles[None], columns
        )
        return self.shape.logpdf(quantiles, squares, log_determinant)

    def pair_logpdf(self, scores: Array, pairs: Indices) -> Array:
        """Each day's sum of the pairs' log densities: the composite likelihood."""
        shocks = self.driver.quantiles(scores)
        quantiles = self.shape.quantiles(scores)
        uses = np.bincount(pairs.ravel(), minlength=scores.shape[1])
        total: Array = -self.shape.radial(quantiles**2, 1) @ uses
        for batch in in_batches(pairs, 16 * len(scores)):
            rho = self.recursion.pair_paths(shocks, batch, np.arange(len(scores)))
            x = quantiles[:, batch[:, 0]]
            y = quantiles[:, batch[:, 1]]
            determinant = 1 - rho**2
            squares = (x - rho * y) ** 2 / determinant + y**2
            total += (self.shape.radial(squares, 2) - np.log(determinant) / 2).sum(axis=1)
        return total

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        return map(self.copula, self.recursion.matrices(self.driver.quantiles(scores), days))

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return tau_of_correlation(
            self.recursion.pair_paths(self.driver.quantiles(scores), pairs, days)
        )

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return self.shape.tail_coefficient(
            self.recursion.pair_paths(self.driver.quantiles(scores), pairs, days)
        )

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        if horizon == 1:
            return next(self.copulas(scores, np.array([len(scores)]))).simulate(draws, rng)[None]
        size = scores.shape[1]
        today = self.recursion.after(self.driver.quantiles(scores))
        paths_for = self.recursion.batches_of_paths(today, horizon)
        drawn = np.empty((horizon, draws, size))
        for batch in in_batches(np.arange(draws), 16 * size**2):
            paths = paths_for(len(batch))
            for period in range(horizon):
                checkpoint()
                latest = self.draw(paths, size, len(batch), rng)
                drawn[period, batch[0] : batch[-1] + 1] = latest
                if period + 1 < horizon:
                    paths.step(self.driver.quantiles(latest))
        return drawn

"""One series' margin, stage by stage: specification, fit, filtered path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.margins import likelihood
from engine.margins.innovations import INNOVATIONS
from engine.margins.innovations.base import Law
from engine.margins.means import MAX_ORDER, MEANS
from engine.margins.volatility import VOLATILITIES
from engine.numerics.compiling import Array
from engine.numerics.coordinates import Coordinate, bounds_reached


@dataclass(frozen=True)
class MarginSpec:
    mean: str
    volatility: str
    innovations: str

    @property
    def label(self) -> str:
        return (
            f"{MEANS[self.mean].label} mean, {VOLATILITIES[self.volatility].label} volatility, "
            f"{INNOVATIONS[self.innovations].label} innovations"
        )

    @cached_property
    def coordinates(self) -> tuple[Coordinate, ...]:
        return (
            *MEANS[self.mean].coordinates,
            *VOLATILITIES[self.volatility].coordinates,
            *INNOVATIONS[self.innovations].likelihood.coordinates,
        )

    @cached_property
    def kernels(self) -> likelihood.Kernels:
        volatility = VOLATILITIES[self.volatility]
        return likelihood.Kernels(
            volatility.kernel,
            INNOVATIONS[self.innovations].likelihood.kernel,
            len(MEANS[self.mean].coordinates),
            len(volatility.coordinates),
            MEANS[self.mean].ar_order,
        )

    def split(self, point: Array) -> tuple[Array, Array, Array]:
        """The coordinates of the mean, the volatility model and the law."""
        first = self.kernels.mean_size
        second = first + self.kernels.variance_size
        return point[:first], point[first:second], point[second:]

    def starts(self, scaled_returns: Array) -> Array:
        mean = MEANS[self.mean].start(scaled_returns)
        shape = INNOVATIONS[self.innovations].likelihood.start
        volatility = VOLATILITIES[self.volatility]
        regions = volatility.starts + (() if shape else volatility.outlier_starts)
        return np.array([[*mean, *region, *shape] for region in regions])


@dataclass(frozen=True)
class Candidate:
    spec: MarginSpec
    loglik: float
    converged: bool


@dataclass(frozen=True, eq=False)
class MarginPath:
    """`means` and `sigmas` have one entry more than there are returns: the forecast."""

    means: Array
    sigmas: Array
    innovations: Array
    scores: Array


@dataclass(frozen=True, eq=False)
class Margin:
    """A fitted margin. `point` holds the optimiser's coordinates, for returns over `scale`."""

    spec: MarginSpec
    point: Array
    scale: float
    law: Law
    loglik: float
    converged: bool
    ranking: tuple[Candidate, ...] = ()
    """Where the margin was searched for, all that was tried, best first."""

    @property
    def params(self) -> dict[str, float]:
        mean, volatility, _ = self.spec.split(self.point)
        return {
            **MEANS[self.spec.mean].params(mean, self.scale),
            **VOLATILITIES[self.spec.volatility].params(volatility, self.scale),
            **self.law.params,
        }

    @property
    def bounds(self) -> tuple[str, ...]:
        """A phrase for each parameter that stopped at the edge of its range."""
        return bounds_reached(self.spec.coordinates, self.point)

    @property
    def persistence(self) -> float:
        return VOLATILITIES[self.spec.volatility].persistence(self.spec.split(self.point)[1])

    def filter(self, returns: Array) -> MarginPath:
        """Run the recursions over `returns`, which begin where the fitted sample began."""
        means, sigmas, innovations = likelihood.run_filter(
            self.spec.kernels, self.point, returns, self.scale
        )
        return MarginPath(means, sigmas, innovations, self.law.to_scores(innovations))

    def news_impact(self, residuals: Array) -> Array:
        """The next volatility after each residual, from the sample's own volatility."""
        volatility = VOLATILITIES[self.spec.volatility]
        point = self.spec.split(self.point)[1]
        return self.scale * np.sqrt(
            volatility.following(point, np.ones(len(residuals)), residuals / self.scale)
        )

    def continue_path(self, path: MarginPath, scores: Array) -> Array:
        """Returns that follow `path`, for simulated scores of shape (periods, draws)."""
        mean_point, volatility_point, _ = self.spec.split(self.point)
        mean = MEANS[self.spec.mean]
        volatility = VOLATILITIES[self.spec.volatility]
        returns, residuals = np.empty((2, MAX_ORDER + len(scores), scores.shape[1]))
        seen = slice(-MAX_ORDER - 1, -1)
        last_residuals = path.sigmas[seen] * path.innovations[-MAX_ORDER:] / self.scale
        residuals[:MAX_ORDER] = last_residuals[:, None]
        returns[:MAX_ORDER] = path.means[seen, None] / self.scale + residuals[:MAX_ORDER]
        variances = np.full(scores.shape[1], (path.sigmas[-1] / self.scale) ** 2)
        for now, innovations in enumerate(self.law.from_simulated_scores(scores), MAX_ORDER):
            past = slice(now - MAX_ORDER, now)
            residuals[now] = np.sqrt(variances) * innovations
            returns[now] = (
                mean.following(mean_point, returns[past], residuals[past]) + residuals[now]
            )
            variances = volatility.following(volatility_point, variances, residuals[now])
        return returns[MAX_ORDER:] * self.scale

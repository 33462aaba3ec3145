"""One series' margin, stage by stage: specification, fit, filtered path."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import look_up
from engine.margins import likelihood
from engine.margins.innovations import INNOVATIONS
from engine.margins.innovations.base import Law
from engine.margins.means import MAX_ORDER, MEANS
from engine.margins.volatility import VOLATILITIES
from engine.numerics.compiling import Array, dense
from engine.numerics.coordinates import Coordinate, bounds_reached, box


@dataclass(frozen=True)
class MarginSpec:
    mean: str
    volatility: str
    innovations: str

    def __post_init__(self) -> None:
        look_up(MEANS, self.mean, "mean")
        look_up(VOLATILITIES, self.volatility, "volatility model")
        look_up(INNOVATIONS, self.innovations, "innovation law")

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
        return np.array([[*mean, *own, *shape] for own in VOLATILITIES[self.volatility].starts])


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
        scaled = returns / self.scale
        means, variances = likelihood.run_filter(self.spec.kernels, self.point, scaled)
        sigmas = np.sqrt(variances)
        innovations = (scaled - means[:-1]) / sigmas[:-1]
        return MarginPath(
            means * self.scale, sigmas * self.scale, innovations, self.law.to_scores(innovations)
        )

    def continue_path(self, path: MarginPath, scores: Array) -> Array:
        """Returns that follow `path`, for simulated scores of shape (periods, draws)."""
        mean_point, volatility_point, _ = self.spec.split(self.point)
        mean, volatility = MEANS[self.spec.mean], VOLATILITIES[self.spec.volatility]
        returns, residuals = np.empty((2, MAX_ORDER + len(scores), scores.shape[1]))
        seen = slice(-MAX_ORDER - 1, -1)
        residuals[:MAX_ORDER] = (path.sigmas[seen] * path.innovations[-MAX_ORDER:] / self.scale)[
            :, None
        ]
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


def fit_margin(returns: Array, spec: MarginSpec, warm: Margin | None = None) -> Margin:
    """Maximum likelihood, from the usual starts and from the `warm` fit of a nearby window."""
    returns = dense(returns)
    scale = float(returns.std())
    scaled = returns / scale
    starts = spec.starts(scaled)
    if warm is not None:
        starts = np.vstack([warm.point, starts])
    optimum, _ = likelihood.best_optimum(spec.kernels, scaled, starts, *box(spec.coordinates))
    if ridge := MEANS[spec.mean].cancelling_starts():
        starts = np.tile(optimum.point, (1 + len(ridge), 1))
        starts[1:, 1 : spec.kernels.mean_size] = ridge
        optimum, _ = likelihood.best_optimum(spec.kernels, scaled, starts, *box(spec.coordinates))
    means, variances = likelihood.run_filter(spec.kernels, optimum.point, scaled)
    innovations = (scaled - means[:-1]) / np.sqrt(variances[:-1])
    law = INNOVATIONS[spec.innovations].law(spec.split(optimum.point)[2], innovations)
    loglik = optimum.loglik - len(returns) * math.log(scale)
    return Margin(spec, optimum.point, scale, law, loglik, optimum.converged)

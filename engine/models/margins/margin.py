"""One series' margin, stage by stage: specification, fit, filtered path."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.data import staleness
from engine.models.margins import likelihood
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.innovations.base import Law
from engine.models.margins.intermittent import Intermittent
from engine.models.margins.means import MAX_ORDER, MEANS
from engine.models.margins.paths import MarginPath, path_among_dates, path_over_stale, plain_path
from engine.models.margins.volatility import VOLATILITIES
from engine.numerics.compiling import Array, Mask
from engine.numerics.coordinates import Coordinate, bounds_reached

__all__ = ["Candidate", "Margin", "MarginPath", "MarginSpec", "ceilings"]

_DOUBLING = 100 * math.log(2)
_CEILING_IN_RECORDS = 2
_CEILING_IN_SIGMAS = 6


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

    @property
    def kernels(self) -> likelihood.Kernels:
        """Not kept: a kernel that is pickled along with a margin would be compiled again."""
        volatility = VOLATILITIES[self.volatility]
        return likelihood.Kernels(
            volatility.kernel,
            INNOVATIONS[self.innovations].likelihood.kernel,
            len(MEANS[self.mean].coordinates),
            len(volatility.coordinates),
            MEANS[self.mean].ar_order,
        )

    @property
    def keeps_stale(self) -> bool:
        """Whether it is the returns' own distribution, which zeros cannot mislead."""
        return (
            INNOVATIONS[self.innovations].holds_ties and not VOLATILITIES[self.volatility].responds
        )

    @property
    def has_broad_peaks(self) -> bool:
        """Kinks, an ARMA ridge, or outliers without heavy tails to absorb them, raise peaks so close
        together that a climb near one may end on another."""
        heavy_tails = bool(INNOVATIONS[self.innovations].likelihood.coordinates)
        return heavy_tails and VOLATILITIES[self.volatility].smooth and self.kernels.mean_size < 2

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
    outlying: bool = False
    """Whether it was passed over for a forecast far from the other volatility models'."""


@dataclass(frozen=True, eq=False)
class Margin:
    """A fitted margin. `point` holds the optimiser's coordinates, for returns over `scale`.

    Where some returns are stale, the parameters and the likelihood are those of the others.
    """

    spec: MarginSpec
    point: Array
    scale: float
    law: Law
    loglik: float
    converged: bool
    ranking: tuple[Candidate, ...] = ()
    """Where the margin was searched for, all that was tried, best first."""
    largest_rise: float = 0.0
    keeps_stale: bool = False
    """Whether stale returns count like any other."""

    @property
    def traded_law(self) -> Law:
        """Of the periods with a trade, as `law` is of all periods."""
        return self.law.traded if isinstance(self.law, Intermittent) else self.law

    @property
    def idle(self) -> float:
        """The chance that a period has no trade."""
        return self.law.idle if isinstance(self.law, Intermittent) else 0.0

    @property
    def params(self) -> dict[str, float]:
        mean, volatility, _ = self.spec.split(self.point)
        return {
            **MEANS[self.spec.mean].params(mean, self.scale),
            **VOLATILITIES[self.spec.volatility].params(volatility, self.scale),
            **self.traded_law.params,
        }

    @property
    def bounds(self) -> tuple[str, ...]:
        """A phrase for each parameter that stopped at the edge of its range."""
        return bounds_reached(self.spec.coordinates, self.point)

    @property
    def persistence(self) -> float:
        return VOLATILITIES[self.spec.volatility].persistence(self.spec.split(self.point)[1])

    def stale(self, returns: Array) -> Mask:
        """The returns that it passes over."""
        return np.zeros(len(returns), bool) if self.keeps_stale else staleness.stale(returns)

    def filter(self, returns: Array) -> MarginPath:
        """Run the recursions over `returns`, which begin where the fitted sample began."""
        if (absent := np.isnan(returns)).any():
            return path_among_dates(self.filter(returns[~absent]), ~absent)
        recursions = partial(likelihood.run_filter, self.spec.kernels, self.point, scale=self.scale)
        known = staleness.recognised(returns)
        if self.keeps_stale or known.min(initial=staleness.NEVER) == staleness.NEVER:
            return plain_path(recursions, self.traded_law, returns)
        return path_over_stale(recursions, self.traded_law, returns, known)

    def next_return(self, path: MarginPath, scores: Array) -> Array:
        return path.means[-1] + path.sigmas[-1] * self.law.from_scores(scores)

    def ceiling(self, sigmas: Array, periods: Array | int = 1) -> Array:
        return ceilings([self], np.asarray(sigmas)[..., None], np.asarray(periods)[..., None])[
            ..., 0
        ]

    def news_impact(self, residuals: Array) -> Array:
        """The next volatility after each residual, from the sample's own volatility."""
        volatility = VOLATILITIES[self.spec.volatility]
        point = self.spec.split(self.point)[1]
        return self.scale * np.sqrt(
            volatility.following(point, np.ones(len(residuals)), residuals / self.scale)
        )

    def continue_path(self, path: MarginPath, scores: Array) -> Array:
        """Returns that follow `path`, for simulated scores of shape (periods, draws)."""
        returns = self._unbounded(path.traded or path, scores)
        most = self.ceiling(path.sigmas[-1], np.arange(1.0, len(scores) + 1))[:, None]
        # numpy adds up along a short first axis one draw at a time.
        reached = np.array(list(itertools.accumulate(returns)))
        wild = np.flatnonzero((reached > most).any(axis=0))
        returns[:, wild] = np.diff(np.minimum(reached[:, wild], most), axis=0, prepend=0.0)
        return returns

    def _unbounded(self, path: MarginPath, scores: Array) -> Array:
        if not isinstance(self.law, Intermittent):
            return self._traded_returns(path, scores)
        trades, among = self.law.split(scores)
        # Each draw's trades come first, so that the recursions run from one to the next.
        order = np.argsort(~trades, axis=0, kind="stable")
        returns = self._traded_returns(path, np.take_along_axis(among, order, axis=0))
        return np.where(trades, np.take_along_axis(returns, trades.cumsum(axis=0) - 1, axis=0), 0.0)

    def _traded_returns(self, path: MarginPath, scores: Array) -> Array:
        mean_point, volatility_point, _ = self.spec.split(self.point)
        mean = MEANS[self.spec.mean]
        volatility = VOLATILITIES[self.spec.volatility]
        returns, residuals = np.empty((2, MAX_ORDER + len(scores), scores.shape[1]))
        seen = slice(-MAX_ORDER - 1, -1)
        last_residuals = path.sigmas[seen] * path.innovations[-MAX_ORDER:] / self.scale
        residuals[:MAX_ORDER] = last_residuals[:, None]
        returns[:MAX_ORDER] = path.means[seen, None] / self.scale + residuals[:MAX_ORDER]
        variances = np.full(scores.shape[1], (path.sigmas[-1] / self.scale) ** 2)
        for now, innovations in enumerate(self.traded_law.from_simulated_scores(scores), MAX_ORDER):
            past = slice(now - MAX_ORDER, now)
            residuals[now] = np.sqrt(variances) * innovations
            returns[now] = (
                mean.following(mean_point, returns[past], residuals[past]) + residuals[now]
            )
            variances = volatility.following(volatility_point, variances, residuals[now])
        return returns[MAX_ORDER:] * self.scale


def ceilings(margins: Sequence[Margin], sigmas: Array, periods: Array | int = 1) -> Array:
    """The most that a simulated price may rise over `periods`, as percent log returns [..., series].

    The exponential of a heavy-tailed return has no mean, so without a bound a short position
    has no expected shortfall. A fall needs none: it can cost no more than everything.
    """
    usual = np.maximum(sigmas, [margin.scale for margin in margins]) * np.sqrt(periods)
    least = [max(_DOUBLING, _CEILING_IN_RECORDS * margin.largest_rise) for margin in margins]
    return np.maximum(_CEILING_IN_SIGMAS * usual, least)

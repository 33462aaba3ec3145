"""Dynamic conditional correlation (Engle 2002) for elliptical copulas.

    Q_t = (1 - a - b) target + a x_{t-1} x_{t-1}' + b Q_{t-1},   Q_1 = target

x are the copula's quantiles, the target is their second-moment matrix, and the day's correlation
is Q_t scaled to a unit diagonal. Scaling t quantiles to variance 1 would scale every Q alike and
leave the correlations as they are, so it is skipped.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.copulas import dcc_kernels
from engine.copulas.base import Copula, CopulaFit, Dynamics, Family, Process
from engine.copulas.correlation import second_moments, shrinkage_notes, to_correlation
from engine.copulas.elliptical import Elliptical, EllipticalFamily, Shape, tau_of_correlation
from engine.numerics.compiling import Array, Indices
from engine.numerics.coordinates import (
    MAX_PERSISTENCE,
    PERSISTENCE_AT_BOUND,
    Coordinate,
    bounds_reached,
    box,
)
from engine.numerics.lanes import to_lanes
from engine.numerics.optimiser import Optimum, maximise

# Above this, the full likelihood is slow and biases a downwards (Pakel et al. 2021).
MAX_SERIES_FULL_LIKELIHOOD = 48
TOLERANCE = 1e-6
# A fit that beats a = 0 by less than this may be on the wrong peak, so every start is tried.
CLEAR_EVIDENCE = 25.0
_NO_MOVEMENT = "a is 0 (the correlations do not move)"
# The second coordinate is b as a share of the room that a leaves below persistence 1.
_COORDINATES = (
    Coordinate(0.0, 0.6, _NO_MOVEMENT, "a is at its upper bound"),
    Coordinate(0.0, 1.0, "b is 0", PERSISTENCE_AT_BOUND),
)
_STARTS = ((0.01, 0.985), (0.02, 0.6), (0.003, 0.998))
_NUMBERS_PER_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class Dcc(Process):
    a: float
    b: float
    target: Array
    shape: Shape

    @property
    def long_run(self) -> Copula:
        return Elliptical(to_correlation(self.target), self.shape)

    @property
    def params(self) -> dict[str, float]:
        return {"a": self.a, "b": self.b, **self.shape.params}

    @property
    def parameter_count(self) -> int:
        return self.long_run.parameter_count + 2

    @property
    def persistence(self) -> float:
        return self.a + self.b

    def logpdf(self, scores: Array) -> Array:
        quantiles = self.shape.quantiles(scores)
        lanes = to_lanes(quantiles)
        log_determinant, squares, *_ = dcc_kernels.likelihood_terms(
            lanes, lanes, len(scores), self.a, self.b, self.shape.nu, np.stack([self.target] * 2)
        )
        return self.shape.logpdf(quantiles, squares, log_determinant)

    def _after(self, q: Array, quantiles: Array) -> Array:
        return dcc_kernels.advanced(q, quantiles, self.a, self.b, self.target)

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        quantiles, q, reached = self.shape.quantiles(scores), self.target, 0
        for day in days:
            q, reached = self._after(q, quantiles[reached:day]), day
            yield Elliptical(to_correlation(q), self.shape)

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        quantiles = self.shape.quantiles(scores)
        return tau_of_correlation(
            dcc_kernels.pair_correlations(quantiles, self.a, self.b, self.target, pairs, days)
        )

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        size = len(self.target)
        start = self._after(self.target, self.shape.quantiles(scores))
        paths = self.shape.draw(size, horizon * draws, rng).T.reshape(horizon, draws, size)
        batch = max(1, _NUMBERS_PER_BATCH // size**2)
        for first in range(0, draws, batch):
            q = start
            for period in range(horizon):
                x = paths[period, first : first + batch]
                x[:] = (np.linalg.cholesky(to_correlation(q)) @ x[..., None])[..., 0]
                if period + 1 < horizon:
                    news = x[:, :, None] * x[:, None, :]
                    q = (1 - self.a - self.b) * self.target + self.a * news + self.b * q
        return self.shape.scores(paths)


class _Likelihood:
    """Over all series at once, or summed over the given sets of columns."""

    def __init__(self, family: EllipticalFamily, scores: Array, sets: list[slice]) -> None:
        self.family, self.days = family, len(scores)
        self.scores = [np.ascontiguousarray(scores[:, columns]) for columns in sets]

    def __call__(self, point: Array, daily_scores: Array) -> float:
        a, share = point[:2]
        room, shape = MAX_PERSISTENCE - a, self.family.shape(point[2:].tolist())
        total, by = 0.0, np.zeros((3, self.days))
        for scores in self.scores:
            size = scores.shape[1]
            x, dx = shape.quantiles(scores), shape.quantile_slopes(scores)
            cross = second_moments(x, dx)
            targets = np.stack([second_moments(x), cross + cross.T])
            terms = dcc_kernels.likelihood_terms(
                to_lanes(x), to_lanes(dx), self.days, a, share * room, shape.nu, targets
            )
            margins, margins_by_shape = shape.margin_terms(x, dx)
            total += (shape.radial(terms[1], size) - terms[0] / 2 - margins).sum()
            by += terms[2:]
            by[2] += shape.radial_slope(terms[1], size) - margins_by_shape
        daily_scores[0], daily_scores[1] = by[0] - share * by[1], room * by[1]
        daily_scores[2:] = by[2 : len(point)]
        return float(total)


class DccDynamics(Dynamics):
    label = "DCC"

    def supports(self, family: Family) -> bool:
        return isinstance(family, EllipticalFamily)

    def fit(self, family: Family, scores: Array, warm: CopulaFit | None) -> CopulaFit:
        assert isinstance(family, EllipticalFamily)
        size = scores.shape[1]
        full = size <= MAX_SERIES_FULL_LIKELIHOOD
        sets = [slice(None)] if full else [slice(i, i + 2) for i in range(size - 1)]
        coordinates = _COORDINATES + family.coordinates
        best = _search(_Likelihood(family, scores, sets), coordinates, warm)
        a, share, *shape_point = best.point.tolist()
        shape, notes = family.shape(shape_point), bounds_reached(coordinates, best.point)
        if _NO_MOVEMENT in notes:  # b then has no effect, and no meaning
            a = share = 0.0
            notes = (_NO_MOVEMENT, *bounds_reached(family.coordinates, best.point[2:]))
        target = second_moments(shape.quantiles(scores))
        process = Dcc(a, share * (MAX_PERSISTENCE - a), target, shape)
        return CopulaFit(
            process,
            best.loglik if full else float(process.logpdf(scores).sum()),
            best.converged,
            notes + shrinkage_notes(scores),
            "full likelihood" if full else "composite likelihood on contiguous pairs",
        )


def _search(
    likelihood: _Likelihood, coordinates: tuple[Coordinate, ...], warm: CopulaFit | None
) -> Optimum:
    def climb_from(start: list[float]) -> Optimum:
        return maximise(likelihood, np.array(start), *box(coordinates), likelihood.days, TOLERANCE)

    starts = [[*start, *likelihood.family.start] for start in _STARTS]
    if warm is not None and isinstance(last := warm.process, Dcc) and last.a > 0:
        starts.insert(0, [last.a, last.b / (MAX_PERSISTENCE - last.a), *last.shape.point])
    best = climb_from(starts[0])
    shape_point = best.point[2:].tolist()
    still = likelihood(np.array([0, 0, *shape_point]), np.empty((len(starts[0]), likelihood.days)))
    if best.converged and best.loglik > still + CLEAR_EVIDENCE:
        return best
    others = (climb_from([*start[:2], *shape_point]) for start in starts[1:])
    return max(best, *others, key=lambda found: found.loglik)

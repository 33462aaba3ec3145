"""Maximising a likelihood that is given day by day, with its bounds and standard errors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.process import Process
from engine.numerics.compiling import Array
from engine.numerics.coordinates import Coordinate, bounds_reached, box
from engine.numerics.inference import Scored, differenced, standard_errors
from engine.numerics.optimiser import Optimum, maximise

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Solution:
    point: Array
    loglik: float
    converged: bool
    bounds: tuple[str, ...]
    errors: dict[str, float]
    curvature: Array | None = None

    def as_fit(self, process: Process, notes: tuple[str, ...] = ()) -> CopulaFit:
        notes = tuple(dict.fromkeys(self.bounds + notes))
        return CopulaFit(
            process, self.loglik, self.converged, notes, point=self.point, errors=self.errors
        )


@dataclass(frozen=True, eq=False)
class Problem:
    daily: Callable[[Array], Array]
    """A point -> each day's log-likelihood."""
    coordinates: tuple[Coordinate, ...]
    named: Callable[[Array], Mapping[str, float]]
    days: int
    analytic: Scored | None = None
    """The same likelihood with its scores, where those are worth having by hand."""

    @property
    def scored(self) -> Scored:
        return self.analytic or differenced(self.daily, self.coordinates)

    def loglik(self, point: Array) -> float:
        if self.analytic:
            return self.analytic(point, np.empty((len(point), self.days)))
        return float(self.daily(point).sum())

    def climb(
        self,
        start: Sequence[float] | Array,
        tolerance: float = TOLERANCE,
        curvature: Array | None = None,
        known: Optimum | None = None,
    ) -> Optimum:
        point = np.array(start, float)
        bounds = box(self.coordinates)
        return maximise(self.scored, point, *bounds, self.days, tolerance, curvature, known)

    def errors(self, point: Array) -> dict[str, float]:
        return standard_errors(self.scored, point, self.coordinates, self.days, self.named)

    def solution(self, optima: Iterable[Optimum], settings: FitOptions) -> Solution:
        """The highest; of several as high as each other, one that converged."""
        best = max(
            optima,
            key=lambda optimum: (
                np.nan_to_num(optimum.loglik, nan=-np.inf) + 1e-4 * optimum.converged
            ),
        )
        errors = self.errors(best.point) if settings.errors else {}
        bounds = bounds_reached(self.coordinates, best.point)
        return Solution(best.point, best.loglik, best.converged, bounds, errors, best.curvature)

    def solve(
        self,
        starts: Iterable[Sequence[float] | Array],
        settings: FitOptions,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        return self.solution((self.climb(start, tolerance) for start in starts), settings)

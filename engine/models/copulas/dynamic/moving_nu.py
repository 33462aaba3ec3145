"""A DECO t copula whose degrees of freedom move too.

    nu_{t+1} = omega + a DF_t + b nu_t

DF_t is the nu that best explains day t alone, given that day's own equicorrelation u_t. Both are
held between 2.05 and 50, beyond which a t is all but normal.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.models.copulas.copula import Copula
from engine.models.copulas.correlation import tau_of_correlation
from engine.models.copulas.dynamic.deco import (
    Deco,
    LinearDeco,
    Smoother,
    equicorrelation_terms,
    updates,
    usable,
)
from engine.models.copulas.dynamic.dynamics import Dynamics
from engine.models.copulas.dynamic.fitting import ByNu
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.estimation import Problem
from engine.models.copulas.family import Family
from engine.models.copulas.fit import CopulaFit, FitOptions
from engine.models.copulas.process import Process
from engine.models.copulas.student import StudentFamily, StudentShape
from engine.numerics.compiling import Array, Indices
from engine.numerics.coordinates import MAX_PERSISTENCE, MIN_NU, Coordinate
from engine.runtime.work import checkpoint

HIGHEST_NU = 50.0
_NODES = ByNu(MIN_NU, HIGHEST_NU, 20)
_GRID = np.geomspace(MIN_NU, HIGHEST_NU, 80)
_COORDINATES = (
    Coordinate(0.0, 1.0, "a of nu is 0 (nu does not move)", "a of nu is at its upper bound"),
    Coordinate(0.0, MAX_PERSISTENCE, "b of nu is 0", "b of nu is at its upper bound"),
    Coordinate(
        1 / HIGHEST_NU,
        1 / MIN_NU,
        f"the level of nu is at its bound of {HIGHEST_NU:g}",
        "the level of nu is at its lower bound",
    ),
)


class _Days:
    """The three sums that a day's density needs, ready for any nu."""

    def __init__(self, scores: Array) -> None:
        self.scores = scores
        self.size = scores.shape[1]
        sums = []
        for shape in _NODES.shapes:
            x = shape.quantiles(scores)
            squares = np.einsum("ti,ti->t", x, x) + 1e-300
            sums.append(
                [np.log(squares), x.sum(axis=1) / np.sqrt(squares), shape.margin_densities(x)]
            )
        self._sums = np.array(sums)

    def _logpdf(self, sums: Array, rho: Array, nu: Array) -> Array:
        log_squares, direction, margins = sums
        log_determinant, share = equicorrelation_terms(rho, self.size, direction, np.ones(1))
        half = self.size / 2
        constant = (
            special.gammaln(nu / 2 + half) - special.gammaln(nu / 2) - half * np.log(np.pi * nu)
        )
        return (
            constant
            - (nu / 2 + half) * np.log1p(share * np.exp(log_squares) / nu)
            - log_determinant / 2
            - margins
        )

    def logpdf(self, rho: Array, nu: Array) -> Array:
        return self._logpdf(np.einsum("tk,kst->st", _NODES.weights(nu), self._sums), rho, nu)

    def best_nus(self) -> Array:
        sums = np.tensordot(_NODES.weights(_GRID), self._sums, 1).swapaxes(0, 1)
        rho = usable(updates(self.scores), self.size)
        return _GRID[self._logpdf(sums, rho, _GRID[:, None]).argmax(axis=0)]


def _held(nu: Array) -> Array:
    return np.clip(nu, MIN_NU, HIGHEST_NU)


@dataclass(frozen=True, eq=False)
class MovingNu(Process):
    deco: Deco
    nu: Smoother

    def nu_path(self, scores: Array) -> Array:
        return _held(self.nu.path(_Days(scores).best_nus()))

    @property
    def long_run(self) -> Copula:
        return Elliptical(self.deco.long_run, StudentShape(self.nu.level))

    @property
    def params(self) -> dict[str, float]:
        return self.deco.params | {"nu_omega": self.nu.omega, "nu_a": self.nu.a, "nu_b": self.nu.b}

    @property
    def parameter_count(self) -> int:
        return len(self.params)

    @property
    def persistence(self) -> float:
        return self.deco.persistence

    def logpdf(self, scores: Array) -> Array:
        return _Days(scores).logpdf(self.deco.path(scores)[:-1], self.nu_path(scores)[:-1])

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        for rho, nu in zip(self.deco.path(scores)[days], self.nu_path(scores)[days], strict=True):
            yield Elliptical(self.deco.matrix((rho,)), StudentShape(float(nu)))

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return tau_of_correlation(self.deco.pair_paths(scores, pairs, days))

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        each_day = zip(self.deco.path(scores)[days], self.nu_path(scores)[days], strict=True)
        path = np.array([StudentShape(nu).tail_coefficient(rho) for rho, nu in each_day])
        return np.repeat(path[:, None], len(pairs), axis=1)

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        size = self.deco.size
        smoother = self.deco.smoother
        level = np.full(draws, smoother.path(updates(scores))[-1])
        freedom = np.full(draws, self.nu.path(_Days(scores).best_nus())[-1])
        paths = np.empty((horizon, draws, size))
        for period in range(horizon):
            checkpoint()
            rho = self.deco.correlation(level)[:, None]
            nu = _held(freedom)[:, None]
            white = rng.standard_normal((draws, size))
            mean = white.mean(axis=1, keepdims=True)
            x = np.sqrt(1 - rho) * (white - mean) + np.sqrt(1 + (size - 1) * rho) * mean
            x *= np.sqrt(nu / rng.chisquare(nu))
            paths[period] = drawn = np.copysign(special.ndtri(special.stdtr(nu, -np.abs(x))), x)
            if period + 1 < horizon:
                level = smoother.step(level, updates(drawn))
                freedom = self.nu.step(freedom, _Days(drawn).best_nus())
        return paths


class MovingNuDynamics(Dynamics):
    label = "Moving-nu DECO"

    def supports(self, family: Family) -> bool:
        return isinstance(family, StudentFamily)

    def fit(
        self, family: Family, scores: Array, settings: FitOptions, warm: CopulaFit | None
    ) -> CopulaFit:
        days = _Days(scores)
        linear = LinearDeco()
        best_nus = days.best_nus()
        rho_updates = updates(scores)
        mean_update = float(rho_updates.mean())
        mean_nu = float(best_nus.mean())

        def process(point: Array) -> MovingNu:
            a, b, level, nu_a, nu_b, inverse_nu = point.tolist()
            nu = Smoother(1 / inverse_nu, nu_a, nu_b if nu_a else 0.0, mean_nu)
            return MovingNu(Deco(Smoother(level, a, b, mean_update), days.size), nu)

        def daily(point: Array) -> Array:
            trial = process(point)
            rho = trial.deco.correlation(trial.deco.smoother.path(rho_updates))
            return days.logpdf(rho[:-1], _held(trial.nu.path(best_nus))[:-1])

        problem = Problem(
            daily,
            linear.coordinates + _COORDINATES,
            lambda point: process(point).params,
            len(scores),
        )
        fixed = Coordinate(0.0, 0.0)
        constant = replace(
            problem, coordinates=(*linear.coordinates, fixed, fixed, _COORDINATES[2])
        ).solve(
            [[*start, 0, 0, 0.1] for start in linear.starts(scores)],
            replace(settings, errors=False),
        )
        starts = [
            [*constant.point[:3], a, b, constant.point[5]]
            for a, b in ((0, 0.5), (0.02, 0.95), (0.1, 0.6))
        ]
        solution = problem.solve(starts, settings)
        return replace(
            solution.as_fit(process(solution.point)),
            restricted=("nu is constant", constant.loglik, 2),
        )

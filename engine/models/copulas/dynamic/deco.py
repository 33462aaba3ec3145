"""Dynamic equicorrelation (Engle and Kelly 2012): one correlation for all pairs.

    f_{t+1} = omega + a u_t + b f_t,   u_t = ((sum x)^2 - sum x^2) / ((n - 1) sum x^2)

In the linear form the correlation is f and x are normal scores; in the logistic form it is
tanh(f / 2) and x are the copula's quantiles. The recursion starts at its mean level, which is a
coordinate in place of omega, and is held inside the range of positive definite matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.copulas.correlation import average_correlation
from engine.models.copulas.dynamic.fitting import NEWS, CorrelationDynamics
from engine.models.copulas.dynamic.moving import Recursion, State, checked
from engine.models.copulas.elliptical import Shape
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.gaussian import GaussianShape
from engine.numerics.compiling import Array, Indices, dense, kernel
from engine.numerics.coordinates import MAX_PERSISTENCE, PERSISTENCE_AT_BOUND, Coordinate

MEMORY = Coordinate(0.0, MAX_PERSISTENCE, "b is 0", PERSISTENCE_AT_BOUND)
_LEVEL = Coordinate(
    -0.999, 0.999, "the correlation is at its lower bound", "the correlation is at its upper bound"
)


@kernel
def _smoothed(pushes: Array, level: float, b: float) -> Array:
    path = np.empty(pushes.size + 1)
    gap = 0.0
    for t in range(pushes.size):
        path[t] = level + gap
        gap = pushes[t] + b * gap
    path[-1] = level + gap
    return path


@dataclass(frozen=True)
class Smoother:
    """f_{t+1} = omega + a u_t + b f_t, written around the mean level and the mean of u."""

    level: float
    a: float
    b: float
    mean_update: float

    @property
    def omega(self) -> float:
        return (1 - self.b) * self.level - self.a * self.mean_update

    def path(self, updates: Array) -> Array:
        return _smoothed(dense(self.a * (updates - self.mean_update)), self.level, self.b)

    def step(self, value: Array, updates: Array) -> Array:
        return self.omega + self.a * updates + self.b * value


def updates(shocks: Array) -> Array:
    squares = np.maximum(np.einsum("...i,...i->...", shocks, shocks), 1e-300)
    correlations: Array = (shocks.sum(axis=-1) ** 2 - squares) / ((shocks.shape[-1] - 1) * squares)
    return correlations


def usable(rho: Array, size: int) -> Array:
    return np.clip(rho, -0.999 / (size - 1), 0.9999)


def equicorrelation_terms(
    rho: Array, size: int, total: Array, squares: Array
) -> tuple[Array, Array]:
    """ln|R| and x' inverse(R) x in closed form, from the sum of x and of its squares."""
    along = 1 + (size - 1) * rho
    log_determinant = (size - 1) * np.log1p(-rho) + np.log(along)
    return log_determinant, (squares - rho * total**2 / along) / (1 - rho)


@dataclass(frozen=True)
class Deco(Recursion):
    smoother: Smoother
    size: int
    logistic: bool = False
    moves: bool = True

    def correlation(self, value: Array) -> Array:
        return usable(np.tanh(value / 2) if self.logistic else value, self.size)

    def path(self, shocks: Array) -> Array:
        return self.correlation(self.smoother.path(updates(shocks)))

    @property
    def params(self) -> dict[str, float]:
        if not self.moves:
            return {"rho": self.smoother.level}
        return {"omega": self.smoother.omega, "a": self.smoother.a, "b": self.smoother.b}

    @property
    def parameter_count(self) -> int:
        return len(self.params)

    @property
    def long_run(self) -> Array:
        return self.matrix(self.begin())

    @property
    def persistence(self) -> float:
        return self.smoother.b

    def pair_paths(self, shocks: Array, pairs: Indices, days: Indices) -> Array:
        pairs, days = checked(shocks, pairs, days)
        return np.repeat(self.path(shocks)[days, None], len(pairs), axis=1)

    def terms(self, shocks: Array, quantiles: Array, columns: Sequence[int]) -> Array:
        squares = np.einsum("kti,kti->kt", quantiles, quantiles)
        return np.vstack(
            equicorrelation_terms(
                self.path(shocks)[:-1], len(columns), quantiles.sum(axis=2), squares
            )
        )

    def begin(self) -> State:
        return (np.array(self.smoother.level),)

    def step(self, state: State, shocks: Array) -> State:
        return (self.smoother.step(state[0], updates(shocks)),)

    def matrix(self, state: State) -> Array:
        return np.where(
            np.eye(self.size, dtype=bool),
            1.0,
            np.asarray(self.correlation(state[0]))[..., None, None],
        )


class LinearDeco(CorrelationDynamics):
    """rho_{t+1} = omega + a u_t + b rho_t, with u_t the normal scores' correlation that day."""

    label = "DECO"
    coordinates: tuple[Coordinate, ...] = (NEWS, MEMORY, _LEVEL)

    def likelihoods(self, size: int) -> list[str]:
        return ["full"]

    def driver(self, shape: Shape) -> Shape:
        return GaussianShape()

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, b, level = point.tolist()
        return Deco(
            Smoother(level, a, b if a else 0.0, float(updates(shocks).mean())), shocks.shape[1]
        )

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        return [
            (a, b, average_correlation(scores))
            for a, b in ((0.02, 0.97), (0.05, 0.6), (0.005, 0.995))
        ]


class LogisticDeco(LinearDeco):
    """rho_t = tanh(f_t / 2), with f_{t+1} = omega + a u_t + b f_t: slower to move as it nears 1."""

    label = "Logistic DECO"
    coordinates = (NEWS._replace(upper=3.0), MEMORY, _LEVEL)

    def driver(self, shape: Shape) -> Shape:
        return shape

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        a, b, level = point.tolist()
        smoother = Smoother(
            2 * float(np.arctanh(level)), a, b if a else 0.0, float(updates(shocks).mean())
        )
        return Deco(smoother, shocks.shape[1], logistic=True)


class Equicorrelation(LinearDeco):
    """R = (1 - rho) I + rho 1 1': one correlation for all pairs and all days."""

    label = "Equicorrelated"
    coordinates = (_LEVEL,)

    def recursion(self, point: Array, shocks: Array, settings: FitOptions) -> Recursion:
        return Deco(Smoother(float(point[0]), 0.0, 0.0, 0.0), shocks.shape[1], moves=False)

    def starts(self, scores: Array) -> Sequence[Sequence[float]]:
        return [(average_correlation(scores),)]

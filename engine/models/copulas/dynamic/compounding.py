"""The bivariate piece of sequential compounding.

    C(u, v) = u^alpha v^beta T(u^(1 - alpha), v^(1 - beta))

T is a t copula with Tse-Tsui correlation, made asymmetric by Khoudraji's (1995) device. With
alpha = beta = 0 it is the piece that joins two single series.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.copulas.dynamic.fitting import MEMORY_SHARE, NEWS, memory
from engine.models.copulas.dynamic.tse_tsui import TseTsui
from engine.models.copulas.estimation import Problem, Solution
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array
from engine.numerics.coordinates import INVERSE_NU, Coordinate
from engine.numerics.plackett import pair_cdf
from engine.numerics.student import quantile_table, score_table, t_log_density

_RHO = Coordinate(-0.995, 0.995, "rho is at its lower bound", "rho is at its upper bound")
_ASYMMETRY = Coordinate(0.0, 0.95)
# An average of cdfs is only known to this absolute precision.
_EDGE = 1e-10


@dataclass(frozen=True)
class Piece:
    a: float
    b: float
    rho: float
    nu: float
    alpha: float
    beta: float
    window: int

    @property
    def params(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("rho", "a", "b", "nu", "alpha", "beta")}

    def _quantiles(self, grades: Array) -> Array:
        return quantile_table(self.nu)(special.ndtri(grades.clip(_EDGE, 1 - _EDGE)))

    def correlations(self, u: Array, v: Array) -> Array:
        """For each day and the next."""
        recursion = TseTsui(self.a, self.b, np.array([[1, self.rho], [self.rho, 1]]), self.window)
        shocks = self._quantiles(np.column_stack([u, v]))
        return recursion.pair_paths(shocks, np.array([[0, 1]]), np.arange(len(u) + 1))[:, 0]

    def _inner(self, u: Array, v: Array) -> tuple[Array, Array, Array, Array]:
        """The t copula's arguments, and their quantiles."""
        s, t = u ** (1 - self.alpha), v ** (1 - self.beta)
        return s, t, self._quantiles(s), self._quantiles(t)

    def _given(self, x: Array, y: Array, rho: Array) -> Array:
        """P(X <= x | Y = y)."""
        spread = np.sqrt((self.nu + y * y) * (1 - rho * rho) / (self.nu + 1))
        return special.ndtr(score_table(self.nu + 1)((x - rho * y) / spread))

    def _t_cdf(self, s: Array, t: Array, x: Array, y: Array, rho: Array) -> Array:
        return pair_cdf(np.minimum(s, t), x, y, rho, self.nu).clip(min=0)

    def cdf(self, u: Array, v: Array, rho: Array) -> Array:
        s, t, x, y = self._inner(u, v)
        inside = np.where(np.maximum(s, t) >= 1, s * t, self._t_cdf(s, t, x, y, rho))
        return u**self.alpha * v**self.beta * inside

    def given_second(self, u: Array, v: Array, rho: Array) -> Array:
        """P(U <= u | V = v)."""
        s, t, x, y = self._inner(u, v)
        mixed = self.beta * self._t_cdf(s, t, x, y, rho) / t if self.beta else 0.0
        return u**self.alpha * (mixed + (1 - self.beta) * self._given(x, y, rho))

    def logpdf(self, u: Array, v: Array, rho: Array) -> Array:
        s, t, x, y = self._inner(u, v)
        squares = (x - rho * y) ** 2 / (1 - rho * rho) + y * y
        log_t = StudentShape(self.nu).radial(squares, 2) - np.log1p(-rho * rho) / 2
        log_t -= t_log_density(x, self.nu) + t_log_density(y, self.nu)
        alpha = self.alpha
        beta = self.beta
        if not (alpha or beta):
            return log_t
        density = (1 - alpha) * (1 - beta) * np.exp(log_t)
        density += alpha * beta * self._t_cdf(s, t, x, y, rho) / (s * t)
        density += (
            alpha * (1 - beta) * self._given(x, y, rho) / s
            + (1 - alpha) * beta * self._given(y, x, rho) / t
        )
        return np.log(density)


def fit_piece(
    u: Array, v: Array, window: int, symmetric: bool, settings: FitOptions
) -> tuple[Piece, Solution]:
    """Over the days after the first `window`, as the correlation only then begins to move."""
    u, v = u.clip(_EDGE, 1 - _EDGE), v.clip(_EDGE, 1 - _EDGE)

    def piece(point: Array) -> Piece:
        a, share, rho, inverse_nu, alpha, beta = [*point.tolist(), 0.0, 0.0][:6]
        return Piece(a, memory(share, a) if a else 0.0, rho, 1 / inverse_nu, alpha, beta, window)

    def daily(point: Array) -> Array:
        trial = piece(point)
        return trial.logpdf(u, v, trial.correlations(u, v)[:-1])[window:]

    coordinates = (NEWS, MEMORY_SHARE, _RHO, INVERSE_NU) + (() if symmetric else (_ASYMMETRY,) * 2)
    problem = Problem(daily, coordinates, lambda point: piece(point).params, len(u) - window)
    rho = float(np.atleast_2d(np.corrcoef(special.ndtri([u, v])))[0, 1])
    dynamics = ((0.02, 0.95), (0.08, 0.4)) if symmetric else ((0.02, 0.9),)
    starts = [[a, share, rho, 0.1, 0.05, 0.05][: len(coordinates)] for a, share in dynamics]
    solution = problem.solve(starts, settings, tolerance=1e-4)
    return piece(solution.point), solution

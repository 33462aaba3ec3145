"""A pair copula whose parameters follow a recursion in their links f.

    Patton (2006)                        f' = omega + beta m(f) + alpha z
    Creal, Koopman and Lucas (2013)      f' = omega + beta f + alpha s

m is the correlation or the tail coefficient, z the mean of x y or of |u - v| over ten periods, and s
the score of the log density over the root of its information.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from engine.models.copulas.clayton import Clayton
from engine.models.copulas.copula import Copula
from engine.models.copulas.correlation import tau_of_correlation
from engine.models.copulas.elliptical import Elliptical, Shape
from engine.models.copulas.frank import Frank, NegativeFrank
from engine.models.copulas.gaussian import GaussianFamily
from engine.models.copulas.gumbel import Gumbel
from engine.models.copulas.joe import Joe
from engine.models.copulas.pair import kernels
from engine.models.copulas.pair.families import PairCopula, normal_grid
from engine.models.copulas.process import Process
from engine.models.copulas.rotation import Rotated
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices, dense

_REACHES = {
    kernels.GAUSSIAN: (-8.0, 8.0),
    kernels.STUDENT: (-8.0, 8.0),
    kernels.FRANK: (-40.0, 40.0),
    kernels.PLACKETT: (-7.0, 7.0),
}
_USUAL_REACH = (-6.0, 3.0)
_SIDES = ("upper", "lower")
_FEW_DAYS = 40


def reach_of(code: int) -> Array:
    """The links stay inside it."""
    return np.array(_REACHES.get(code, _USUAL_REACH))


def link_count(code: int) -> int:
    return 1 + (code >= kernels.BB1)


@cache
def _log_information(code: int) -> Array:
    """As [link, first link, second link]. The elliptical copulas' is in closed form."""
    if code <= kernels.STUDENT:
        return np.zeros((1, 2, 2))
    shape = (13, 13) if link_count(code) == 2 else (81, 2)
    lowest, highest = reach_of(code)
    firsts, seconds = (np.linspace(lowest, highest, count).tolist() for count in shape)
    table = [[kernels.information(code, f, g, *normal_grid(16)) for g in seconds] for f in firsts]
    return dense(np.log(np.moveaxis(np.array(table), -1, 0)[: link_count(code)]))


@dataclass(frozen=True, eq=False)
class MovingPair(Process):
    code: int
    by_score: bool
    weights: Array
    """omega, beta and alpha for each link."""
    level: Array
    """The links of the first day, which stand for the long run."""
    nu: float
    signs: Array
    """-1 for a series that a rotation mirrors."""

    @property
    def _shape(self) -> Shape:
        return StudentShape(self.nu) if self.code == kernels.STUDENT else GaussianFamily().shape([])

    @property
    def _recursion(self) -> tuple[int, bool, Array, float, Array, Array]:
        table = _log_information(self.code if self.by_score else kernels.GAUSSIAN)
        return self.code, self.by_score, dense(self.weights), self.nu, reach_of(self.code), table

    def _filtered(self, scores: Array) -> tuple[Array, Array, Array]:
        """The links, the log densities, and the state after the last day."""
        state = np.r_[self.level[[0, -1]], np.zeros(1 + kernels.FORCING_DAYS)]
        points = dense(self._shape.quantiles(scores * self.signs))
        links, densities = kernels.filtered(*self._recursion, points, state)
        if self.code <= kernels.STUDENT:
            densities += self._shape.radial(np.zeros(1), 2) - self._shape.radial(points**2, 1).sum(
                axis=1
            )
        return links, densities, state

    def at(self, links: Array) -> Copula:
        code = self.code
        a, b = kernels.parameters(code, float(links[0]), float(links[-1]))
        if code <= kernels.STUDENT:
            return Elliptical(np.array([[1, a], [a, 1]]), self._shape)
        if code == kernels.FRANK:
            frank = Frank(max(abs(a), Frank.coordinate.lower), 2)
            return frank if a >= 0 else NegativeFrank(frank, np.array([-1.0, 1.0]))
        simple = {
            kernels.CLAYTON: Clayton(a, 2),
            kernels.GUMBEL: Gumbel(b, 2),
            kernels.JOE: Joe(a, 2),
        }
        copula = simple.get(code) or PairCopula(code, a, b)
        return copula if (self.signs > 0).all() else Rotated(copula, self.signs)

    @property
    def long_run(self) -> Copula:
        return self.at(self.level)

    @property
    def params(self) -> dict[str, float]:
        endings = [f" ({side})" for side in _SIDES] if len(self.weights) == 2 else [""]
        named = {
            name + ending: weight
            for ending, row in zip(endings, self.weights.tolist(), strict=True)
            for name, weight in zip(("omega", "beta", "alpha"), row, strict=True)
        }
        return named | self._shape.params

    @property
    def parameter_count(self) -> int:
        return len(self.params)

    @property
    def persistence(self) -> float:
        slopes = 1.0 if self.by_score else carried_slopes(self.code, self.level)
        return float(max((self.weights[:, 1] * slopes).max(), 0))

    def logpdf(self, scores: Array) -> Array:
        return self._filtered(scores)[1]

    def copulas(self, scores: Array, days: Indices) -> Iterator[Copula]:
        return map(self.at, self._filtered(scores)[0][days])

    def _traced(
        self, measure: Callable[[Copula], Array], scores: Array, pairs: Indices, days: Indices
    ) -> Array:
        links = self._filtered(scores)[0][days]
        path = np.array([measure(self.at(each))[0, 1] for each in links])
        return np.tile(path[:, None], len(pairs))

    def tau_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        """Tau can take a quadrature, so many days are read off a spline."""
        if len(days) <= _FEW_DAYS:
            return self._traced(lambda copula: copula.tau(), scores, pairs, days)
        links = self._filtered(scores)[0][days]
        axes = [np.linspace(each.min() - 1e-3, each.max() + 1e-3, 14) for each in links.T]
        if self.code <= kernels.STUDENT:
            path = tau_of_correlation(np.tanh(links[:, 0] / 2))
        elif len(self.weights) == 1:
            nodes = np.linspace(axes[0][0], axes[0][-1], 60)
            taus = [self.at(node[None]).tau()[0, 1] for node in nodes]
            path = scipy.interpolate.CubicSpline(nodes, taus)(links[:, 0])
        else:
            grid = [[self.at(np.array([f, g])).tau()[0, 1] for g in axes[1]] for f in axes[0]]
            path = scipy.interpolate.RectBivariateSpline(*axes, grid).ev(*links.T)
        return np.tile(path[:, None], len(pairs))

    def tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return self._traced(lambda copula: copula.tail_dependence()[0], scores, pairs, days)

    @property
    def has_even_tail_paths(self) -> bool:
        return False

    def upper_tail_paths(self, scores: Array, pairs: Indices, days: Indices) -> Array:
        return self._traced(lambda copula: copula.tail_dependence()[1], scores, pairs, days)

    def simulate(self, scores: Array, horizon: int, draws: int, rng: np.random.Generator) -> Array:
        white = self._shape.draw(2, horizon * draws, rng).T.reshape(horizon, draws, 2)
        drawn = kernels.paths(*self._recursion, dense(white), self._filtered(scores)[2])
        return self._shape.scores(drawn) * self.signs

    def without_news(self, level: Array) -> "MovingPair":
        still = np.column_stack([level, np.zeros((len(level), 2))])
        return replace(self, by_score=False, weights=still, level=level)


def carried_slopes(code: int, links: Array) -> Array:
    """Of `kernels.carried`."""
    if code <= kernels.STUDENT:
        return (1 - np.tanh(links / 2) ** 2) / 2
    return np.array([1 / (2 + 2 * math.cosh(f)) if code >= kernels.BB1 else 1.0 for f in links])

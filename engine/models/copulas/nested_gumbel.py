"""The fully nested Gumbel copula (Bouye 2002), as used by Kole, Koedijk and Verbeek (2007).

    C(u) = G_{n-1}(... G_2(G_1(u_1, u_2), u_3) ..., u_n),   theta_1 >= theta_2 >= ... >= 1
    G_k(u, v) = exp(-((-ln u)^theta_k + (-ln v)^theta_k)^(1 / theta_k))

A Gumbel copula joins the first two series; another, no stronger, joins that to the third; and so
on. With x = -ln u, each level raises the sum so far to theta_k / theta_{k-1} and adds x^theta_k.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.models.copulas.archimedean import (
    checked_for_sign,
    corners,
    from_loglog,
    log_sum,
    to_loglog,
)
from engine.models.copulas.copula import Copula, Probability
from engine.models.copulas.estimation import Problem
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.gumbel import GUMBEL, draw_log_stable, stable_coefficients
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Mask
from engine.numerics.coordinates import Coordinate

_MAX_ALTERNATING = 14
_FRAILTY_DRAWS = 200_000


def _through_power(weights: Array, log_sum_so_far: Array, power: float) -> Array:
    """Derivatives in s of f(s^power), as derivatives of f. Column m - 1 is the log weight of order m."""
    orders = np.arange(1, weights.shape[1] + 1)
    table = np.zeros((len(orders), len(orders)))
    for m in orders:
        table[m - 1, :m] = np.exp(stable_coefficients(power, int(m)))
    scaled = weights - orders * log_sum_so_far[:, None]
    largest = scaled.max(axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        return (
            np.log(np.exp(scaled - largest) @ table)
            + largest
            + power * orders * log_sum_so_far[:, None]
        )


@dataclass(frozen=True)
class NestedGumbel(Copula):
    order: tuple[int, ...]
    """The columns, innermost first."""
    thetas: tuple[float, ...]
    """From the innermost outwards, never rising."""
    joins: tuple[str, ...] = ()
    """What each level adds, for naming its parameter."""

    @property
    def dimension(self) -> int:  # type: ignore[override]
        return len(self.order)

    @property
    def params(self) -> dict[str, float]:
        names = [f"theta{k + 1}" for k in range(len(self.thetas))]
        if self.joins:
            names = [f"{name} ({join})" for name, join in zip(names, self.joins, strict=True)]
        return dict(zip(names, self.thetas, strict=True))

    def _levels(self, loglog: Array) -> Iterator[tuple[Array, Array, float]]:
        """As each series joins: the log weights of the mixed derivative in the x before it, the
        new log sum, and theta. The weights multiply derivatives in that sum."""
        log_total = loglog[:, 0]
        last = 1.0
        weights = np.zeros((len(loglog), 1))
        for theta, log_x in zip(self.thetas, loglog[:, 1:].T, strict=True):
            if weights.shape[1] == 1:
                weights = weights + np.log(theta) + (theta - 1) * log_total[:, None]
            else:
                weights = _through_power(weights, log_total, theta / last)
            log_total = np.logaddexp(theta / last * log_total, theta * log_x)
            last = theta
            yield weights, log_total, theta
            weights = _with_series(weights, log_x, theta)

    def logpdf_of_loglog(self, loglog: Array) -> Array:
        loglog = loglog[:, self.order]
        *_, (weights, log_total, theta) = self._levels(loglog)
        derivative = _closed(_with_series(weights, loglog[:, -1], theta), log_total, theta)
        return derivative + np.exp(loglog).sum(axis=1)

    def logpdf(self, scores: Array) -> Array:
        return self.logpdf_of_loglog(to_loglog(scores))

    def rosenblatt(self, scores: Array) -> Array:
        """In the order of nesting."""
        loglog = to_loglog(scores)[:, self.order]
        before = -np.exp(loglog[:, 0])
        given = [np.exp(before)]
        for (weights, log_total, theta), log_x in zip(
            self._levels(loglog), loglog[:, 1:].T, strict=True
        ):
            given.append(np.exp(_closed(weights, log_total, theta) - before))
            before = _closed(_with_series(weights, log_x, theta), log_total, theta)
        return np.column_stack(given)[:, np.argsort(self.order)]

    @cached_property
    def _column_thetas(self) -> Array:
        """For each column, the theta of the level at which it joins."""
        return np.array([self.thetas[0], *self.thetas])[np.argsort(self.order)]

    def _log_frailties(self, count: int, rng: np.random.Generator) -> Array:
        """[draw, column], from the outermost inwards (McNeil 2008)."""
        log_frailty = np.zeros(count)
        outer = 1.0
        levels = []
        for theta in reversed(self.thetas):
            log_frailty = log_frailty * theta / outer + draw_log_stable(outer / theta, count, rng)
            levels.append(log_frailty)
            outer = theta
        return np.column_stack([levels[-1], *reversed(levels)])[:, np.argsort(self.order)]

    def simulate(self, count: int, rng: np.random.Generator) -> Array:
        log_exponentials = np.log(rng.standard_exponential((count, self.dimension)))
        log_t = log_exponentials - self._log_frailties(count, rng)
        return from_loglog(log_t / self._column_thetas)

    def _alternating(self, loglog: Array, above: Mask) -> Probability:
        included, signs = corners(above)
        kept = np.where(included, loglog[:, None], -np.inf)[..., self.order]
        joined = kept[..., 0]
        for level, theta in enumerate(self.thetas, 1):
            joined = np.logaddexp(theta * joined, theta * kept[..., level]) / theta
        terms = np.exp(-np.exp(joined))
        return Probability((terms @ signs).clip(min=0), 1e-15 * terms.sum(axis=1))

    def orthant(self, grades: Array, above: Mask) -> Probability:
        with np.errstate(divide="ignore", over="ignore"):
            loglog = np.log(-np.log(grades))
            if above.sum() <= _MAX_ALTERNATING:
                return self._alternating(loglog, above)
            frailties = self._log_frailties(_FRAILTY_DRAWS, np.random.default_rng(0))
            hazards = (np.exp(frailties + self._column_thetas * row) for row in loglog)
            chances = np.array(
                [np.where(above, -np.expm1(-h), np.exp(-h)).prod(axis=1) for h in hazards]
            )
        return Probability(chances.mean(axis=1), 3 * chances.std(axis=1) / np.sqrt(_FRAILTY_DRAWS))

    def quick_orthant(self, grades: Array, above: Mask) -> Array | None:
        return self.orthant(grades, above).value if above.sum() <= 6 else None

    def tau(self) -> Array:
        pair_thetas = np.minimum.outer(self._column_thetas, self._column_thetas)
        return self._off_diagonal(1 - 1 / pair_thetas)

    def tail_dependence(self) -> tuple[Array, Array]:
        return np.eye(self.dimension), 2 - 2 ** (1 - self.tau())


def _with_series(weights: Array, log_x: Array, theta: float) -> Array:
    """One more derivative, in the x that has just joined."""
    raised = weights + (np.log(theta) + (theta - 1) * log_x)[:, None]
    return np.column_stack([np.full(len(weights), -np.inf), raised])


def _closed(weights: Array, log_total: Array, theta: float) -> Array:
    """The derivative's logarithm, with exp(-sum^(1 / theta)) as the outermost function."""
    return log_sum(_through_power(weights, log_total, 1 / theta)) - np.exp(log_total / theta)


def _nesting(scores: Array) -> tuple[list[int], list[float]]:
    """The pair with the highest theta of its own goes first, then always the series with the
    highest average theta to those already in. Also returns those thetas."""
    size = scores.shape[1]
    thetas = np.zeros((size, size))
    for i, j in itertools.combinations(range(size), 2):
        thetas[i, j] = thetas[j, i] = GUMBEL.fit(scores[:, [i, j]]).params["theta"]
    order = [int(k) for k in np.unravel_index(thetas.argmax(), thetas.shape)]
    strengths = [thetas.max()]
    while len(order) < size:
        averages = thetas[order].mean(axis=0)
        averages[order] = 0
        order.append(int(averages.argmax()))
        strengths.append(averages.max())
    return order, strengths


class NestedGumbelFamily(Family):
    label = "Nested Gumbel"
    summary = "It lets extreme rises coincide more often than falls, and more in some groups than in others."

    @property
    def max_series(self) -> int:
        return 30

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        """The coordinates are the steps down from each theta to the next, and last to 1."""
        order, strengths = _nesting(scores)
        loglog = to_loglog(scores)
        names = [settings.name(column) for column in order]
        joins = (f"{names[0]}, {names[1]}", *(f"+ {name}" for name in names[2:]))

        def copula(point: Array) -> NestedGumbel:
            return NestedGumbel(
                tuple(order), tuple((1 + np.cumsum(point[::-1])[::-1]).tolist()), joins
            )

        inner_step = Coordinate(0.0, 50.0, "some levels of the nesting have the same theta")
        coordinates = [inner_step] * (len(order) - 2)
        coordinates.append(Coordinate(0.0, 50.0, "the outermost theta is 1 (independence)"))
        problem = Problem(
            lambda point: copula(point).logpdf_of_loglog(loglog),
            tuple(coordinates),
            lambda point: copula(point).params,
            len(scores),
        )
        solution = problem.solve([np.maximum(-np.diff([*strengths, 1.0]), 0.01)], settings)
        return checked_for_sign(solution.as_fit(Static(copula(solution.point))), scores)

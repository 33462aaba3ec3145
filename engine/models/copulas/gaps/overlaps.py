"""The t copula that every overlap of the series points to.

With the series ordered from the longest history to the shortest, each is regressed on the longer
ones over its own dates (Stambaugh 1997). Liu's (1995) monotone EM repeats that with the t law's
weights, and with expected values where a longer series has a gap beside a shorter one's return.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices, Mask, dense
from engine.numerics.coordinates import MAX_NU, MIN_NU

_FIRST_NU = 8.0
_TOLERANCE = 1e-4
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Pattern:
    """The rows on which the same series are present."""

    rows: Indices
    present: Mask

    @property
    def seen(self) -> Indices:
        return np.flatnonzero(self.present)

    @property
    def hidden(self) -> Indices:
        return np.flatnonzero(~self.present)


def patterns_of(present: Mask) -> list[Pattern]:
    rows: dict[bytes, list[int]] = {}
    for row, pattern in enumerate(present):
        rows.setdefault(pattern.tobytes(), []).append(row)
    return [Pattern(np.array(indices), present[indices[0]]) for indices in rows.values()]


def _one_factor(scores: Array) -> Array:
    """Unlike the pairs' own correlations, from which it is taken, it is positive definite."""
    present = np.isfinite(scores).astype(float)
    values = np.nan_to_num(scores)
    squares = (values**2).T @ present
    sizes, directions = np.linalg.eigh(values.T @ values / np.sqrt(squares * squares.T + 1e-12))
    loadings = (directions[:, -1] * np.sqrt(sizes[-1])).clip(-0.95, 0.95)
    return np.where(np.eye(len(loadings), dtype=bool), 1.0, np.outer(loadings, loadings))


def _expected_products(quantiles: Array, pattern: Pattern, scale: Array, nu: float) -> Array:
    """Summed over the pattern's rows, for the series up to its last."""
    seen = pattern.seen
    reach = seen[-1] + 1
    holes = pattern.hidden[pattern.hidden < reach]
    factor = scipy.linalg.cholesky(scale[np.ix_(seen, seen)], lower=True)
    values = quantiles[pattern.rows, :reach]
    white = scipy.linalg.solve_triangular(factor, values[:, seen].T, lower=True)
    slopes = scipy.linalg.solve_triangular(factor, scale[np.ix_(seen, holes)], lower=True)
    values[:, holes] = white.T @ slopes
    weights = (nu + len(seen)) / (nu + (white**2).sum(axis=0))
    products: Array = (weights * values.T) @ values
    unexplained = scale[np.ix_(holes, holes)] - slopes.T @ slopes
    products[np.ix_(holes, holes)] += len(values) * unexplained
    return products


def _step(
    quantiles: Array, patterns: list[Pattern], scale: Array, nu: float, prior: Array, count: float
) -> Array:
    """`count` made-up rows with the moments `prior` keep a short overlap from being fitted exactly."""
    size = len(scale)
    reaches = sorted({size, *(pattern.seen[-1] + 1 for pattern in patterns)}, reverse=True)
    products = count * prior
    regressions = np.zeros((size, size))
    for reach, shorter in zip(reaches, [*reaches[1:], 0], strict=True):
        for pattern in patterns:
            if pattern.seen[-1] + 1 == reach:
                products[:reach, :reach] += _expected_products(quantiles, pattern, scale, nu)
                count += len(pattern.rows)
        # Row j of the inverse Cholesky factor is the regression of series j on those before it.
        factor = scipy.linalg.cholesky(products[:reach, :reach] / count, lower=True)
        inverse = scipy.linalg.solve_triangular(factor, np.eye(reach), lower=True)
        regressions[shorter:reach, :reach] = inverse[shorter:]
    factor = scipy.linalg.solve_triangular(regressions, np.eye(size), lower=True)
    correlation: Array = factor @ factor.T
    return correlation


def _correlation(scores: Array, patterns: list[Pattern], nu: float, start: Array) -> Array:
    present = np.isfinite(scores)
    quantiles = StudentShape(nu).quantiles(dense(np.nan_to_num(scores)))
    size = len(start)
    prior = _one_factor(scores)
    count = size * min(size / present.sum(axis=0).min(), 1.0)
    scale = start
    for _ in range(_MOST_STEPS):
        last = scale
        scale = _step(quantiles, patterns, last, nu, prior, count)
        if np.abs(scale - last).max() < _TOLERANCE:
            break
    spreads = np.sqrt(np.diag(scale))
    correlation: Array = scale / np.outer(spreads, spreads)
    return correlation


def _best_nu(scores: Array, patterns: list[Pattern], correlation: Array) -> float:
    """The series that are present follow a t copula with the same nu."""
    parts = [
        (
            correlation[np.ix_(pattern.seen, pattern.seen)],
            dense(scores[np.ix_(pattern.rows, pattern.seen)]),
        )
        for pattern in patterns
        if len(pattern.seen) > 1
    ]

    def misfit(inverse: float) -> float:
        shape = StudentShape(1 / inverse)
        return -sum(float(Elliptical(matrix, shape).logpdf(seen).sum()) for matrix, seen in parts)

    optimum = scipy.optimize.minimize_scalar(
        misfit, bounds=(1 / MAX_NU, 1 / MIN_NU), method="bounded", options={"xatol": 2e-3}
    )
    return float(1 / optimum.x)


def t_copula_of_overlaps(scores: Array) -> tuple[Array, float]:
    """Its correlations and nu, from scores that are NaN where a series has no return."""
    order = np.argsort(np.isnan(scores).sum(axis=0), kind="stable")
    ordered = scores[:, order]
    patterns = [pattern for pattern in patterns_of(np.isfinite(ordered)) if pattern.present.any()]
    rough = _correlation(ordered, patterns, _FIRST_NU, _one_factor(ordered))
    nu = _best_nu(ordered, patterns, rough)
    back = np.argsort(order)
    return _correlation(ordered, patterns, nu, rough)[np.ix_(back, back)], nu

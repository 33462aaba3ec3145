"""Stochastic EM: draw the missing scores given the others, fit, and draw again from that fit.

Fitted values alone would overstate the dependence, so each gap gets its noise too (Page 2013).
The draws serve the estimation and the filters. They are never data.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.models.copulas.copula import Copula
from engine.models.copulas.dynamic.moving import in_batches
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import CopulaFit
from engine.models.copulas.gaps.overlaps import Pattern, patterns_of, t_copula_of_overlaps
from engine.models.copulas.process import Process, Static
from engine.models.copulas.student import StudentShape
from engine.numerics.compiling import Array, Indices, dense

Fitter = Callable[[Array, CopulaFit | None], CopulaFit]
"""From complete scores, and a fit to start from."""

_ROUNDS = 3
_SWEEPS = 4
_WEAKENED = (
    "where a series has no return its grade is drawn from a static t copula, which weakens the "
    "estimated dynamics and asymmetry"
)
# In log-likelihood a row. A copula that contains the t falls short of it by less, through noise.
_ABOUT_AS_GOOD = 0.01
# With more series, each round would take as long as many fits.
_MOST_SERIES_REDRAWN = 30


def _given_seen(
    quantiles: Array, pattern: Pattern, correlation: Array, nu: float, rng: np.random.Generator
) -> Array:
    """A draw of the hidden t quantiles of each row. `correlation` is one matrix, or one for each."""
    seen = pattern.seen
    hidden = pattern.hidden
    order = np.r_[seen, hidden]
    factor = np.linalg.cholesky(correlation[..., order[:, None], order])
    known = len(seen)
    white = np.linalg.inv(factor[..., :known, :known]) @ quantiles[:, seen, None]
    spread = np.sqrt((nu + (white**2).sum(axis=(1, 2))) / rng.chisquare(nu + known, len(white)))
    noise = spread[:, None, None] * rng.standard_normal((len(white), len(hidden), 1))
    drawn: Array = factor[..., known:, :] @ np.concatenate([white, noise], axis=1)
    return drawn[..., 0]


def _correlations(process: Process, scores: Array, rows: Indices) -> Array:
    """Of an elliptical copula, as [row, series, series]."""
    first, second = np.triu_indices(scores.shape[1], 1)
    taus = process.tau_paths(scores, np.column_stack([first, second]), rows)
    matrices = np.tile(np.eye(scores.shape[1]), (len(rows), 1, 1))
    matrices[:, first, second] = matrices[:, second, first] = np.sin(np.pi / 2 * taus)
    return matrices


@dataclass(frozen=True, eq=False)
class _Gaps:
    scores: Array
    patterns: list[Pattern]
    correlation: Array
    nu: float

    @property
    def t_copula(self) -> Copula:
        return Elliptical(self.correlation, StudentShape(self.nu))

    def _drawn(
        self, correlations: Callable[[Indices], Array], nu: float, rng: np.random.Generator
    ) -> Array:
        shape = StudentShape(nu)
        filled = dense(np.nan_to_num(self.scores))
        quantiles = shape.quantiles(filled)
        for pattern in self.patterns:
            for rows in in_batches(
                pattern.rows, min(len(pattern.present), _MOST_SERIES_REDRAWN) ** 2
            ):
                drawn = _given_seen(quantiles[rows], pattern, correlations(rows), nu, rng)
                filled[np.ix_(rows, pattern.hidden)] = shape.scores(dense(drawn))
        return filled

    def from_overlaps(self, rng: np.random.Generator) -> Array:
        return self._drawn(lambda _: self.correlation, self.nu, rng)

    def can_draw_from(self, process: Process) -> bool:
        """Whether it can give the draws, and fits the real rows as well as the t copula. Draws
        from a copula that fits badly would take its estimate away from that of complete data."""
        # A static elliptical copula has its draws already; other moving ones have no such law.
        able = isinstance(process, Static) != isinstance(process.long_run, Elliptical)
        shared = self.scores[np.isfinite(self.scores).all(axis=1)]
        if not (able and len(shared) and shared.shape[1] <= _MOST_SERIES_REDRAWN):
            return False
        shortfall = self.t_copula.logpdf(shared) - process.logpdf(shared)
        return bool(shortfall.mean() < _ABOUT_AS_GOOD)

    def along_path(self, process: Process, filled: Array, seed: int) -> Array:
        """With each day's correlations. Drawn again and again with the same random numbers, the
        scores come to be those that drive the path from which they are drawn."""
        nu = process.long_run.params.get("nu", self.nu)
        for _ in range(_SWEEPS):
            correlations = partial(_correlations, process, filled)
            filled = self._drawn(correlations, nu, np.random.default_rng(seed))
        return filled

    def towards(self, copula: Copula, filled: Array, rng: np.random.Generator) -> Array:
        """Metropolis steps to the copula's own conditional law, which need only its density."""
        rows = np.concatenate([pattern.rows for pattern in self.patterns])
        proposing = self.t_copula

        def weights_of(scores: Array) -> Array:
            return copula.logpdf(scores[rows]) - proposing.logpdf(scores[rows])

        filled = filled.copy()
        weights = weights_of(filled)
        for _ in range(_SWEEPS):
            proposed = self.from_overlaps(rng)
            rivals = weights_of(proposed)
            taken = rivals - weights > -rng.exponential(size=len(rows))
            filled[rows[taken]] = proposed[rows[taken]]
            weights[taken] = rivals[taken]
        return filled


def fit_over_gaps(scores: Array, fitter: Fitter, warm: CopulaFit | None, seed: int) -> CopulaFit:
    """`scores` are NaN where a series has no return."""
    patterns = [
        pattern for pattern in patterns_of(np.isfinite(scores)) if not pattern.present.all()
    ]
    gaps = _Gaps(scores, patterns, *t_copula_of_overlaps(scores))
    rng = np.random.default_rng(seed)
    filled = gaps.from_overlaps(rng)
    fit = fitter(filled, warm)
    method = "draws from a t copula"
    if gaps.can_draw_from(fit.process):
        method = "stochastic EM"
        for _ in range(_ROUNDS):
            if isinstance(fit.process, Static):
                filled = gaps.towards(fit.process.copula, filled, rng)
            else:
                filled = gaps.along_path(fit.process, filled, seed)
            fit = fitter(filled, fit)
    elif not (isinstance(fit.process, Static) or isinstance(fit.process.long_run, Elliptical)):
        fit = replace(fit, notes=(*fit.notes, _WEAKENED))
    estimator = f"{fit.estimator}, with {method} where a series has no return"
    # A likelihood ratio or a sandwich would take the draws for evidence.
    return replace(fit, filled=filled, estimator=estimator, errors={}, restricted=None)


def with_real_likelihood(fit: CopulaFit, scores: Array) -> CopulaFit:
    """Of the rows on which nothing was drawn."""
    if fit.filled is None:
        return fit
    shared = scores[np.isfinite(scores).all(axis=1)]
    return replace(
        fit,
        loglik=float(fit.process.logpdf(shared).sum()) if len(shared) else 0.0,
        likelihood=f"full likelihood of the {len(shared):,} periods that all series share",
    )

"""Fitting the factor copula: Newton steps on its law, in turn with EM steps on its correlations."""

from dataclasses import replace

import numpy as np

from engine.models.copulas.correlation import (
    second_moments,
    shrinkage,
    shrinkage_notes,
    to_correlation,
)
from engine.models.copulas.factor.copula import FactorCopula
from engine.models.copulas.factor.law import FactorLaw
from engine.models.copulas.family import Family
from engine.models.copulas.fit import PLAIN, CopulaFit, FitOptions
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array
from engine.runtime.work import checkpoint

# The inverse of the factor's nu, its skew, the inverse of the rest's nu, the root of the coupling,
# and the log of a stretch of the factor, which moves with all of them.
_START = np.array([0.25, 0.0, 0.12, 0.3, 0.0])
_LOWEST = np.array([0.005, -0.6, 0.005, 0.01, -0.5])
_HIGHEST = np.array([0.6, 0.6, 0.45, 1.2, 0.5])
_GAUSSIAN_LIMIT = FactorLaw(1000.0, 0.0, 1000.0, 0.0)
_NUDGE = 2e-3
_MOST_ROUNDS = 40
# In log-likelihood. Less moves no estimate by half of its standard error.
_GAIN = 0.12


def _copula(point: Array, components: Array) -> FactorCopula:
    inverse_factor_nu, skew, inverse_nu, root, stretch = point.tolist()
    stretched = components * np.r_[np.exp(stretch), np.ones(len(components) - 1)]
    law = FactorLaw(1 / inverse_factor_nu, skew, 1 / inverse_nu, root**2)
    return FactorCopula(to_correlation(stretched @ stretched.T), law)


def _with_better_correlations(copula: FactorCopula, scores: Array) -> FactorCopula:
    """The rest is regressed on the factor, with the weights that its tails give each day."""
    law = copula.law
    white = copula.white(copula.margins.quantiles(scores)[0])
    factors, rest = white[:, 0], white[:, 1:]
    variances = law.spread(factors) ** 2
    weights = (law.nu + rest.shape[1]) / (law.nu * variances + (rest**2).sum(axis=1))
    slopes = (weights * factors) @ rest / (weights @ factors**2)
    left = (rest - np.outer(factors, slopes)) @ copula.components[:, 1:].T
    loadings = copula.components @ np.r_[1, slopes]
    scatter = second_moments(left * np.sqrt(weights)[:, None])
    return replace(copula, correlation=to_correlation(np.outer(loadings, loadings) + scatter))


def _newton_step(point: Array, copula: FactorCopula, daily: Array, scores: Array) -> Array:
    """By Berndt, Hall, Hall and Hausman (1974). A coordinate that is pushed past its bound stays."""
    nudged = (_copula(point + nudge, copula.components) for nudge in _NUDGE * np.eye(len(point)))
    slopes = np.array([(other.logpdf(scores) - daily) / _NUDGE for other in nudged])
    gradient = slopes.sum(axis=1)
    free = ~(((point <= _LOWEST) & (gradient < 0)) | ((point >= _HIGHEST) & (gradient > 0)))
    step = np.zeros(len(point))
    step[free] = np.linalg.lstsq(slopes[free] @ slopes[free].T, gradient[free], rcond=1e-10)[0]
    return step


class FactorFamily(Family):
    label = "Factor"
    summary = (
        "It gives the whole market's moves tails of their own, so that broad crashes can be common."
    )

    def fit(self, scores: Array, settings: FitOptions = PLAIN) -> CopulaFit:
        point = _START
        copula = FactorCopula(to_correlation(second_moments(scores)), FactorLaw(4, 0, 8, 0.1))
        copula = _copula(point, copula.components)
        daily = copula.logpdf(scores)
        converged = False
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            before = daily.sum()
            better = copula if shrinkage(scores) else _with_better_correlations(copula, scores)
            if (trial := better.logpdf(scores)).sum() > before:
                copula, daily = better, trial
            step = _newton_step(point, copula, daily, scores)
            for share in (1, 0.4, 0.1):
                moved = np.clip(point + share * step, _LOWEST, _HIGHEST)
                better = _copula(moved, copula.components)
                if (trial := better.logpdf(scores)).sum() > daily.sum():
                    point, copula, daily = np.r_[moved[:-1], 0.0], better, trial
                    break
            if converged := bool(daily.sum() - before < _GAIN):
                break
        # Near its Gaussian limit the search stalls, at tails that would multiply the broad falls.
        gaussian = FactorCopula(to_correlation(second_moments(scores)), _GAUSSIAN_LIMIT)
        if (trial := gaussian.logpdf(scores)).sum() + len(copula.params) > daily.sum():
            copula, daily, converged = gaussian, trial, True
        estimator = "maximum likelihood, with the correlations by weighted moments"
        return CopulaFit(
            Static(copula), float(daily.sum()), converged, shrinkage_notes(scores), estimator
        )

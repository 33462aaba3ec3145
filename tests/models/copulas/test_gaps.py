"""A copula fitted over gaps, against closed forms and against the panel with nothing hidden."""

import numpy as np
import pytest
from scipy import special, stats

from engine.models.copulas.gaps import overlaps
from engine.models.fitting import fit_copula
from tests.classic import classic

TRUTH = np.array([[1, 0.7, 0.4, 0.2], [0.7, 1, 0.5, 0.3], [0.4, 0.5, 1, 0.6], [0.2, 0.3, 0.6, 1]])


def hidden(scores):
    """Two late starts, and an early end."""
    scores = scores.copy()
    count = len(scores)
    scores[: count // 2, 1] = np.nan
    scores[: 7 * count // 10, 2] = np.nan
    scores[9 * count // 10 :, 3:] = np.nan
    return scores


def fitted(scores, **parts):
    model = classic(**parts)
    return fit_copula(scores, model, model.settings(list("ABCD")[: scores.shape[1]], None))


def test_with_normal_tails_one_step_is_stambaughs_estimate(rng):
    values = rng.multivariate_normal([0, 0], TRUTH[:2, :2], 500)
    long = values[:, 0]
    [slope], [residual], *_ = np.linalg.lstsq(values[400:, :1], values[400:, 1])
    variance = (long**2).mean()
    covariance = slope * variance
    expected = [[variance, covariance], [covariance, residual / 100 + slope * covariance]]
    present = np.arange(500)[:, None] >= [0, 400]
    patterns = overlaps.patterns_of(present)
    found = overlaps._step(values * present, patterns, np.eye(2), 1e12, np.eye(2), 0)
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_t_copula_is_recovered_and_real_scores_stay(rng):
    draws = stats.multivariate_t(shape=TRUTH, df=5, seed=rng).rvs(8000)
    scores = hidden(special.ndtri(stats.t.cdf(draws, 5)))
    fit = fitted(scores, dynamics="static")
    # The shortest overlap has 1,600 rows, and so a standard error of about 0.02.
    np.testing.assert_allclose(fit.process.long_run.rho(), TRUTH, atol=0.05)
    assert fit.params["nu"] == pytest.approx(5, abs=0.8)
    real = np.isfinite(scores)
    np.testing.assert_array_equal(fit.filled[real], scores[real])
    assert fit.filled[~real].std() == pytest.approx(1, abs=0.04)
    np.testing.assert_array_equal(fitted(scores, dynamics="static").filled, fit.filled)


def test_a_clayton_copula_is_not_pulled_towards_the_t(rng):
    frailty = rng.gamma(1 / 2, size=(4000, 1))
    grades = (1 + rng.exponential(size=(4000, 3)) / frailty) ** (-1 / 2)
    fit = fitted(hidden(special.ndtri(grades)), copula="clayton")
    assert fit.params["theta"] == pytest.approx(2, abs=0.2)

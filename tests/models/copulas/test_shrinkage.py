"""Nonlinear shrinkage of the correlation target."""

import numpy as np
import pytest

from engine.core.errors import InputError
from engine.models.copulas import DYNAMICS, FAMILIES, dynamics_for, takes_shrinkage
from engine.models.copulas.correlation import target_moments, to_correlation
from engine.models.copulas.eigenvalues import shrink_eigenvalues
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.student import StudentShape
from engine.numerics.ranks import rank_scores

PAIRS = [(family, dynamics) for family in FAMILIES for dynamics in dynamics_for(family, 12)]


def fit(family, dynamics, scores, **settings):
    return DYNAMICS[dynamics].fit(FAMILIES[family], scores, FitOptions(**settings), None)


def market(size, days):
    """One factor, with unequal loadings."""
    loadings = np.linspace(0.3, 0.7, size)
    correlation = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    return Elliptical(correlation, StudentShape(8.0)).simulate(days, np.random.default_rng(4))


@pytest.mark.parametrize(
    ("days", "size", "expected"),
    [
        (60, 6, [1.0096309205907013, 2.677525209691466, 2.865485516925382]),
        (200, 50, [1.3104309667742124, 2.414077110540589, 3.6080239637500084]),
        (40, 60, [1.3145185610940857, 1.896016813744554, 5.005251171491047]),
    ],
)
def test_eigenvalues_match_the_package_nonlinshrink(days, size, expected):
    """The lowest, middle and highest, from `shrink_cov` of non-linear-shrinkage 1.0.0."""
    sample = np.random.default_rng(1).standard_normal((days, size)) * np.linspace(1, 2, size)
    found = np.linalg.eigvalsh(shrink_eigenvalues(np.cov(sample.T), days - 1))
    np.testing.assert_allclose(found[[0, size // 2, -1]], expected, rtol=1e-9)


def test_a_long_sample_is_left_nearly_alone():
    scores = market(4, 40_000)
    np.testing.assert_allclose(
        target_moments(scores, True), target_moments(scores, False), atol=2e-3
    )


def test_the_target_is_smooth_enough_to_difference_when_eigenvalues_lie_far_apart(rng):
    sample = rng.standard_normal((300, 20)) * np.geomspace(0.01, 10, 20)
    matrix = np.cov(sample.T)
    scaled = shrink_eigenvalues(matrix * (1 + 1e-7), 299) / (1 + 1e-7)
    np.testing.assert_allclose(np.diag(scaled), np.diag(shrink_eigenvalues(matrix, 299)), rtol=1e-9)


@pytest.mark.parametrize("days", [30, 51, 90], ids=["more series", "as many", "more days"])
@pytest.mark.parametrize("dynamics", ["static", "dcc"])
@pytest.mark.parametrize("family", [name for name in FAMILIES if takes_shrinkage(name, "static")])
def test_it_predicts_a_wide_panel_better(family, dynamics, days):
    scores = market(50, days + 300)
    plain = fit(family, dynamics, scores[:days])
    shrunk = fit(family, dynamics, scores[:days], shrinkage="nonlinear")
    gain = shrunk.process.logpdf(scores) - plain.process.logpdf(scores)
    assert gain[days:].mean() > 1
    assert "nonlinear shrinkage" in shrunk.estimator
    assert not any("towards zero" in note for note in shrunk.notes)
    assert any("the last 43 of the 51" in note for note in shrunk.notes) == (days == 51)


@pytest.mark.parametrize(
    ("family", "dynamics"),
    [
        (family, dynamics)
        for family, dynamics in PAIRS
        if takes_shrinkage(family, dynamics) or family == "gaussian"
    ],
)
def test_it_changes_exactly_the_models_that_say_they_take_it(stocks, family, dynamics):
    scores = rank_scores(stocks.to_numpy()[-150:, :8])
    plain = fit(family, dynamics, scores).process.long_run.rho()
    shrunk = fit(family, dynamics, scores, shrinkage="nonlinear").process.long_run.rho()
    assert (np.abs(plain - shrunk).max() > 0.005) == takes_shrinkage(family, dynamics)


def test_dcc_runs_on_the_shrunk_target_and_reports_its_likelihood(stocks):
    scores = rank_scores(stocks.to_numpy()[-400:])
    found = fit("t", "dcc", scores, shrinkage="nonlinear")
    shocks = StudentShape(found.params["nu"]).quantiles(scores)
    expected = to_correlation(shrink_eigenvalues(to_correlation(shocks.T @ shocks), 399))
    assert found.converged
    np.testing.assert_allclose(found.process.long_run.correlation, expected, atol=1e-12)
    assert found.loglik == pytest.approx(found.process.logpdf(scores).sum(), abs=1e-8)


def test_what_cannot_be_shrunk_is_refused():
    with pytest.raises(InputError, match="Unknown shrinkage"):
        FitOptions(shrinkage="linear")
    with pytest.raises(InputError, match="Kendall's tau"):
        fit("t", "static", market(4, 100), shrinkage="nonlinear", estimator="tau")
    with pytest.raises(InputError, match="more than 12"):
        fit("gaussian", "static", market(20, 12), shrinkage="nonlinear")

"""What every registered copula family must satisfy."""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from engine.copulas import FAMILIES

pytestmark = pytest.mark.parametrize("name", FAMILIES)
DRAWS = 60_000


@cache
def fitted(name):
    """Fitted to a t sample with unequal correlations."""
    shape = [[1, 0.7, 0.4], [0.7, 1, 0.5], [0.4, 0.5, 1]]
    sample = stats.multivariate_t(shape=shape, df=4).rvs(1500, random_state=3)
    return FAMILIES[name].fit(special.ndtri(stats.t.cdf(sample, 4))).process.long_run


@cache
def draws(name):
    return fitted(name).simulate(DRAWS, np.random.default_rng(5))


def mass(copula, limits):
    """The density integrated up to `limits`, over normal scores."""
    nodes, weights = special.roots_legendre(56)
    halves = [(limit + 6.5) / 2 for limit in limits]
    grid = np.stack(np.meshgrid(*[-6.5 + half * (nodes + 1) for half in halves]), -1)
    volume = np.prod(np.meshgrid(*[half * weights for half in halves]), axis=0).ravel()
    points = grid.reshape(-1, len(limits))
    return volume @ np.exp(copula.logpdf(points) + stats.norm.logpdf(points).sum(axis=1))


def test_density_integrates_to_one_and_to_the_cdf(name):
    copula = fitted(name)
    size = copula.dimension
    assert mass(copula, [6.5] * size) == pytest.approx(1, abs=5e-4)
    grades = np.array([0.2, 0.6, 0.35])[:size]
    assert mass(copula, special.ndtri(grades)) == pytest.approx(copula.cdf(grades)[0], rel=1e-3)


def test_margins_are_uniform(name):
    copula = fitted(name)
    for column in draws(name).T:
        assert stats.kstest(column, "norm").pvalue > 1e-3
    edges = np.where(np.eye(copula.dimension), 0.3, 1.0)
    np.testing.assert_allclose(copula.cdf(edges), 0.3, rtol=1e-3)


@pytest.mark.parametrize("above", [(0, 0, 0), (1, 1, 1), (1, 0, 1)])
def test_orthants_agree_with_samples(name, above):
    copula = fitted(name)
    grades, above = (
        np.array([0.3, 0.5, 0.4])[: copula.dimension],
        np.array(above, bool)[: copula.dimension],
    )
    [expected], _ = copula.orthant(grades[None], above)
    seen = ((special.ndtr(draws(name)) > grades) == above).all(axis=1).mean()
    assert seen == pytest.approx(expected, abs=4 * np.sqrt(expected / DRAWS))


def test_tau_agrees_with_samples(name):
    copula, sample = fitted(name), draws(name)
    for i, j in zip(*np.triu_indices(copula.dimension, 1), strict=True):
        seen = stats.kendalltau(sample[:, i], sample[:, j]).statistic
        assert seen == pytest.approx(copula.tau()[i, j], abs=0.012)
        assert copula.subset([j, i]).tau()[0, 1] == pytest.approx(copula.tau()[i, j])


@pytest.mark.parametrize("upper", [False, True])
def test_tail_coefficients_are_the_limit_of_corners_that_samples_confirm(name, upper):
    pair, above = fitted(name).subset([0, 1]), np.full(2, upper)

    def ratio(size):
        return pair.orthant(np.full((1, 2), 1 - size if upper else size), above).value[0] / size

    depth = special.ndtr(-draws(name)[:, :2] if upper else draws(name)[:, :2])
    assert (depth < 0.02).all(axis=1).mean() / 0.02 == pytest.approx(ratio(0.02), abs=0.07)
    assert ratio(1e-9) == pytest.approx(pair.tail_dependence()[upper][0, 1], abs=0.015)


def test_simulate_and_refit(name):
    copula, again = fitted(name), FAMILIES[name].fit(draws(name)[:15_000])
    assert again.converged
    assert again.params == pytest.approx(copula.params, rel=0.08)
    np.testing.assert_allclose(again.process.long_run.tau(), copula.tau(), atol=0.02)


def test_extreme_grades_give_finite_densities(name):
    copula = fitted(name)
    scores = np.array([[-11, -11, 8.3], [12, 12, 12], [-30, 30, 0], [0, 0, 0]], float)
    assert np.isfinite(copula.logpdf(scores[:, : copula.dimension])).all()

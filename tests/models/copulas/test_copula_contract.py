"""What every registered copula family must satisfy."""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from engine.models.copulas import FAMILIES
from engine.models.copulas.factor.copula import FactorCopula
from engine.models.copulas.factor.law import FactorLaw
from engine.models.copulas.fit import FitOptions
from engine.models.copulas.grouped import GroupedT, Groups
from engine.models.copulas.skewed.copula import SkewT
from engine.models.copulas.skewed.law import SkewLaw

pytestmark = pytest.mark.parametrize("name", FAMILIES)
DRAWS = 60_000


def settings(size):
    return FitOptions(groups=("One", "Two", "One")[:size])


@cache
def fitted(name):
    """Fitted to a t sample with unequal correlations; negative ones for the rotations of pairs."""
    shape = [[1, 0.7, 0.4], [0.7, 1, 0.5], [0.4, 0.5, 1]]
    sample = stats.multivariate_t(shape=shape, df=4).rvs(1500, random_state=3)
    scores = special.ndtri(stats.t.cdf(sample, 4))
    if FAMILIES[name].max_series == 2:
        scores = scores[:, :2] * [1, -1 if name.endswith("0") else 1]
    copula = FAMILIES[name].fit(scores, settings(scores.shape[1])).process.long_run
    if isinstance(copula, GroupedT):  # One series alone cannot show its own nu.
        return GroupedT(np.array(shape), Groups({"One": 3.5, "Two": 9.0}, (0, 1, 0)))
    if isinstance(copula, SkewT):  # The sample has no skew to show.
        return SkewT(np.array(shape), SkewLaw(6.0, -0.6))
    if isinstance(copula, FactorCopula):
        return FactorCopula(np.array(shape), FactorLaw(2.5, -0.4, 4.0, 0.6))
    return copula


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
    [value], [error] = copula.orthant(grades[None], np.zeros(size, bool))
    assert mass(copula, special.ndtri(grades)) == pytest.approx(value, rel=1e-3, abs=error)


def test_margins_are_uniform(name):
    copula = fitted(name)
    for column in draws(name).T:
        assert stats.kstest(column, "norm").pvalue > 1e-3
    edges = np.where(np.eye(copula.dimension), 0.3, 1.0)
    value, error = copula.orthant(edges, np.zeros(copula.dimension, bool))
    assert (np.abs(value - 0.3) <= error + 1e-12).all()


@pytest.mark.parametrize("above", [(0, 0, 0), (1, 1, 1), (1, 0, 1)])
def test_orthants_agree_with_samples(name, above):
    copula = fitted(name)
    grades = np.array([0.3, 0.5, 0.4])[: copula.dimension]
    above = np.array(above, bool)[: copula.dimension]
    [expected], _ = copula.orthant(grades[None], above)
    seen = ((special.ndtr(draws(name)) > grades) == above).all(axis=1).mean()
    assert seen == pytest.approx(expected, abs=4 * np.sqrt(expected / DRAWS))


def test_tau_agrees_with_samples(name):
    copula = fitted(name)
    sample = draws(name)
    for i, j in zip(*np.triu_indices(copula.dimension, 1), strict=True):
        seen = stats.kendalltau(sample[:, i], sample[:, j]).statistic
        assert seen == pytest.approx(copula.tau()[i, j], abs=0.012)


@pytest.mark.parametrize("upper", [False, True])
def test_tail_coefficients_are_the_limit_of_corners_that_samples_confirm(name, upper):
    copula = fitted(name)
    in_pair = np.arange(copula.dimension) < 2

    def ratio(size):
        grades = np.where(in_pair, 1 - size if upper else size, 1.0)
        return copula.orthant(grades[None], in_pair & upper).value[0] / size

    depth = special.ndtr(-draws(name)[:, :2] if upper else draws(name)[:, :2])
    assert (depth < 0.02).all(axis=1).mean() / 0.02 == pytest.approx(ratio(0.02), abs=0.07)
    coefficient = copula.tail_dependence()[upper][0, 1]
    if copula.simulated:  # Draws cannot reach the limit, only come near it.
        assert ratio(0.003) == pytest.approx(coefficient, abs=0.08)
    elif copula.tail_depth:
        assert ratio(copula.tail_depth) == pytest.approx(coefficient, abs=1e-5)
    else:
        assert ratio(1e-9) == pytest.approx(coefficient, abs=0.015)


@pytest.mark.parametrize("quantile", [0.01, 0.1])
def test_tail_rates_are_the_pairs_corners(name, quantile):
    copula = fitted(name)
    for upper, rates in enumerate(copula.tail_rates(quantile)):
        for pair in zip(*np.triu_indices(copula.dimension, 1), strict=True):
            in_pair = np.isin(np.arange(copula.dimension), pair)
            grades = np.where(in_pair, 1 - quantile if upper else quantile, 1.0)
            [value], [error] = copula.orthant(grades[None], in_pair & bool(upper))
            assert rates[pair] == rates[pair[::-1]]
            assert rates[pair] == pytest.approx(value / quantile, abs=1e-4 + error / quantile)


def test_the_rosenblatt_transform_gives_independent_uniforms(name):
    copula = fitted(name)
    grades = copula.rosenblatt(draws(name)[:20_000])
    cells = np.histogramdd(grades, 5, [(0, 1)] * copula.dimension)[0]
    assert cells.sum() == 20_000
    assert stats.chisquare(cells.ravel()).pvalue > 1e-3


def test_the_quick_cdf_agrees_with_the_careful_one(name):
    copula = fitted(name)
    grades = special.ndtr(draws(name)[:60])
    below = np.zeros(copula.dimension, bool)
    value, error = copula.orthant(grades, below)
    quick = copula.quick_orthant(grades, below)
    if quick is None:
        pytest.skip("this family has only the careful cdf")
    assert (np.abs(quick - value) < 1e-5 + error).all()


@pytest.mark.parametrize("given", [{0: -1.0}, {1: -5.0}, {1: 4.0}, {0: -2.5, 1: 0.5}])
def test_conditional_draws_follow_the_density(name, given):
    copula = fitted(name)
    given = dict(list(given.items())[: copula.dimension - 1])
    known = np.isin(np.arange(copula.dimension), list(given))
    drawn = copula.simulate_given(
        known, np.array(list(given.values())), 20_000, np.random.default_rng(2)
    )
    if drawn is None:
        assert "nested" in name
        return
    np.testing.assert_allclose(drawn[:, known] - list(given.values()), 0, atol=1e-4)
    edges = np.linspace(-8, 8, 401)
    axes = [[given[k]] if k in given else (edges[1:] + edges[:-1]) / 2 for k in range(len(known))]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    points = grid.reshape(-1, len(known))
    density = special.softmax(copula.logpdf(points) - (points**2).sum(axis=1) / 2)
    for column in np.flatnonzero(~known):
        others = tuple(k for k in range(len(known)) if k != column)
        reached = np.r_[0, density.reshape(grid.shape[:-1]).sum(axis=others).cumsum()]
        grades = np.interp(drawn[:, column], edges, reached)
        assert stats.kstest(grades, "uniform").pvalue > 1e-4


def test_simulate_and_refit(name):
    copula = fitted(name)
    again = FAMILIES[name].fit(draws(name)[:15_000], settings(copula.dimension))
    identified = {key: value for key, value in copula.params.items() if key != "nu (Two)"}
    assert again.converged
    assert {key: again.params[key] for key in identified} == pytest.approx(identified, rel=0.08)
    np.testing.assert_allclose(again.process.long_run.tau(), copula.tau(), atol=0.02)


def test_extreme_grades_give_finite_densities(name):
    copula = fitted(name)
    scores = np.array([[-11, -11, 8.3], [12, 12, 12], [-30, 30, 0], [0, 0, 0]], float)
    assert np.isfinite(copula.logpdf(scores[:, : copula.dimension])).all()

"""The factor copula, beyond the contract that all families share."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from engine.models.copulas import FAMILIES
from engine.models.copulas.factor.copula import FactorCopula
from engine.models.copulas.factor.law import FactorLaw, Margins
from engine.numerics.ranks import rank_scores

LAW = FactorLaw(3.5, -0.15, 7.0, 0.25)


def one_factor(*loadings):
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    return matrix


def fitted(scores, name="factor"):
    return FAMILIES[name].fit(scores).process.long_run


def chance(copula, depth, count):
    size = copula.dimension
    return copula.at_least(np.full((1, size), depth), np.zeros(size, bool), count)


@pytest.mark.parametrize("loading", [0.9, 0.3, -0.6])
@pytest.mark.parametrize("x", [-12.0, -2.0, 0.3, 5.0])
def test_a_margin_is_the_integral_over_the_factor(loading, x):
    def given(factor):
        density = stats.t.pdf(factor / (1.15 if factor < 0 else 0.85), 3.5)
        scale = np.sqrt((1 + 0.25 * factor**2) * (1 - loading**2))
        return density * stats.t.cdf((x - loading * factor) / scale, 7)

    grade = sum(integrate.quad(given, *ends)[0] for ends in ((-np.inf, 0), (0, np.inf)))
    [[score]] = Margins(LAW, np.array([loading])).scores(np.array([[x]]))
    assert score == pytest.approx(special.ndtri(grade), abs=3e-4)


def test_a_fit_recovers_its_parameters_and_a_hedge(rng):
    truth = FactorCopula(one_factor(0.8, 0.7, 0.75, 0.6, 0.7, 0.65, 0.8, -0.5), LAW)
    found = fitted(truth.simulate(12_000, rng))
    assert found.law.factor_nu == pytest.approx(3.5, abs=0.5)
    assert found.law.skew == pytest.approx(-0.15, abs=0.04)
    assert found.law.nu == pytest.approx(7, abs=1)
    assert found.law.coupling == pytest.approx(0.25, abs=0.08)
    np.testing.assert_allclose(found.correlation, truth.correlation, atol=0.04)
    assert found.components[-1, 0] < -0.4


def test_at_least_so_many_agrees_with_plain_draws(rng):
    copula = FactorCopula(one_factor(*np.linspace(0.5, 0.8, 30)), LAW)
    hits = (copula.simulate(200_000, rng) <= special.ndtri(0.05)).sum(axis=1)
    for count in (1, 15, 28):
        [value], [error] = chance(copula, 0.05, count)
        noise = 3 * np.sqrt(value / len(hits))
        assert value == pytest.approx((hits >= count).mean(), abs=np.hypot(error, noise))


def test_gaussian_data_get_no_invented_crashes(rng):
    scores = rng.multivariate_normal(np.zeros(10), one_factor(*[0.7] * 10), 6000)

    def all_fall(factor):
        each = special.ndtr((special.ndtri(0.05) - 0.7 * factor) / np.sqrt(0.51))
        return stats.norm.pdf(factor) * stats.binom.sf(7, 10, each)

    [value], _ = chance(fitted(rank_scores(scores)), 0.05, 8)
    assert value / integrate.quad(all_fall, -8, 8)[0] == pytest.approx(1, abs=0.2)


def test_it_expects_the_broad_falls_of_real_stocks_and_the_t_does_not(stocks, rng):
    scores = rank_scores(stocks.to_numpy())

    def share(sample):
        return ((sample <= special.ndtri(0.05)).sum(axis=1) >= 15).mean()

    factor, t = (share(fitted(scores, name).simulate(100_000, rng)) for name in ("factor", "t"))
    assert t / share(scores) < 0.5
    assert 0.7 < factor / share(scores) < 1.35

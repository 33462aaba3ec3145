import itertools

import numpy as np
import pytest
from scipy import optimize, sparse, stats

from engine.risk.backtest import coverage, exact, monte_carlo, timing
from engine.risk.backtest.dynamic_quantile import Regressions, dynamic_quantile
from engine.risk.backtest.weibull import SHAPES, fit_weibull
from tests.risk.backtest.test_backtest import spaced


def on_days(periods, days):
    return np.isin(np.arange(periods), days)


def test_no_breach_in_a_year_is_no_evidence_against_the_var():
    found = coverage.kupiec(np.zeros(250, bool), 0.99)
    assert found.p_value == pytest.approx(0.024982, abs=5e-7)
    assert found.exact_p_value == pytest.approx(0.0948, abs=5e-5)
    assert not found.rejects


@pytest.mark.parametrize(
    ("periods", "expected"), [(250, [0.2963264, 5.02517]), (1000, [2.2895735, 4.73813])]
)
def test_critical_values_are_those_of_exactvartest(periods, expected):
    law = exact.run_law(periods, 0.99)
    found = [
        np.quantile(statistics, 0.95, weights=law.chances, method="inverted_cdf")
        for statistics in (law.independence, law.conditional_coverage)
    ]
    assert found == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize(("periods", "level"), [(1, 0.99), (2, 0.6), (400, 0.51), (5000, 0.9)])
def test_the_law_of_runs_leaves_nothing_out(periods, level):
    assert exact.run_law(periods, level).chances.sum() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("periods", "level"), [(3, 0.9), (8, 0.7)])
def test_exact_p_values_match_an_enumeration_of_every_record(periods, level):
    records = np.array(list(itertools.product([False, True], repeat=periods)))
    chances = np.where(records, 1 - level, level).prod(axis=1)
    tests = (
        coverage.kupiec,
        coverage.independence,
        coverage.conditional_coverage,
        coverage.first_failure,
    )
    found = [[test(record, level) for record in records] for test in tests]
    count, runs, _, wait = (np.array([own.statistic or 0 for own in test]) for test in found)
    given_a_breach = chances * records.any(axis=1) / (1 - level**periods)
    laws = [(count, chances), (runs, chances), (count + runs, chances), (wait, given_a_breach)]
    for results, (statistics, weights) in zip(found, laws, strict=True):
        defined = [own for own in results if not own.undefined]
        expected = [weights[statistics >= own.statistic - 1e-9].sum() for own in defined]
        assert [own.exact_p_value for own in defined] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("periods", "hits", "level"), [(423, 12, 0.99), (999, 31, 0.95), (9, 1, 0.9)]
)
def test_tests_of_the_count_match_scipy(periods, hits, level):
    breaches = spaced(periods, hits)
    both, fewer, more = (
        stats.binomtest(hits, periods, 1 - level, side).pvalue
        for side in ("two-sided", "less", "greater")
    )
    assert coverage.binomial(breaches, level).exact_p_value == pytest.approx(both)
    assert coverage.mean_test(breaches, level).exact_p_value == pytest.approx(
        min(2 * fewer, 2 * more, 1)
    )


@pytest.mark.parametrize("test", [timing.clustering, timing.ljung_box])
def test_simulated_p_values_match_an_enumeration_of_every_placing(test):
    found = [test(on_days(12, days), 0.9) for days in itertools.combinations(range(12), 3)]
    sign = -1 if test is timing.clustering else 1
    statistics = sign * np.array([own.statistic for own in found])
    expected = [(statistics >= own - 1e-9).mean() for own in statistics]
    # Four standard errors of 9,999 replicates.
    assert [own.exact_p_value for own in found] == pytest.approx(expected, abs=0.02)


def weibull_ratio_by_scipy(spells):
    gaps = spells[1:-1] + 1

    def deviance(log_scale, shape):
        law = stats.weibull_min(shape, scale=np.exp(log_scale))
        whole = np.log(np.maximum(law.sf(gaps - 1) - law.sf(gaps), 1e-300))
        return -2 * (whole.sum() + law.logsf(spells[[0, -1]]).sum())

    geometric = optimize.minimize_scalar(deviance, bounds=(-2, 9), args=(1,))
    free = optimize.minimize(
        lambda point: deviance(*point), [geometric.x, 1], bounds=[(None, None), SHAPES], tol=1e-12
    )
    return geometric.fun - free.fun


@pytest.mark.parametrize(
    "days",
    [[0, 1, 2, 40, 41, 99], [5, 30, 33, 70], range(3, 100, 7), [10, 11, 13], range(0, 99, 2)],
)
def test_the_duration_statistic_is_that_of_a_discrete_weibull_law(days):
    breaches = on_days(100, days)
    expected = weibull_ratio_by_scipy(monte_carlo.quiet_spells(breaches)[0])
    assert timing.duration(breaches, 0.9).statistic == pytest.approx(expected, abs=1e-4)


def test_the_duration_test_keeps_its_size_where_gaps_are_a_few_days():
    ratios = fit_weibull(monte_carlo.shuffled_spells(5000, 500)).likelihood_ratio
    assert 0.03 < (stats.chi2.sf(ratios, 1) < 0.05).mean() < 0.07


@pytest.mark.parametrize("varies", [0, 1])
def test_the_shared_regressions_give_the_dynamic_quantile_statistic(varies, rng):
    records = np.vstack([rng.random((20, 60)) < 0.1, on_days(60, [0]), on_days(60, [59])])
    records = records[records.any(axis=1)]
    var = 1 + varies * rng.random(60)
    found = Regressions(sparse.csr_array(records.astype(float)), 0.9).statistics(var)
    assert found == pytest.approx([dynamic_quantile(own, 0.9, var).statistic for own in records])


def test_lagged_products_match_dense_ones(rng):
    values = rng.random((30, 12)) * (rng.random((30, 12)) < 0.3)
    centred = values - 0.2
    expected = [(centred[:, lag:] * centred[:, : 12 - lag]).sum(axis=1) for lag in range(6)]
    found = monte_carlo.lagged_products(sparse.csr_array(values), 0.2, 5)
    np.testing.assert_allclose(found.T, expected, atol=1e-12)

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats

import engine
from engine.dependence import constancy, pairwise
from engine.dependence.groups import block_averages
from engine.dependence.selection import ranking
from engine.dependence.selection.goodness import TESTS, Bootstrap, Distances
from engine.dependence.selection.uniformity import serial_p_value
from engine.models.copulas import FAMILIES
from engine.models.copulas.clayton import Clayton
from engine.models.copulas.fit import FitOptions
from engine.numerics.counting import dominated_share
from engine.numerics.criteria import criterion
from engine.numerics.ranks import rank_grades
from tests.classic import classic
from tests.models.copulas.test_copulas import elliptical


def bootstrap(name, tests=tuple(TESTS)):
    return Bootstrap(FAMILIES[name], FitOptions(), tuple(tests), 0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gaussian", (0.1115, 0.670, 0.741)),
        ("t", (0.0852, 0.134, 0.139)),
        ("clayton", (2.990, 3.130, 3.732)),
        ("gumbel", (1.644, 2.476, 3.015)),
        ("frank", (0.957, 2.025, 2.422)),
        ("joe", (5.467, 5.108, 7.045)),
    ],
)
def test_reference_statistics(trio, rng, name, expected):
    _, found = bootstrap(name, ["Sn", "SnB", "SnC"]).measure(trio.to_numpy(), rng)
    assert found == pytest.approx(expected, abs=1e-3)
    assert found[0] == pytest.approx(expected[0], abs=1e-4 if name in ("gaussian", "t") else 1e-3)


def test_the_cdfs_error_cannot_move_sn(trio, rng):
    grades = rank_grades(trio.to_numpy()[-300:])
    copula = FAMILIES["t"].fit(special.ndtri(grades)).process.long_run
    careful = ((dominated_share(grades, grades) - copula.cdf(grades)) ** 2).sum()
    assert Distances(grades, copula, rng).sn() == pytest.approx(careful, rel=1e-3)


def test_koles_distances_on_radii_follow_their_definition(trio, rng):
    copula, found = bootstrap("t", ["KSmax", "KSmean", "ADmax", "ADmean"]).measure(
        trio.to_numpy(), rng
    )
    x = stats.t.ppf(rank_grades(trio.to_numpy()), copula.shape.nu)
    model = np.sort(
        stats.f.cdf((x @ np.linalg.inv(copula.correlation) * x).sum(axis=1) / 3, 3, copula.shape.nu)
    )
    gaps = np.abs(np.arange(1, len(x) + 1) / len(x) - model)
    weighted = gaps / np.sqrt(model * (1 - model))
    assert found == pytest.approx(
        [gaps.max(), gaps.mean(), weighted.max(), weighted.mean()], rel=1e-5
    )


def test_dominated_share_counts_ties(rng):
    sample = rng.integers(0, 6, (2500, 3)).astype(float)
    points = rng.integers(0, 6, (40, 3)).astype(float)
    np.testing.assert_array_equal(
        dominated_share(sample, points), (sample[:, None] <= points).all(axis=2).mean(axis=0)
    )


@pytest.mark.parametrize("size", [2, 5])
def test_the_bootstrap_keeps_a_true_copula_and_rejects_a_wrong_one(size, rng):
    sample = Clayton(1.5, size).simulate(400, rng)
    assert (bootstrap("clayton").run(sample, 39, None).p_values > 0.025).all()
    with ThreadPoolExecutor(3) as pool:
        wrong = bootstrap("gaussian", ["Sn", "SnB", "SnC"]).run(sample, 39, pool)
    assert (wrong.p_values == 1 / 40).all()
    pd.testing.assert_frame_equal(
        wrong.replicates,
        bootstrap("gaussian", ["Sn", "SnB", "SnC"]).run(sample, 39, None).replicates,
        check_exact=True,
    )


def test_criteria_match_statsmodels_and_count_every_parameter(trio):
    measures = sm.tools.eval_measures
    for name, peer in (
        ("aic", measures.aic),
        ("aicc", measures.aicc),
        ("bic", measures.bic),
        ("hannan-quinn", measures.hqic),
    ):
        assert criterion(name, -500.0, 7, 90) == pytest.approx(peer(-500.0, 90, 7))
    assert criterion("shibata", -500.0, 7, 90) == pytest.approx(1000 + 90 * np.log(104 / 90))
    fitted = engine.fit(trio, classic(estimator="contiguous"))
    found = ranking.evidence(fitted)
    assert found["Parameters"] == 3 * 6 + 3 + 3
    best = engine.fit(trio, classic()).loglik
    assert best - 15 < found["Log-likelihood"] < best


def test_the_f_test_matches_statsmodels(rng):
    x = rng.random(600)
    lags = sm.tsa.lagmat(x, 20, trim="both")
    assert serial_p_value(x) == pytest.approx(sm.OLS(x[20:], sm.add_constant(lags)).fit().f_pvalue)


def test_each_pair_gets_its_own_family(rng):
    scores = np.column_stack(
        [Clayton(2.0, 2).simulate(2000, rng), -Clayton(2.0, 2).simulate(2000, rng)]
    )
    best = pairwise.best_pair_copulas(scores, None, None)
    first_pair, *_, last_pair = best[["Lower", "Upper"]].to_numpy()
    assert first_pair == pytest.approx([2**-0.5, 0], abs=0.06)
    assert last_pair == pytest.approx([0, 2**-0.5], abs=0.06)


def test_constancy_critical_values_are_the_published_ones():
    found = [
        constancy.critical_value(*case)
        for case in ((0.01, 1), (0.05, 1), (0.1, 1), (0.01, 3), (0.05, 3))
    ]
    assert found == pytest.approx([0.743, 0.461, 0.347, 1.359, 1.000], abs=1e-3)


def test_constancy_statistics_match_their_formulas(trio):
    grades = rank_grades(trio.to_numpy()[:, 1:])
    x, y = (grades <= 0.25).T
    indicators = np.array([x & y, ~x & ~y, x & ~y, ~x & y, x == y], float)
    sums = np.cumsum(indicators - indicators.mean(axis=1, keepdims=True), axis=1)
    days = len(x)
    single = (sums**2).sum(axis=1) / (days**2 * indicators.var(axis=1))
    combined = (
        np.sum(sums[:3] * np.linalg.solve(np.cov(indicators[:3], ddof=0), sums[:3])) / days**2
    )
    np.testing.assert_allclose(
        constancy.statistics(grades, 0.25)[0], np.insert(single, 4, combined)
    )


def test_constancy_tests_have_their_size_and_see_a_break(rng):
    def pair(second_half):
        halves = [elliptical([rho]).simulate(500, rng) for rho in (0.2, second_half)]
        return constancy.statistics(rank_grades(np.vstack(halves)), 0.5)[0]

    critical = [constancy.critical_value(0.05, freedom) for freedom in constancy.TESTS.values()]
    np.testing.assert_allclose(
        np.mean([pair(0.2) > critical for _ in range(6000)], axis=0), 0.05, atol=0.01
    )
    assert np.mean([pair(0.7)[-1] > critical[-1] for _ in range(50)]) > 0.95


def test_block_averages_leave_out_the_diagonal():
    matrix = np.array([[1, 0.8, 0.2], [0.8, 1, 0.4], [0.2, 0.4, 1]])
    np.testing.assert_allclose(block_averages(matrix, ["X", "X", "Y"]), [[0.8, 0.3], [0.3, np.nan]])

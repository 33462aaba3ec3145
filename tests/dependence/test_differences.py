import numpy as np
import pytest
from scipy import signal, stats

from benchmarks.period_tests import CALM, t_sample, tightened
from engine.dependence import differences
from engine.dependence.differences import (
    Contrast,
    cell_contrast,
    tail_contrasts,
    tau_contrasts,
    tau_with_influence,
)
from engine.dependence.kendall import all_pairs
from engine.dependence.tails import empirical_tail_dependence
from engine.numerics.ranks import rank_grades

PAIR = np.array([[1, 0.6], [0.6, 1]])


def test_tau_is_scipys_with_ties_and_in_pieces(rng, monkeypatch):
    monkeypatch.setattr(differences, "_SIGNS_AT_ONCE", 1000)
    values = t_sample(rng, 150, CALM[:4, :4]).round(1)
    expected = [stats.kendalltau(values[:, i], values[:, j])[0] for i, j in all_pairs(4)]
    np.testing.assert_allclose(tau_with_influence(values)[0], expected, atol=1e-12)


def test_the_variance_under_independence_is_kendalls(rng):
    days = 400
    variances = (tau_with_influence(rng.normal(size=(days, 20)))[1] ** 2).sum(axis=0)
    assert variances.mean() == pytest.approx(2 * (2 * days + 5) / (9 * days * (days - 1)), rel=0.05)


@pytest.mark.parametrize("kind", ["tied", "persistent"])
def test_the_standard_error_is_the_spread_over_samples(rng, kind):
    def draw():
        values = t_sample(rng, 400, PAIR)
        return values.round() if kind == "tied" else signal.lfilter([1], [1, -0.5], values, axis=0)

    found = [tau_with_influence(draw()) for _ in range(300)]
    error = np.sqrt(np.mean([(terms**2).sum() for _, terms in found]))
    # The spread of 300 is good to 4%. Without blocks, the persistent error is 20% short.
    assert error == pytest.approx(np.std([tau for tau, _ in found]), rel=0.12)


def test_discoveries_are_scipys(rng):
    p_values = rng.random(200) ** 3
    found = Contrast(p_values, p_values, p_values).beyond_noise(0.05)
    assert 10 < found.sum() < (p_values < 0.05).sum()
    np.testing.assert_array_equal(found, stats.false_discovery_control(p_values) <= 0.05)


@pytest.mark.parametrize(
    ("side", "signs"), [("lower", (1, 0)), ("upper", (0, 1)), ("difference", (1, -1))]
)
def test_tail_rates_are_those_of_each_period_alone(rng, side, signs):
    periods = t_sample(rng, 259, CALM), 5 * t_sample(rng, 90, CALM)
    [found] = tail_contrasts(*periods, 0.05, side, rng, deals=9)
    for rates, values in zip((found.first, found.second), periods, strict=True):
        expected = np.tensordot(signs, empirical_tail_dependence(rank_grades(values), 0.05), 1)
        np.testing.assert_allclose(rates, expected[np.triu_indices(12, 1)], atol=1e-12)


def test_cells_are_a_histogram_of_the_grades(rng):
    periods = t_sample(rng, 200, PAIR), t_sample(rng, 100, PAIR)
    found = cell_contrast(*periods, rng, deals=9)
    for shares, values in zip((found.first, found.second), periods, strict=True):
        across, up = rank_grades(values).T
        counts = np.histogram2d(up, across, 5, [[0, 1], [0, 1]])[0]
        np.testing.assert_allclose(shares, counts.ravel() / len(values))


def test_only_the_pairs_that_changed_are_marked(rng):
    periods = t_sample(rng, 500, CALM), t_sample(rng, 500, tightened(0.9, 3))
    changed = all_pairs(12).max(axis=1) < 3
    for of_pairs, pooled in (
        tau_contrasts(*periods, [changed.astype(int)]),
        tail_contrasts(*periods, 0.1, "lower", rng, [changed.astype(int)]),
    ):
        marked = of_pairs.beyond_noise(0.05)
        assert marked[changed].all()
        assert marked[~changed].sum() <= 1
        assert list(pooled.beyond_noise(0.05)) == [False, True]
        assert pooled.second[1] == pytest.approx(of_pairs.second[changed].mean())
    assert (
        cell_contrast(periods[0][:, :2], periods[1][:, :2], rng).beyond_noise(0.05)[[0, -1]].all()
    )


def test_a_change_of_margins_alone_is_no_difference(rng):
    p_values = []
    for _ in range(100):
        periods = t_sample(rng, 150, PAIR), np.exp(3 * t_sample(rng, 80, PAIR))
        tails = tail_contrasts(*periods, 0.2, "lower", rng, deals=39)[0]
        corner = cell_contrast(*periods, rng, deals=39).p_values[0]
        p_values.append([*tau_contrasts(*periods)[0].p_values, *tails.p_values, corner])
    assert ((np.array(p_values) <= 0.05).sum(axis=0) <= 11).all()  # Binomial, at 99.5%
    assert (np.array(p_values) <= 0.5).sum(axis=0).min() >= 25


def test_ranks_that_agree_throughout_earn_no_mark(rng):
    same = np.repeat(rng.normal(size=(20, 1)), 2, axis=1)
    [found] = tau_contrasts(same, same[::-1])
    assert (found.first, found.p_values) == (1, 1)

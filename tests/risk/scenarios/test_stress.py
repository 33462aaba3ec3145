import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from engine import Study
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.gaussian import GaussianShape
from engine.models.copulas.gumbel import Gumbel
from engine.models.copulas.independence import Independence
from engine.models.copulas.nested_gumbel import NestedGumbel
from engine.models.copulas.rotation import Rotated
from engine.models.copulas.student import StudentShape
from engine.risk.scenarios import waiting as stress
from engine.risk.scenarios.conditional import GivenOthers
from engine.risk.scenarios.waiting import Scenario
from tests.models.copulas.test_copulas import elliptical
from tests.models.copulas.test_dynamics import equal


def scenario(tails, at_least, rises=None):
    size = len(tails)
    return Scenario(
        tuple("abcdefghijklmnop"[:size]),
        np.array(tails),
        np.zeros(size),
        np.array(rises or [False] * size),
        at_least,
    )


@pytest.mark.parametrize(
    ("copula", "common", "no_loss"),
    [
        (elliptical([-0.2, 0.471, -0.073]), 0.0458, 0.707),
        (elliptical([-0.195, 0.471, -0.074], 12.1), 0.0409, 0.685),
    ],
)
def test_koles_diversification_case(copula, common, no_loss):
    given = GivenOthers.of(copula, holding=1)
    assert 1 - given.cdf(np.array([0.45]))[0] == pytest.approx(no_loss, abs=5e-4)
    assert given.common == pytest.approx(common, abs=5e-5)
    np.testing.assert_allclose(
        given.cdf(given.quantiles(np.array([0.01, 0.05, 0.5]))), [0.01, 0.05, 0.5], rtol=2e-3
    )


def nested_gumbel_cdf(first, second, outer, inner_theta, outer_theta):
    def gumbel(u, v, theta):
        return np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))

    return gumbel(gumbel(first, second, inner_theta), outer, outer_theta)


@pytest.mark.parametrize("holding", [1, 0])
def test_a_holding_that_depends_on_the_others_under_a_nested_gumbel(holding, rng):
    """Kole's bonds have a theta of 1, which gives back their own 0.55 whatever the code does."""
    copula = Rotated(NestedGumbel((0, 2, 1), (1.42, 1.2)), -np.ones(3))
    given = GivenOthers.of(copula, holding)
    found = 1 - given.cdf(np.array([0.45]))[0]

    def all_below(grade):
        limits = np.where(np.arange(3) == holding, grade, given.common)
        total = 0.0
        for chosen in itertools.product([0, 1], repeat=3):
            stocks, bonds, estate = np.where(chosen, 1 - limits, 1.0)
            total += (-1) ** sum(chosen) * nested_gumbel_cdf(stocks, estate, bonds, 1.42, 1.2)
        return total

    assert all_below(1 - 1e-12) == pytest.approx(0.01, rel=1e-4)
    assert found == pytest.approx(1 - all_below(0.45) / all_below(1 - 1e-12), abs=1e-8)
    grades = special.ndtr(copula.simulate(600_000, rng))
    stressed = grades[(np.delete(grades, holding, 1) < given.common).all(axis=1), holding]
    error = np.sqrt(found * (1 - found) / len(stressed))
    assert (stressed > 0.45).mean() == pytest.approx(found, abs=3 * error)
    assert found < 0.55 / 2


@pytest.mark.parametrize(
    ("nu", "tail", "k"), [(np.inf, 2e-4, 5), (5.0, 4e-6, 6), (np.inf, 0.003, 9)]
)
def test_at_least_k_of_ten_is_within_a_percent_near_one_in_a_million(nu, tail, k):
    factor = np.linspace(-12, 12, 1201)[:, None]
    radii = np.exp(np.linspace(-10, 2.5, 400)) if np.isfinite(nu) else np.ones(1)
    limits = (
        stats.t.ppf(tail, nu) * radii / np.sqrt(nu) if np.isfinite(nu) else special.ndtri([tail])
    )
    given = stats.binom.sf(k - 1, 10, special.ndtr((limits - np.sqrt(0.5) * factor) / np.sqrt(0.5)))
    by_radius = integrate.trapezoid(given * stats.norm.pdf(factor), factor[:, 0], axis=0)
    expected = (
        integrate.trapezoid(by_radius * stats.chi.pdf(radii, nu) * radii, np.log(radii))
        if np.isfinite(nu)
        else by_radius[0]
    )
    copula = Elliptical(equal(10, 0.5), StudentShape(nu) if np.isfinite(nu) else GaussianShape())
    [value], _ = stress.chances([scenario([tail] * 10, k)], copula)
    assert 3e-7 < expected < 1e-5
    assert value == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "copula", [elliptical([0.6, -0.3, 0.1], 4.0), Rotated(Gumbel(1.8, 3), -np.ones(3))]
)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_mixed_directions_agree_with_counting_draws(copula, k, rng):
    grades = special.ndtr(copula.simulate(200_000, rng))
    seen = (
        (grades[:, 0] < 0.2).astype(int) + (grades[:, 1] < 0.3) + (grades[:, 2] > 0.6) >= k
    ).mean()
    [value], _ = stress.chances([scenario([0.2, 0.3, 0.4], k, [False, False, True])], copula)
    assert value == pytest.approx(seen, abs=4 * np.sqrt(seen / 200_000))


def test_a_scenario_with_too_many_combinations_is_simulated_with_its_error():
    [value], [error] = stress.chances([scenario([0.1] * 16, 5)], Independence(16))
    assert abs(value - stats.binom.sf(4, 16, 0.1)) < error < 0.05 * value


def test_no_digits_are_printed_that_the_error_does_not_support(stocks):
    rare = Study(stocks.iloc[-600:, :14]).stress(
        quantile=0.02, at_least=7, compare="independence", copula="t"
    )
    [rows] = [table for table in rare.tables().values() if "Precision" in table]
    assert rows.loc["Independence", "Probability"].startswith("Below")
    assert "Numerical error" in rows.loc["Student t", "Precision"]
    assert len(rows.loc["Student t", "Probability"].strip("0.%").replace(".", "")) <= 2


def test_bands_have_the_width_that_the_parameters_error_implies(rng):
    returns = pd.DataFrame(elliptical([0.5]).simulate(3000, rng), columns=["A", "B"])
    curves = Study(returns).waiting_curves(quantile=0.05, copula="gaussian", compare=[])
    width = (curves.longest / curves.waits)["Gaussian"].iloc[0]
    grades = curves.stress.scenario.grades
    error = (1 - 0.25) / np.sqrt(3000 * 1.25)
    low, high = (elliptical([0.5 + k * 1.96 * error]).cdf(grades)[0] for k in (-1, 1))
    assert np.log(width) == pytest.approx(np.log(high / low) / 2, rel=0.3)

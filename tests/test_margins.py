import itertools

import numpy as np
import pytest
from arch import arch_model
from arch.data import sp500
from scipy import optimize, stats

from engine.margins import likelihood
from engine.margins.innovations import INNOVATIONS
from engine.margins.margin import MarginSpec, fit_margin
from engine.margins.means import MEANS
from engine.margins.volatility import VOLATILITIES
from engine.numerics.coordinates import PERSISTENCE_AT_BOUND, half_life
from tests import twins

GJR_T = MarginSpec("constant", "gjr", "t")
REFERENCE = {
    "AAPL": ((0.1274, 0.1379, 0.0238, 0.1601, 0.8591), 4.896, -5493.98),
    "JPM": ((0.0584, 0.0691, 0.0221, 0.1506, 0.8826), 5.616, -5187.34),
    "XOM": ((0.0160, 0.0121, 0.0444, 0.0549, 0.9258), 6.825, -4869.43),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_gjr_t_fits(stocks, name):
    margin = fit_margin(stocks[name].to_numpy(), GJR_T)
    *params, nu = margin.params.values()
    expected, expected_nu, loglik = REFERENCE[name]
    assert list(margin.params) == ["mu", "omega", "alpha", "gamma", "beta", "nu"]
    assert params == pytest.approx(expected, abs=1e-4)
    assert nu == pytest.approx(expected_nu, abs=1e-3)
    # A maximum: not below the reference, and above it by less than its last digit.
    assert loglik - 0.005 <= margin.loglik < loglik + 0.01


def test_reference_total_is_reached_and_is_a_true_likelihood(stocks):
    columns = stocks.to_numpy().T
    margins = [fit_margin(column, GJR_T) for column in columns]
    total = sum(twins.margin_loglik(y, m.params) for y, m in zip(columns, margins, strict=True))
    assert sum(m.loglik for m in margins) == pytest.approx(total, abs=1e-6)
    assert -101692.91 <= total < -101692.85
    assert all(m.converged for m in margins)


def test_garch_normal_agrees_with_arch_given_the_same_start():
    returns = 100 * np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))
    peer = arch_model(returns).fit(disp="off", backcast=returns.var(), tol=1e-12)
    margin = fit_margin(returns, MarginSpec("constant", "garch", "normal"))
    assert list(margin.params.values()) == pytest.approx(list(peer.params), abs=2e-5)
    assert margin.loglik == pytest.approx(peer.loglikelihood, abs=1e-5)


@pytest.mark.parametrize(
    "spec",
    list(
        itertools.product(
            ["zero", "constant", "ar1", "arma:2,2"],
            ["constant", "garch", "gjr"],
            ["normal", "t", "skew-t"],
        )
    ),
    ids="-".join,
)
def test_likelihood_and_forecast_match_the_twin(stocks, spec):
    returns = stocks["KO"].to_numpy()[-600:]
    margin = fit_margin(returns, MarginSpec(*spec))
    assert margin.converged
    assert margin.loglik == pytest.approx(twins.margin_loglik(returns, margin.params), abs=1e-8)
    residuals, variances = twins.garch_filter(returns, margin.params)
    path = margin.filter(returns)
    np.testing.assert_allclose(path.sigmas**2, variances, rtol=1e-10)
    np.testing.assert_allclose(path.means[:-1], returns - residuals, atol=1e-12)


ALL_SPECS = [
    *(MarginSpec(mean, "gjr", "t") for mean in MEANS),
    *(MarginSpec("ar1", volatility, "t") for volatility in VOLATILITIES),
    *(MarginSpec("ar1", "gjr", law) for law in INNOVATIONS),
]


@pytest.mark.parametrize("spec", ALL_SPECS, ids=lambda spec: spec.label)
def test_analytic_scores_are_the_derivatives(stocks, spec, rng):
    returns = stocks["KO"].to_numpy()[-400:]
    start = spec.starts(returns)[0]
    point = start + rng.uniform(0.005, 0.02, len(start))

    def at(x):
        return likelihood.best_optimum(spec.kernels, returns, x[None], x, x)

    numerical = twins.gradient(lambda x: at(x)[0].loglik, point)
    np.testing.assert_allclose(at(point)[1].sum(axis=1), numerical, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("spec", ALL_SPECS, ids=lambda spec: spec.label)
def test_simulated_paths_filter_back_to_their_scores(stocks, spec, rng):
    returns = stocks["KO"].to_numpy()[-600:]
    margin, scores = fit_margin(returns, spec), rng.uniform(-2, 2, (30, 1))
    continued = margin.continue_path(margin.filter(returns), scores)[:, 0]
    found = margin.filter(np.r_[returns, continued]).scores[-30:]
    np.testing.assert_allclose(found, scores[:, 0], atol=1e-5)


def test_a_general_optimiser_finds_nothing_better(stocks):
    returns = stocks["GE"].to_numpy()[-500:]
    margin = fit_margin(returns, MarginSpec("ar1", "gjr", "skew-t"))
    names = list(margin.params)
    peer = optimize.minimize(
        lambda x: -twins.margin_loglik(returns, dict(zip(names, x, strict=True))),
        [0, 0, 0.3, 0.03, 0.03, 0.88, 8, 1],
        bounds=[
            (-1, 1),
            (-0.5, 0.5),
            (1e-4, 5),
            (0, 0.3),
            (0, 0.3),
            (0, 0.999),
            (3, 300),
            (0.5, 2),
        ],
    )
    assert margin.loglik >= -peer.fun - 1e-6


@pytest.mark.parametrize("nu", [3.5, 20.0])
def test_parameters_are_recovered(nu, rng):
    variance, returns = 1.0, []
    for z in twins.unit_t(nu).rvs(40_000, random_state=rng):
        shock = np.sqrt(variance) * z
        returns.append(0.05 + shock)
        variance = 0.03 + (0.03 + 0.1 * (shock < 0)) * shock**2 + 0.88 * variance
    params = fit_margin(np.array(returns), GJR_T).params
    assert list(params.values())[:5] == pytest.approx([0.05, 0.03, 0.03, 0.1, 0.88], abs=0.015)
    assert 1 / params["nu"] == pytest.approx(1 / nu, abs=0.012)


@pytest.mark.parametrize("factor", [0.01, 1e-4, 1e3])
def test_the_unit_of_the_returns_changes_no_shape_or_grade(stocks, factor):
    returns = stocks["JPM"].to_numpy()
    usual, scaled = fit_margin(returns, GJR_T), fit_margin(returns * factor, GJR_T)
    units = {"mu": factor, "omega": factor**2}
    assert scaled.params == pytest.approx(
        {k: v * units.get(k, 1) for k, v in usual.params.items()}, rel=1e-5
    )
    np.testing.assert_allclose(
        scaled.filter(returns * factor).scores, usual.filter(returns).scores, atol=1e-5
    )


def test_a_variance_break_is_at_its_bound_and_has_no_half_life(rng):
    returns = rng.normal(size=2000) * np.repeat([1, 12], 1000)
    margin = fit_margin(returns, MarginSpec("constant", "garch", "normal"))
    assert PERSISTENCE_AT_BOUND in margin.bounds
    assert half_life(margin.persistence) is None


def test_normal_grades_keep_both_far_tails(rng):
    returns = np.r_[rng.normal(size=3000), -11.5, 8.6]
    path = fit_margin(returns, MarginSpec("constant", "constant", "normal")).filter(returns)
    np.testing.assert_allclose(path.scores, (returns - returns.mean()) / returns.std(), atol=1e-6)


def test_empirical_grades_are_average_ranks(rng):
    returns = rng.normal(size=500).round(1)
    path = fit_margin(returns, MarginSpec("constant", "constant", "empirical")).filter(returns)
    np.testing.assert_allclose(stats.norm.cdf(path.scores), stats.rankdata(returns) / 501)


def test_the_t_quantile_is_standardised_once():
    law = INNOVATIONS["t"].law(np.array([1 / 5]), None)
    assert law.from_scores(stats.norm.ppf([0.01]))[0] == pytest.approx(-2.6065, abs=5e-5)

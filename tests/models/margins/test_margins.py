import itertools

import numpy as np
import pytest
from arch import arch_model
from arch.data import sp500
from scipy import optimize, signal, stats

from engine.models.margins import likelihood
from engine.models.margins.fitting import MarginChoice, fit_margin, margin_errors
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.margin import MarginSpec
from engine.models.margins.means import MEANS
from engine.models.margins.volatility import VOLATILITIES
from engine.numerics.coordinates import PERSISTENCE_AT_BOUND, box, half_life
from engine.numerics.pareto import inverse_tail_index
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
    margin = fit_margin(returns, spec)
    scores = rng.uniform(-2, 2, (30, 1))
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
    variance = 1.0
    returns = []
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
    usual = fit_margin(returns, GJR_T)
    scaled = fit_margin(returns * factor, GJR_T)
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


@pytest.fixture(scope="module")
def index_returns():
    return 100 * np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))


def test_egarch_with_hansen_innovations_agrees_with_arch(index_returns):
    model = arch_model(index_returns, vol="EGARCH", o=1, dist="skewt")
    peer = model.fit(disp="off", backcast=index_returns.var(), tol=1e-12)
    margin = fit_margin(index_returns, MarginSpec("constant", "egarch", "hansen"))
    assert list(margin.params) == ["mu", "omega", "alpha", "gamma", "beta", "nu", "lambda"]
    assert list(margin.params.values()) == pytest.approx(list(peer.params), rel=1e-3, abs=2e-4)
    assert margin.loglik == pytest.approx(peer.loglikelihood, abs=1e-3)


def test_robust_errors_agree_with_arch(index_returns):
    peer = arch_model(index_returns, dist="t").fit(
        disp="off", backcast=index_returns.var(), tol=1e-12
    )
    margin = fit_margin(index_returns, MarginSpec("constant", "garch", "t"))
    assert list(margin_errors(margin, index_returns).values()) == pytest.approx(
        list(peer.std_err), rel=0.01
    )


def test_nagarch_with_azzalini_innovations_matches_its_formulas(stocks):
    returns = stocks["KO"].to_numpy()[-700:]
    margin = fit_margin(returns, MarginSpec("constant", "nagarch", "azzalini"))
    mu, omega, alpha, kappa, beta, nu, slant = margin.params.values()
    variances = [omega + (alpha * (1 + kappa**2) + beta) * returns.var()]
    for e in returns[:-1] - mu:
        variances.append(
            omega + alpha * (e + kappa * np.sqrt(variances[-1])) ** 2 + beta * variances[-1]
        )
    mean = slant / np.hypot(1, slant) * stats.t(nu).expect(abs)
    spread = np.sqrt(nu / (nu - 2) - mean**2)
    x = mean + spread * (returns - mu) / np.sqrt(variances)
    density = (
        2
        * spread
        * stats.t.pdf(x, nu)
        * stats.t.cdf(slant * x * np.sqrt((nu + 1) / (nu + x**2)), nu + 1)
    )
    assert margin.converged
    assert margin.loglik == pytest.approx(np.log(density / np.sqrt(variances)).sum(), abs=1e-5)


def test_arma_is_recovered_and_auto_finds_its_order(rng):
    returns = 0.1 + signal.lfilter(
        [1, 0.4], [1, -0.5, 0.3], twins.unit_t(6).rvs(6000, random_state=rng)
    )
    margin = fit_margin(returns, MarginChoice("auto", "auto", "auto", "bic"))
    assert margin.spec == MarginSpec("arma:2,1", "constant", "t")
    assert [margin.params[name] for name in ("phi1", "phi2", "theta1")] == pytest.approx(
        [0.5, -0.3, 0.4], abs=0.04
    )
    assert margin.loglik == fit_margin(returns, margin.spec).loglik
    logliks = {
        c.spec.mean: c.loglik
        for c in margin.ranking
        if c.spec.label.endswith("GJR-GARCH volatility, Normal innovations")
    }
    assert logliks["arma:2,2"] >= logliks["arma:1,2"] >= logliks["arma:1,1"] >= logliks["ar1"]


def test_the_best_of_several_peaks_is_found_across_a_crash(stocks, rng):
    spec = MarginSpec("constant", "garch", "normal")
    trapped = 0
    for name in stocks:
        returns = stocks[name].to_numpy()[300:1500].copy()
        returns[150:152] = -25, 9
        scaled = returns / returns.std()
        margin = fit_margin(returns, spec)
        share = 1 - 10 ** rng.uniform(-3, 0, 25)
        starts = np.column_stack([np.zeros(25), 1 - share, rng.uniform(0, 0.8, 25) ** 2, share])
        peaks = [
            likelihood.best_optimum(spec.kernels, scaled, start[None], *box(spec.coordinates))[
                0
            ].loglik
            for start in starts
        ]
        trapped += np.ptp(peaks) > 0.1
        assert margin.loglik + len(returns) * np.log(returns.std()) >= max(peaks) - 1e-4, name
    assert trapped > 3


def test_kernel_grades_and_pareto_tails_match_scipy(stocks):
    z = stocks["KO"].to_numpy()
    smooth, spliced = (INNOVATIONS[name].law(None, z) for name in ("kernel", "kernel-gpd"))
    assert smooth.bandwidth == pytest.approx(
        0.9 * min(z.std(ddof=1), stats.iqr(z) / 1.34) * len(z) ** -0.2
    )
    grid = np.linspace(-6, 6, 25)
    expected = stats.norm.cdf(grid[:, None], z, smooth.bandwidth).mean(axis=1)
    np.testing.assert_allclose(stats.norm.cdf(smooth.to_scores(grid)), expected, atol=2e-5)
    edge = spliced.edges[0]
    tail = spliced.tails[0]
    shape, _, scale = stats.genpareto.fit(-z[-z > edge] - edge, floc=0)
    assert (tail.shape, tail.scale) == pytest.approx((shape, scale), abs=1e-3)
    assert stats.norm.cdf(spliced.to_scores(np.array([-9.0])))[0] == pytest.approx(
        0.1 * stats.genpareto.sf(9 - edge, tail.shape, scale=tail.scale)
    )


def test_a_record_beyond_a_short_tail_has_a_finite_grade(rng):
    law = INNOVATIONS["kernel-gpd"].law(None, rng.uniform(-1.7, 1.7, 1000))
    assert law.tails[0].shape < 0
    scores = law.to_scores(np.array([-3.0, -2.0]))
    np.testing.assert_allclose(law.from_scores(scores), [-3, -2])


def test_the_modified_hill_estimator_recovers_a_tail_index(rng):
    """On a Pareto tail it is unbiased; on a t's it removes most of the plain estimator's bias."""
    assert np.mean(
        [inverse_tail_index(1 + rng.pareto(4, 2000)) for _ in range(200)]
    ) == pytest.approx(1 / 4, abs=0.01)
    samples = np.sort(rng.standard_t(4, (200, 2000)))
    plain = np.log(samples[:, -200:] / samples[:, [-201]]).mean()
    assert abs(np.mean(list(map(inverse_tail_index, samples))) - 1 / 4) < (plain - 1 / 4) / 4

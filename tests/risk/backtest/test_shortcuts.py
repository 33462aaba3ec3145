"""What makes a backtest quick, each against the plain way of doing it."""

import numpy as np
import pytest

import engine
from engine.models.copulas.elliptical import Elliptical
from engine.models.copulas.estimation import Problem
from engine.models.copulas.gaussian import GaussianFamily
from engine.models.copulas.student import StudentShape
from engine.models.margins.fitting import fit_margin, refit_margins
from engine.models.margins.innovations.skew_t import SkewT
from engine.models.margins.margin import MarginSpec, ceilings
from engine.models.margins.together import filter_each
from engine.risk.forecast.baselines import menu
from engine.risk.forecast.forecasters import CopulaForecaster, Request, Window
from engine.risk.forecast.scenarios import Scenarios
from tests.classic import classic

CORRELATION = np.array([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]])


@pytest.mark.parametrize("law", ["normal", "t", "skew-t", "empirical"])
@pytest.mark.parametrize("nu", [2.6, 8.0, np.inf])
def test_scenarios_are_those_of_going_through_scores(trio, law, nu):
    spec = MarginSpec("constant", "gjr", law)
    margins = [fit_margin(own, spec) for own in trio.to_numpy().T[:, -1000:]]
    copula = Elliptical(
        CORRELATION, StudentShape(nu) if nu < np.inf else GaussianFamily().shape([])
    )
    means = np.array([[0.1, -0.2, 0.0]])
    sigmas = np.array([[1.0, 2.0, 0.5]])
    scenarios = Scenarios(margins, means, sigmas, 50_000)
    scenarios.draw(0, copula, np.random.default_rng(1))
    scores = copula.simulate(50_000, np.random.default_rng(1))
    innovations = np.array([own.law.from_scores(scores[:, k]) for k, own in enumerate(margins)])
    plain = np.minimum(means.T + sigmas.T * innovations, ceilings(margins, sigmas).T)
    gaps = (scenarios.log_returns()[:, 0] - plain) / sigmas.T
    assert np.abs(gaps).max() < 2e-4
    assert np.abs(gaps.mean(axis=1)).max() < 1e-6


def test_margins_filtered_together_are_those_filtered_alone(stocks):
    by_series = stocks.to_numpy().T[:5, -600:].copy()
    by_series[3, 100:140] = 0
    by_series[4, :50] = np.nan
    laws = ["t", "skew-t", "t", "t", "t"]
    margins = [
        fit_margin(own[np.isfinite(own)], MarginSpec("constant", "gjr", law))
        for own, law in zip(by_series, laws, strict=True)
    ]
    for margin, own, path in zip(margins, by_series, filter_each(margins, by_series), strict=True):
        alone = margin.filter(own)
        for part in ("means", "sigmas", "innovations", "scores"):
            assert getattr(path, part) == pytest.approx(getattr(alone, part), abs=1e-9, nan_ok=True)


def test_skewed_ts_scored_together_keep_their_far_tails():
    laws = [SkewT(2.2, 0.1), SkewT(5.0, 0.9), SkewT(8.0, 10.0), SkewT(90.0, 1.0)]
    far = np.geomspace(1e-3, 1e4, 200)
    innovations = np.tile(np.r_[-far, 0.0, far], (len(laws), 1))
    alone = [law.to_scores(row) for law, row in zip(laws, innovations, strict=True)]
    np.testing.assert_allclose(SkewT.each_to_scores(laws, innovations), alone, rtol=0, atol=1e-9)


def test_correlations_stepped_day_by_day_are_those_of_one_jump(trio):
    fitted = engine.fit(trio.iloc[-600:])
    recursion = fitted.copula.process.recursion
    days = np.r_[0:4, 300:330, 599, 600]
    for day, stepped in zip(days, recursion.matrices(fitted.scores, days), strict=True):
        plain = recursion.matrix(recursion.after(fitted.scores[:day]))
        np.testing.assert_allclose(stepped, plain, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("volatility", "law"), [("gjr", "t"), ("gjr", "skew-t"), ("garch", "normal"), ("egarch", "t")]
)
def test_a_refitted_margin_is_never_below_a_cold_fit(stocks, volatility, law):
    spec = MarginSpec("constant", volatility, law)
    by_series = stocks.to_numpy().T
    margins = [fit_margin(own[:500], spec) for own in by_series]
    for start in range(100, 2400, 100):
        window = list(by_series[:, start : start + 500])
        margins = refit_margins(window, margins)
        for margin, own in zip(margins, window, strict=True):
            assert margin.loglik > fit_margin(own, spec).loglik - 1e-6


def test_a_copulas_shortened_climbs_end_as_high_as_whole_ones(stocks, monkeypatch):
    """Among these windows are some in which the correlations barely move, and peaks compete."""
    forecaster = CopulaForecaster("DCC t", classic())
    returns = stocks.iloc[:, :8]

    def heights():
        warm = None
        for start in range(0, 2100, 35):
            window = Window(returns.to_numpy()[start : start + 800], list(returns), {}, None)
            warm = forecaster.fit(window, warm)
            yield warm.copula.loglik

    shortened = np.array([*heights()])
    climb = Problem.climb
    monkeypatch.setattr(Problem, "climb", lambda own, start, *_, **__: climb(own, start))
    assert (shortened > np.array([*heights()]) - 1e-4).all()


@pytest.mark.parametrize(
    ("key", "horizon"),
    [("model", 1), ("model", 2), ("filtered-historical", 2), ("historical", 1), ("dcc-given-t", 1)],
)
def test_parts_of_a_request_are_what_each_would_be_alone(trio, key, horizon):
    values = trio.to_numpy()[-430:]
    forecaster = menu(engine.Model.preset("recommended"), 3)[key]
    estimate = forecaster.fit(Window(values[:400], list(trio), {}, None), None)
    days = range(400, 400 + 11 * horizon, horizon)
    parts = list(estimate.predictions(Request(values[: days[-1] + 1], days, 200, 0), 4))
    assert [len(part.means) for part in parts] == [4, 4, 3]
    for first, part in zip((0, 4, 8), parts, strict=True):
        some = days[first : first + 4]
        alone = estimate.predict(Request(values[: some[-1] + 1], some, 200, 0))
        assert part.sigmas == pytest.approx(alone.sigmas, abs=1e-12)
        assert part.log_scores == pytest.approx(alone.log_scores, abs=1e-10)
        assert part.scenarios == pytest.approx(alone.scenarios, abs=1e-10)
        if part.formula:
            weights = np.full((len(some), 3), 1 / 3)
            assert part.formula(weights).spread == pytest.approx(alone.formula(weights).spread)

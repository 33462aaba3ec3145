"""With tied returns, the model's chance and the observed count are of the same event."""

import numpy as np
import pandas as pd
import pytest

from engine import Study
from engine.study.stress.tie_warnings import ManyTiedReturns, ThresholdMeetsTies

DAYS = 4000
PLAIN = {"copula": "independence", "compare": []}


@pytest.fixture(scope="module")
def returns():
    rng = np.random.default_rng(3)
    free, moves, rounded, floored = rng.standard_normal((4, DAYS))
    columns = {
        "Free": free,
        "Peg": np.where(rng.random(DAYS) < 0.9, 0.0, moves),
        "Rounded": np.round(2 * rounded) / 2,
        "Floored": np.maximum(floored, -0.8),
    }
    return pd.DataFrame(columns, pd.bdate_range("2005", periods=DAYS))


@pytest.fixture(scope="module")
def pegged(returns):
    return Study(returns[["Free", "Peg"]])


def assert_same_event(result, returns):
    for name, (rises, threshold, chance) in result.thresholds.iterrows():
        passed = returns[name] >= threshold if rises else returns[name] <= threshold
        assert chance == pytest.approx(passed.mean(), abs=2 / DAYS), name
    expected = DAYS * result.probability
    assert len(result.dates) == pytest.approx(expected, abs=3 * np.sqrt(expected))


def test_a_peg_falls_only_when_it_moves_and_is_named(pegged, returns):
    result = pegged.stress(quantile=0.1)
    falls = returns["Peg"] < 0
    assert result.thresholds.loc["Peg", "chance"] == pytest.approx(falls.sum() / (DAYS + 1))
    assert len(result.dates) == (falls & (returns["Free"].rank() <= DAYS / 10)).sum()
    assert_same_event(result, returns)
    met, heavy = result.answer_warnings[-2:]
    assert (type(met), type(heavy)) == (ThresholdMeetsTies, ManyTiedReturns)
    assert not met.counted
    for [tie] in (met.ties, heavy.ties):
        assert (tie.name, tie.value, tie.share) == ("Peg", 0, (returns["Peg"] == 0).mean())
    assert "% for Peg) together" in " ".join(str(result).split())


@pytest.mark.parametrize("name", ["Peg", "Rounded", "Floored"])
@pytest.mark.parametrize("rises", [[], ["all"]])
@pytest.mark.parametrize("quantile", [0.1, 0.7])
def test_quantiles_in_either_direction(name, rises, quantile, returns):
    study = Study(returns[["Free", name]])
    assert_same_event(study.stress(quantile=quantile, rises=rises, **PLAIN), returns)


@pytest.mark.parametrize("rises", [[], ["Peg"]])
@pytest.mark.parametrize("threshold", [0.0, -1e-6])
def test_a_threshold_given_as_a_return_stays(threshold, rises, pegged, returns):
    result = pegged.stress(thresholds={"Free": -1, "Peg": threshold}, rises=rises, **PLAIN)
    assert result.threshold_moves["Peg"] == pytest.approx(-threshold if rises else threshold)
    assert_same_event(result, returns)


def test_today_takes_the_long_runs_thresholds(pegged):
    today = pegged.stress(today=True, innovations="empirical", **PLAIN)
    long_run = pegged.stress(**PLAIN)
    assert today.dates.equals(long_run.dates)
    assert today.thresholds.loc["Peg", "chance"] == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("deepen", [None, "Peg", "Free"])
def test_the_curves_compare_like_with_like(deepen, pegged):
    thresholds = {"Free": 0.5, "Peg": 0.0}
    waits = pegged.waiting_curves(thresholds=thresholds, deepen=deepen, **PLAIN).waits
    counts = DAYS / 252 / waits
    expected = counts["Independence"]
    assert waits.index.is_unique
    assert len(waits) > 1
    assert ((counts["Observed"] - expected).abs() < 3 * np.sqrt(expected)).all()


def test_the_loss_is_of_the_same_event(pegged):
    losses = pegged.stress_loss(**PLAIN).losses
    observed, error, _ = losses.loc["Observed"]
    assert losses.loc["Independence", "expected_loss"] == pytest.approx(observed, abs=3 * error)
    assert observed > 1


def test_an_unchanged_day_is_no_loss(pegged, returns):
    found = pegged.diversification(cushion="Peg", **PLAIN)
    assert found.usual_no_loss == pytest.approx((returns["Peg"] >= 0).mean(), abs=2 / DAYS)
    assert isinstance(found.answer_warnings[-1], ManyTiedReturns)
    assert [tie.name for tie in found.answer_warnings[-1].ties] == ["Peg"]


def test_ordinary_returns_meet_no_tie(trio):
    result = Study(trio.round(2)).stress(**PLAIN)
    assert result.thresholds["chance"].tolist() == [0.1] * 3
    assert result.answer_warnings == []

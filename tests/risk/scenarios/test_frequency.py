"""The count of joint extremes, its episodes, and what it says of the model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from benchmarks import stress_size
from engine.data.periods import DAY, MONTH, WEEK
from engine.risk.scenarios.frequency import count_episodes, count_interval, episode_gap, frequency
from engine.risk.scenarios.waiting import Scenario
from engine.views.stress.stress import finding


@pytest.fixture(scope="module")
def world():
    return engine.Study(engine.load(sample="world"))


def on_days(rows, days=2000):
    returns = pd.DataFrame({"A": np.ones(days)})
    returns.iloc[rows] = -1.0
    return frequency(Scenario(("A",), np.zeros(1), np.zeros(1), np.zeros(1, bool), 1), returns, 21)


@pytest.mark.parametrize("seen", [0, 7, 900])
def test_the_plain_interval_matches_scipy(seen):
    exact = stats.binomtest(seen, 900).proportion_ci()
    assert count_interval(seen, 900) == pytest.approx((exact.low, exact.high))


def test_days_within_a_month_of_each_other_are_one_episode():
    assert [episode_gap(period) for period in (DAY, WEEK, MONTH)] == [21, 4, 1]
    assert count_episodes(np.isin(np.arange(99), [0, 21, 42, 64, 98]), 21) == 3
    assert count_episodes(np.zeros(99, bool), 21) == 0


def test_a_cluster_is_weaker_evidence_than_as_many_separate_days():
    apart = on_days(range(100, 900, 100))
    together = on_days(range(100, 108))
    assert (apart.lowest, apart.highest) == pytest.approx(count_interval(8, 2000))
    assert (apart.episodes, together.episodes) == (8, 1)
    assert (apart.misfit(1 / 2000), together.misfit(1 / 2000)) == (-1, 0)


def test_a_true_probability_is_contradicted_about_one_time_in_twenty():
    returns = stress_size.simulated("One GARCH for all", 400, 1500, 3)
    share, _ = stress_size.contradicted(returns, 0.1)
    assert share == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 400))


def test_the_world_indices_contradict_the_t_copula(world):
    assert world.stress(quantile=0.05).verdicts["Factor"] == "consistent"
    result = world.stress(quantile=0.05, copula="t")
    facts = result.to_dict()
    assert (facts["observed"]["count"], facts["observed"]["episodes"]) == (13, 5)
    assert (facts["verdict"], facts["closest"]) == ("too seldom", "survival-gumbel")
    assert facts["copulas"]["survival-gumbel"]["verdict"] == "too often"
    text = finding(result).text
    assert text.startswith("The data contradict the Student t copula")
    assert "15 years, which is too seldom. It happened 13 times in 5 episodes" in text
    assert "expects it 1.9 times. The Survival Gumbel copula comes closest" in text
    assert text.endswith("but that is too often.")
    assert "13 times in 5 episodes" in result.tables()["Probability and waiting time"].to_string()


def test_the_closest_copula_may_fit_or_be_the_model_itself(rng):
    normals = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 2000)
    study = engine.Study(pd.DataFrame(normals, columns=["A", "B"]))
    wrong = finding(study.stress(copula="independence", compare=["gaussian"])).text
    assert "The Gaussian copula comes closest" in wrong
    assert wrong.endswith("which fits the data.")
    alone = finding(study.stress(copula="joe", compare=["independence"])).text
    assert alone.endswith("The Independence copula comes no closer.")
    assert finding(study.stress(copula="gaussian", compare=[])).text.startswith("In the long run")


def test_todays_chance_is_not_judged_by_the_whole_history(trio):
    result = engine.Study(trio).stress(today=True, copula="independence", compare=[])
    assert result.probability < result.observed_interval[0]
    assert not result.contradicted
    assert result.to_dict()["verdict"] is None
    assert "Over calm and turbulent times together" in finding(result).text

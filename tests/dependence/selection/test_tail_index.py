import numpy as np
import pandas as pd
import pytest

from benchmarks.tail_tests import rejections
from engine import Study
from engine.dependence.selection.tail_index import log_weights, normal_estimates
from engine.numerics.pareto import inverse_tail_index

SAMPLES = 300
DAYS = 600
AS_STATED = pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / SAMPLES))


@pytest.fixture(scope="module")
def normals():
    return [normal_estimates(DAYS, seed) for seed in range(3)]


def test_the_weights_give_the_modified_hill_estimate(rng):
    sample = rng.standard_t(3, 1499)
    largest = np.sort(sample)[::-1][:150]
    assert log_weights(1499) @ np.log(largest) == pytest.approx(inverse_tail_index(sample))


def test_normal_returns_are_called_fat_one_time_in_twenty(normals):
    shares = rejections("Normal", SAMPLES, DAYS, normals)
    assert shares["Left is fat"] == AS_STATED
    assert shares["Tails differ"] == AS_STATED


def test_clustering_does_not_make_equal_tails_differ(normals):
    assert rejections("GJR-t", SAMPLES, DAYS, normals)["Tails differ"] == AS_STATED


def test_diagnostics_find_the_fatter_side_and_name_what_they_cannot_test(rng):
    days = 3000
    falls = -np.abs(rng.standard_t(2, days))
    crashing = np.where(rng.random(days) < 0.5, falls, rng.random(days))
    peg = rng.standard_normal(days) * (rng.random(days) < 0.1)
    result = Study(pd.DataFrame({"Crash": crashing, "Boom": -crashing, "Peg": peg})).diagnostics()
    assert result.tail_verdicts.T.to_dict("list") == {
        "Crash": [True, False, "left"],
        "Boom": [False, True, "right"],
    }
    facts = result.to_dict()["tail_tests"]
    assert facts["Crash"]["Left 1/alpha"] == pytest.approx(1 / 2, abs=0.12)
    assert facts["Peg"]["Equal tails p"] is None
    assert "leave Peg untested" in " ".join(str(result).split())


def test_a_short_history_is_not_tested(trio):
    result = Study(trio.iloc[-80:]).diagnostics()
    assert result.tail_tests.isna().all(axis=None)
    assert "too few returns" in " ".join(str(result).split())

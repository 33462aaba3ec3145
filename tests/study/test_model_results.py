"""The answers about data and models are values."""

import pickle

import pytest

from engine import Study
from engine.study.model.gof import TooFewReplicates
from tests.warned import one_of


@pytest.fixture(scope="module")
def study(trio):
    return Study(trio.iloc[-400:], cache=False)


@pytest.mark.parametrize(
    ("question", "settings"),
    [
        ("summary", {}),
        ("diagnostics", {}),
        ("market_moves", {}),
        ("margins", {"errors": True}),
        ("margin_checks", {}),
        ("fit", {}),
        ("fit", {"dynamics": "static", "errors": True}),
        ("ranking", {"candidates": ["gaussian/static", "clayton/static"]}),
        ("rosenblatt", {}),
        ("gof", {"copula": "clayton", "replicates": 39}),
        ("playground", {"margins": "heavy"}),
        ("lesson", {}),
    ],
)
def test_a_result_survives_pickle(study, question, settings):
    result = getattr(study, question)(**settings)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert str(copy) == str(result)


def test_too_few_replicates_cannot_reject(study):
    result = study.gof(copula="clayton", replicates=9)
    assert one_of(TooFewReplicates, result.warnings).replicates == 9
    assert result.rejected == []
    assert result.corner_miss is None


def test_the_margins_are_checked_again_without_the_lead_lag(trio):
    lagging = trio.assign(Asia=0.6 * trio["XOM"].shift() + 0.4 * trio["BAC"]).iloc[-600:]
    study = Study(lagging, cache=False)
    followed = study.margin_checks(lead_lag="auto").tests
    alone = study.margin_checks(lead_lag="none").tests
    assert not alone.loc["Asia"].equals(followed.loc["Asia"])
    study.constancy(lead_lag="auto")
    fresh = Study(lagging, cache=False).constancy(lead_lag="none")
    assert study.constancy(lead_lag="none").to_dict() == fresh.to_dict()


@pytest.mark.parametrize("dynamics", ["static", "sequential"])
def test_one_series_has_margins_and_no_copula_details(trio, dynamics):
    result = Study(trio.iloc[-400:, :1], cache=False).fit(copula="t", dynamics=dynamics)
    assert result.margins.quality["converged"].all()
    assert (result.nu_profile, result.sequential_steps) == (None, None)

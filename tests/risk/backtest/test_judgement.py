import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import backtest_size as models
from engine.risk.backtest import dynamic_quantile, monte_carlo, shortfall, timing
from engine.risk.backtest.judgement import QUESTIONS, judge
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.scorecard import TESTS, verdicts
from engine.study.backtest.scorecards import Scorecard
from engine.views.backtest import scorecards


def card_of(periods, days, excess=1.0, es=3.0):
    """A VaR of 2, and breaches that pass it by `excess` on average."""
    returns = np.zeros(periods)
    days = list(days)
    returns[days] = -2 - excess * np.linspace(0.2, 1.8, len(days))
    forecasts = pd.DataFrame({"return": returns, "var_0.99": 2.0})
    if es:
        forecasts["es_0.99"] = es
    record = Backtest("Mine", (0.99,), forecasts, 0, 0, pd.DataFrame(), pd.DataFrame())
    return Scorecard.from_record(record, 0.99)


def scattered(periods, hits):
    return np.random.default_rng(3).choice(periods, hits, replace=False)


def judgements(model, samples, level=0.99):
    records = (model(path, level) for path in models.garch_paths(1000, samples))
    return [judge(own, level, verdicts(own, level, QUESTIONS)) for own in records]


def test_a_right_model_fails_one_time_in_twenty_and_usually_passes():
    outcomes = pd.Series([own.outcome for own in judgements(models.breached(1), 1000)])
    shares = outcomes.value_counts(normalize=True)
    assert shares["fail"] == pytest.approx(0.05, abs=0.02)  # Three standard errors.
    assert shares["pass"] > 0.7


@pytest.mark.parametrize(
    ("model", "direction"),
    [
        (models.breached(2), "too_many_breaches"),
        (models.breached(0.5), "too_few_breaches"),
        (models.constant, "clustered"),
        (models.thin_tail, "es_too_small"),
    ],
)
def test_a_wrong_model_fails_for_its_own_fault(model, direction):
    found = [own.directions for own in judgements(model, 100, 0.95)]
    assert np.mean([direction in own for own in found]) > 0.6
    assert np.mean([bool(set(own) - {direction}) for own in found]) < 0.1


@pytest.mark.parametrize(
    ("periods", "days", "excess", "outcome", "words"),
    [
        (1000, scattered(1000, 10), 1, "pass", "size of the losses"),
        (1000, scattered(1000, 25), 1, "fail", "VaR is too low"),
        (1000, [], 1, "fail", "VaR is too high. The traffic light is green because"),
        (1000, range(500, 520, 2), 1, "fail", "come in clusters"),
        (1000, scattered(1000, 10), 4, "fail", "larger than ES said"),
        (1000, scattered(1000, 15), 1, "unclear", "as high as 2.3%, against the 1% promised"),
        (1000, range(50, 1000, 100), 1, "unclear", "(Duration) finds that breaches follow one"),
        (250, [], 1, "unclear", "too short"),
        (1, [], 1, "unclear", "too short"),
    ],
)
def test_the_verdict_says_which_way_the_model_is_wrong(periods, days, excess, outcome, words):
    card = card_of(periods, days, excess)
    assert card.facts()["verdict"] == outcome
    assert words in scorecards.verdict(card)
    assert next(iter(scorecards.column(card).values())).lower().startswith(outcome)


def test_evenly_spaced_breaches_are_never_called_clustered():
    card = card_of(1000, range(10, 1000, 20))
    assert card.tests["independence"].rejects and card.tests["duration"].rejects
    assert card.judgement.directions == ("too_many_breaches",)
    assert "clusters" not in scorecards.explanation([card]).text


def test_a_pass_explains_a_failed_test_under_it():
    card = card_of(1000, [60, 61, 200, 340, 400, 570, 690, 800, 950])
    assert card.tests["independence"].rejects
    assert card.judgement.outcome == "pass"
    assert "Taken singly" in scorecards.verdict(card)


def test_one_vast_loss_fails_the_es():
    record = card_of(1000, scattered(1000, 10)).record
    returns = record.forecasts["return"]
    worse = record.forecasts.assign(**{"return": returns.mask(returns == returns.min(), -60)})
    card = Scorecard.from_record(replace(record, forecasts=worse), 0.99)
    assert card.judgement.directions == ("es_too_small",)


def test_an_es_no_larger_than_the_var_fails():
    assert card_of(1000, scattered(1000, 10), es=2.0).judgement.directions == ("es_too_small",)


@pytest.mark.parametrize("es", [None, 3.0])
def test_a_test_that_lacks_its_input_says_so(es):
    card = card_of(1000, scattered(1000, 10), es=es)
    undefined = {name: test.undefined for name, test in card.tests.items() if test.undefined}
    expected = dict.fromkeys(
        ["du_escanciano", "du_escanciano_conditional"],
        "needs each period's whole forecast distribution",
    )
    if not es:
        expected |= dict.fromkeys(
            ["mean_excess", "mcneil_frey", "acerbi_szekely"], "needs ES forecasts"
        )
    assert undefined == expected
    assert ("size of the losses" in scorecards.verdict(card)) == bool(es)


@pytest.mark.parametrize("periods", [1, 2, 3, 11, 21])
@pytest.mark.parametrize("quiet", [0, 1, 30])
def test_the_shortest_records_have_a_verdict(periods, quiet):
    card = card_of(periods, range(quiet, periods))
    facts = json.loads(json.dumps(card.facts(), allow_nan=False))
    assert facts["verdict"] != "pass"
    assert facts["tests"].keys() == TESTS.keys()
    for test in facts["tests"].values():
        assert (test["exact_p_value"] is None) == bool(test["undefined"])
        assert test["rejects"] == (not test["undefined"] and test["exact_p_value"] < 0.05)
    assert scorecards.verdict(card).endswith(".")


def test_the_same_data_get_the_same_answer_from_fresh_simulations():
    record = models.right(next(models.garch_paths(500, 1)), 0.95)
    first = verdicts(record, 0.95)
    for module in (dynamic_quantile, monte_carlo, shortfall, timing):
        for function in vars(module).values():
            if hasattr(function, "cache_clear"):
                function.cache_clear()
    assert verdicts(record, 0.95) == first


def test_the_questions_need_only_returns_var_and_es():
    record = models.right(next(models.garch_paths(500, 1)), 0.95)
    bare = replace(record, details=pd.DataFrame())
    assert verdicts(bare, 0.95, QUESTIONS) == verdicts(record, 0.95, QUESTIONS)

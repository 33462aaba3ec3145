import copy
import json

from engine.core.warnings import Caveat, Remedy


def test_a_caveat_is_a_sentence_that_keeps_its_remedies():
    remedy = Remedy("Use weekly returns", {"frequency": "weekly"})
    caveat = copy.deepcopy(Caveat("Markets lag.", remedy, minor=True))
    assert json.dumps([caveat]) == '["Markets lag."]'
    assert caveat.remedies == (remedy,)
    assert Caveat.of(caveat).minor
    assert Caveat.of("Plain.").remedies == ()


def test_a_remedy_for_one_series_keeps_the_other_exceptions():
    kept = {"seed": 3, "overrides": {"A": {"mean": "zero"}, "B": {"volatility": "garch"}}}
    remedy = Remedy("Use GJR", {"overrides": {"A": {"volatility": "gjr"}}})
    assert remedy.applied_to(kept) == {
        "seed": 3,
        "overrides": {"A": {"mean": "zero", "volatility": "gjr"}, "B": {"volatility": "garch"}},
    }
    assert kept["overrides"]["A"] == {"mean": "zero"}

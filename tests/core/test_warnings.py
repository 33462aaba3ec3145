import copy
import json

from engine.core.warnings import Remedy
from engine.study.portfolio.book_warnings import UnmatchedHoldings


def test_a_warning_is_text_that_keeps_its_facts():
    warning = copy.deepcopy(UnmatchedHoldings(("Citi",), 0.93))
    assert json.loads(json.dumps([warning])) == [str(warning)]
    assert (warning.names, warning.covered) == (("Citi",), 0.93)
    assert warning.remedies[-1].choices == {"matches": {"Citi": "none"}}


def test_a_remedy_for_one_series_keeps_the_other_exceptions():
    kept = {"seed": 3, "overrides": {"A": {"mean": "zero"}, "B": {"volatility": "garch"}}}
    remedy = Remedy("Use GJR", {"overrides": {"A": {"volatility": "gjr"}}})
    assert remedy.applied_to(kept) == {
        "seed": 3,
        "overrides": {"A": {"mean": "zero", "volatility": "gjr"}, "B": {"volatility": "garch"}},
    }
    assert kept["overrides"]["A"] == {"mean": "zero"}

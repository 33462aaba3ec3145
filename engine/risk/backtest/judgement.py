"""One verdict on a level, from three questions: the count, the clustering and the tail's size."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from engine.dependence.selection.significance import SIGNIFICANCE, Verdict
from engine.risk.backtest import exact, shortfall, timing
from engine.risk.backtest.record import Backtest

QUESTIONS = ("binomial", "clustering", "mean_excess")
# With fewer breaches expected than this, the tests can hardly reject anything.
FEW_BREACHES = 5
# A VaR that is breached this many times as often as it promises is materially wrong.
MATERIAL = 2

Doubt = Literal["short_record", "rate_may_be_double", "further_test_fails"]


@dataclass(frozen=True)
class Judgement:
    p_value: float
    """The chance that a right model does as badly on one of the questions as this on its worst."""
    directions: tuple[str, ...]
    """Each way in which the model is shown to be wrong, the clearest first."""
    doubt: Doubt | None
    """Why a model that does not fail does not pass."""
    highest_rate: float
    """The upper 95% confidence bound on the chance of a breach (Clopper and Pearson 1934)."""
    dissent: tuple[str, ...]
    """The further tests that fail even after Bonferroni's allowance for all tests, clearest first."""

    @property
    def outcome(self) -> Literal["pass", "fail", "unclear"]:
        if self.directions:
            return "fail"
        return "unclear" if self.doubt else "pass"


def allowing_for_all(p_value: float, periods: int, level: float, with_es: bool) -> float:
    """The chance that the least of a right model's p-values is this small.

    Given the count, the other two are independent and uniform, or undefined. Summing over counts
    spends on them whatever part of the 5% a discrete count cannot use.
    """
    counts = np.arange(periods + 1)
    others = (counts >= timing.BREACHES_FOR_A_GAP).astype(int)
    others += with_es & (counts >= shortfall.MIN_BREACHES)
    by_count = exact.count_p_values(periods, level) <= p_value
    given_count = np.where(by_count, 1.0, 1 - (1 - p_value) ** others)
    return float(np.clip(exact.count_chances(periods, level) @ given_count, p_value, 1))


def judge(result: Backtest, level: float, tests: Mapping[str, Verdict]) -> Judgement:
    """`tests` holds at least the questions."""
    periods = len(result.forecasts)
    hits = int(result.breaches(level).sum())
    with_es = shortfall.has_es(result, level)
    p_values = {
        name: test.exact_p_value for name, test in tests.items() if test.exact_p_value is not None
    }
    ranked = sorted(p_values, key=p_values.__getitem__)
    adjusted = {
        name: allowing_for_all(p_values[name], periods, level, with_es)
        for name in ranked
        if name in QUESTIONS
    }
    directions = tuple(tests[name].direction for name in adjusted if adjusted[name] < SIGNIFICANCE)
    dissent = tuple(
        name
        for name in ranked
        if name not in QUESTIONS and p_values[name] < SIGNIFICANCE / len(p_values)
    )
    highest_rate = float(special.bdtri(hits, periods, SIGNIFICANCE)) if hits < periods else 1.0
    doubt = None if directions else _doubt(periods, level, highest_rate, bool(dissent))
    return Judgement(min(adjusted.values()), directions, doubt, highest_rate, dissent)


def too_short(periods: int, level: float) -> bool:
    return round(periods * (1 - level), 9) < FEW_BREACHES


def _doubt(periods: int, level: float, highest_rate: float, dissent: bool) -> Doubt | None:
    if dissent:
        return "further_test_fails"
    if too_short(periods, level):
        return "short_record"
    return "rate_may_be_double" if highest_rate >= MATERIAL * (1 - level) else None

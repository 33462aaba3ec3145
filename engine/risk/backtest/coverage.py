"""Tests of whether VaR is breached as often as its level promises, whose laws are known exactly."""

import numpy as np
from scipy import special

from engine.dependence.selection.significance import SIGNIFICANCE, Verdict, chi_square, exact
from engine.numerics.compiling import Mask
from engine.risk.backtest import directions
from engine.risk.backtest.exact import (
    Transitions,
    count_chances,
    count_p_values,
    coverage_ratio,
    run_law,
    tail_chance,
)

BASEL_DAYS = 250
NO_CONTRAST = Verdict(undefined="needs a breach and a period without one")
_YELLOW = 0.95
_RED = 0.9999


def _count_direction(breaches: Mask, level: float) -> str:
    return directions.of_count(int(breaches.sum()), len(breaches) * (1 - level))


def binomial(breaches: Mask, level: float) -> Verdict:
    hits = int(breaches.sum())
    p_value = float(count_p_values(len(breaches), level)[hits])
    return exact(hits, p_value, _count_direction(breaches, level))


def kupiec(breaches: Mask, level: float) -> Verdict:
    """Kupiec (1995): is the number of breaches right?"""
    periods = len(breaches)
    ratios = coverage_ratio(np.arange(periods + 1), periods, level)
    seen = ratios[breaches.sum()]
    p_value = tail_chance(ratios, count_chances(periods, level), seen)
    return chi_square(seen, 1).with_exact(p_value, _count_direction(breaches, level))


def independence(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): does a breach change the chance of one in the next period?"""
    before = breaches[:-1]
    if before.all() or not before.any():
        return Verdict(undefined="needs a period after a breach and a period after none")
    seen = float(Transitions.of(breaches).independence_ratio)
    law = run_law(len(breaches), level)
    after = breaches[1:]
    attracts = after[before].mean() > after[~before].mean()
    return chi_square(seen, 1).with_exact(
        tail_chance(law.independence, law.chances, seen),
        directions.CLUSTERED if attracts else directions.APART,
    )


def conditional_coverage(breaches: Mask, level: float) -> Verdict:
    """Christoffersen (1998): both questions at once."""
    count = kupiec(breaches, level)
    timing = independence(breaches, level)
    if count.statistic is None or timing.statistic is None:
        return timing
    seen = count.statistic + timing.statistic
    law = run_law(len(breaches), level)
    larger = count if count.statistic >= timing.statistic else timing
    p_value = tail_chance(law.conditional_coverage, law.chances, seen)
    return chi_square(seen, 2).with_exact(p_value, larger.direction)


def mean_test(breaches: Mask, level: float) -> Verdict:
    """The classical p-value is one-sided, in whichever direction the count is off, so it fails below
    2.5%. The exact one is twice the smaller binomial tail."""
    if not breaches.var():
        return NO_CONTRAST
    statistic = float((breaches.mean() - (1 - level)) / np.sqrt(breaches.var() / len(breaches)))
    classical = Verdict(statistic, float(special.ndtr(-abs(statistic))), threshold=SIGNIFICANCE / 2)
    hits = int(breaches.sum())
    chances = count_chances(len(breaches), level)
    tail = float(min(chances[: hits + 1].sum(), chances[hits:].sum()))
    return classical.with_exact(min(2 * tail, 1.0), _count_direction(breaches, level))


def first_failure(breaches: Mask, level: float) -> Verdict:
    """Kupiec (1995): is the wait for the first breach plausible, given that there is one?"""
    if not breaches.any():
        return Verdict(undefined="no breach")
    waits = np.arange(1, len(breaches) + 1)
    ratios = coverage_ratio(1, waits, level)
    chances = level ** (waits - 1.0)
    first = breaches.argmax()
    early = waits[first] * (1 - level) < 1
    return chi_square(ratios[first], 1).with_exact(
        tail_chance(ratios, chances / chances.sum(), ratios[first]),
        directions.EARLY if early else directions.LATE,
    )


def zone_starts(level: float) -> tuple[int, int]:
    """The breaches in 250 days from which the light is yellow, and red."""
    at_most = special.bdtr(np.arange(BASEL_DAYS + 1), BASEL_DAYS, 1 - level)
    return max(int((at_most < _YELLOW).sum()), 1), int((at_most < _RED).sum())


def traffic_light(breaches: Mask, level: float) -> str:
    """The Basel zone of the last 250 days: at 99%, green to 4 breaches and red from 10."""
    recent = breaches[-BASEL_DAYS:]
    at_most = special.bdtr(np.count_nonzero(recent), len(recent), 1 - level)
    if at_most < _YELLOW or not recent.any():
        return "green"
    return "yellow" if at_most < _RED else "red"

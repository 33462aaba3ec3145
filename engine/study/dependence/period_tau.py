"""Kendall's tau of the data in two periods."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.dependence.differences import tau_contrasts
from engine.study.context import Context
from engine.study.dependence.period_pairs import PairChanges, pair_changes
from engine.study.dependence.periods import (
    GradeSource,
    PeriodSettings,
    TwoPeriods,
    stretches_of,
    usable,
)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodTau(TwoPeriods):
    """
    Attributes
    ----------
    periods : tuple
        The first and the second, each with the closes at its `start` and `end`.
    changes
        Its `table` has each pair's tau in the `first` and `second` period, the `difference`, its
        `p_value`, and whether it is `beyond_noise`. Its `average` is over all pairs.
    left_out : dict
        The series that lack a history in either period, or do not move in it.
    """

    _headline = ("filtered",)

    @cached_property
    def changes(self) -> PairChanges:
        return pair_changes(
            self,
            lambda poolings: self._context.cached(
                "period tests",
                ("tau", self._identity, poolings),
                lambda _: tau_contrasts(*self._samples, poolings),
            ),
        )

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | self.changes.facts


def period_tau(context: Context, settings: PeriodSettings, source: GradeSource) -> PeriodTau:
    """Every pair's Kendall's tau in two periods, and which differences are more than noise."""
    context.require_dependence()
    periods = stretches_of(context.panel, settings)
    series = usable(context, context.panel.names, periods)
    return PeriodTau(context, periods, source.filtered, *series)

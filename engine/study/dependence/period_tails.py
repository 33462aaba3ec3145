"""How often extremes came together in two periods."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.core.settings import Settings, setting
from engine.dependence.differences import Contrast, tail_contrasts, tail_days
from engine.models.fitting import generator
from engine.numerics.compiling import Indices
from engine.study.context import Context
from engine.study.dependence.period_pairs import PairChanges, pair_changes
from engine.study.dependence.periods import (
    SHORTEST,
    GradeSource,
    PeriodSettings,
    TwoPeriods,
    stretches_of,
    usable,
)

_FEWEST_TAIL_DAYS = 3


@dataclass(frozen=True)
class PeriodTailSettings(Settings):
    period_side: str = setting(
        "lower",
        "Tail",
        "Joint falls, joint rises, or the first less the second.",
        keyword="side",
        choices={"lower": "Lower", "upper": "Upper", "difference": "Lower minus upper"},
    )
    period_quantile: float = setting(
        0.05,
        "Quantile",
        "The depth of the tails, within each period.",
        keyword="quantile",
        bounds=(0.001, 0.5),
    )

    @property
    def shortest(self) -> int:
        """The fewest returns whose tail can be measured."""
        return max(math.ceil(_FEWEST_TAIL_DAYS / self.period_quantile - 1 - 1e-9), SHORTEST)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodTails(TwoPeriods):
    """
    Attributes
    ----------
    periods : tuple
        The first and the second, each with the closes at its `start` and `end`.
    changes
        Its `table` has, for each pair in the `first` and `second` period, the share of one's extreme
        moves that were the other's too; the `difference`, its `p_value`, and whether it is
        `beyond_noise`. Its `average` is over all pairs.
    extremes : list of int
        How many of each series' moves are in the tail, in each period.
    left_out : dict
        The series that lack a history in either period, or do not move in it.
    """

    side: str
    quantile: float

    _headline = ("side", "quantile", "filtered")

    @property
    def extremes(self) -> list[int]:
        return [tail_days(len(own), self.quantile) for own in self.periods]

    def _contrasts(self, poolings: list[Indices]) -> list[Contrast]:
        seed = self._context.seed
        return self._context.cached(
            "period tests",
            (self.side, self.quantile, seed, self._identity, poolings),
            lambda _: tail_contrasts(
                *self._samples, self.quantile, self.side, generator(seed), poolings
            ),
        )

    @cached_property
    def changes(self) -> PairChanges:
        return pair_changes(self, self._contrasts)

    def _facts(self) -> dict[str, Any]:
        tail = {"side": self.side, "quantile": self.quantile, "extremes": self.extremes}
        return super()._facts() | tail | self.changes.facts


def period_tails(
    context: Context, settings: PeriodSettings, tail: PeriodTailSettings, source: GradeSource
) -> PeriodTails:
    """How often each pair's extremes came together in two periods, and which differences are more
    than noise."""
    context.require_dependence()
    need = f"a {100 * tail.period_quantile:g}% tail"
    periods = stretches_of(context.panel, settings, tail.shortest, need)
    series = usable(context, context.panel.names, periods)
    return PeriodTails(
        context, periods, source.filtered, *series, tail.period_side, tail.period_quantile
    )

"""Every pair's tau, or its tails, in two periods, with the differences that are more than noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from engine.core.settings import Settings, setting
from engine.data.panel import Panel
from engine.dependence.differences import Contrast, tail_contrasts, tail_days, tau_contrasts
from engine.dependence.groups import blocks_of_pairs
from engine.dependence.kendall import all_pairs, symmetric
from engine.models.fitting import generator
from engine.numerics.compiling import Indices
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs, pair_index
from engine.study.dependence.periods import (
    SHORTEST,
    Change,
    GradeSource,
    PeriodSettings,
    TwoPeriods,
    cached_test,
    two_periods,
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


@dataclass(frozen=True, eq=False)
class Grids:
    """Tables of one shape."""

    first: pd.DataFrame
    second: pd.DataFrame
    beyond_noise: pd.DataFrame

    @property
    def difference(self) -> pd.DataFrame:
        return self.second - self.first


@dataclass(frozen=True, eq=False)
class PairChanges:
    panel: Panel
    """Of the series that are compared."""
    significance: float
    average: Change
    _of_pairs: Contrast
    _of_blocks: Contrast
    _blocks: Indices

    @cached_property
    def table(self) -> pd.DataFrame:
        """By pair, the largest change first."""
        table = self._of_pairs.table(pair_index(self.panel.names), self.significance)
        return table.sort_values("difference", key=lambda gaps: -gaps.abs(), kind="stable")

    def _grids(self, contrast: Contrast, cells: Indices, labels: list[str]) -> Grids:
        def grid(values: Any, blank: object) -> pd.DataFrame:
            return pd.DataFrame(symmetric(values, cells, len(labels), blank), labels, labels)

        marks = grid(contrast.beyond_noise(self.significance), False)
        return Grids(grid(contrast.first, np.nan), grid(contrast.second, np.nan), marks)

    @property
    def by_group(self) -> Grids:
        return self._grids(self._of_blocks, self._blocks, self.panel.group_names)

    def arranged(self, groups: list[str], clustered: bool) -> Grids:
        """The series of these groups, in one order for both periods."""
        grids = self._grids(self._of_pairs, all_pairs(len(self.panel.names)), self.panel.names)
        usual = Pairs(self.panel, (grids.first + grids.second) / 2)
        order = usual.arranged(groups, clustered).index
        return Grids(*(grid.loc[order, order] for grid in vars(grids).values()))


def _changes(
    context: Context, chosen: TwoPeriods, key: object, contrasts: Callable[..., list[Contrast]]
) -> PairChanges:
    """`contrasts` takes the two samples and `poolings`, as `tau_contrasts` does."""
    panel = replace(chosen.panel, returns=chosen.panel.returns[chosen.compared])
    blocks, block_of_pair = blocks_of_pairs(list(panel.groups.values()))
    poolings = [block_of_pair, np.zeros_like(block_of_pair)]
    test = partial(contrasts, poolings=poolings)
    of_pairs, of_blocks, of_all = cached_test(context, chosen, (key, poolings), test)
    average = Change.of(of_all, chosen.significance)
    return PairChanges(panel, chosen.significance, average, of_pairs, of_blocks, blocks)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodPairs(TwoPeriods):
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

    changes: PairChanges

    _headline: ClassVar[tuple[str, ...]] = ("filtered",)

    def _facts(self) -> dict[str, Any]:
        changes = {"average": vars(self.changes.average), "pairs": self.changes.table}
        return super()._facts() | changes


@dataclass(frozen=True, eq=False, repr=False)
class PeriodTails(PeriodPairs):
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
        return [tail_days(len(period), self.quantile) for period in self.periods]

    def _facts(self) -> dict[str, Any]:
        tail = {"side": self.side, "quantile": self.quantile, "extremes": self.extremes}
        return super()._facts() | tail


def period_tau(context: Context, settings: PeriodSettings, source: GradeSource) -> PeriodPairs:
    """Every pair's Kendall's tau in two periods, and which differences are more than noise."""
    chosen = two_periods(context, settings, context.panel.names, source.filtered)
    return PeriodPairs(**vars(chosen), changes=_changes(context, chosen, "tau", tau_contrasts))


def period_tails(
    context: Context, settings: PeriodSettings, tail: PeriodTailSettings, source: GradeSource
) -> PeriodTails:
    """How often each pair's extremes came together in two periods, and which differences are more
    than noise."""
    side, quantile = tail.period_side, tail.period_quantile
    names = context.panel.names
    need = f"a {100 * quantile:g}% tail"
    chosen = two_periods(context, settings, names, source.filtered, tail.shortest, need)
    contrasts = partial(tail_contrasts, quantile=quantile, side=side, rng=generator(context.seed))
    changes = _changes(context, chosen, (side, quantile, context.seed), contrasts)
    return PeriodTails(**vars(chosen), changes=changes, side=side, quantile=quantile)

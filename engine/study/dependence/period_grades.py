"""A pair's grades in two periods."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.dependence.differences import CELLS, cell_contrast, tau_contrasts
from engine.models.fitting import generator
from engine.numerics.ranks import rank_grades
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.period_pairs import Change, listed
from engine.study.dependence.periods import PeriodSettings, TwoPeriods, stretches_of, usable


@dataclass(frozen=True, eq=False, repr=False)
class PeriodGrades(TwoPeriods):
    """
    Attributes
    ----------
    periods : tuple
        The first and the second, each with the closes at its `start` and `end`.
    grades : list of DataFrame
        The pair's, ranked within each period.
    tau
        The pair's in the `first` and `second` period, and the `p_value` of no difference.
    cells : DataFrame
        By the fifth in which each series' grade lies, 1 being the lowest: the share of the `first`
        and `second` period, the `difference`, its `p_value`, and whether it is `beyond_noise`.
    """

    _headline = ("compared", "filtered")

    @cached_property
    def grades(self) -> list[pd.DataFrame]:
        return [
            pd.DataFrame(rank_grades(sample), self.dates(period), self.compared)
            for sample, period in zip(self._samples, self.periods, strict=True)
        ]

    @cached_property
    def tau(self) -> Change:
        key = ("pair's tau", self._identity)
        [contrast] = self._context.kept(key, lambda: tau_contrasts(*self._samples))
        return Change.of(contrast, self.significance)

    @cached_property
    def cells(self) -> pd.DataFrame:
        seed = self._context.seed
        contrast = self._context.cached(
            "period tests",
            ("cells", seed, self._identity),
            lambda _: cell_contrast(*self._samples, generator(seed)),
        )
        fifths = range(1, CELLS + 1)
        index = pd.MultiIndex.from_product([fifths, fifths], names=["second_fifth", "first_fifth"])
        return listed(contrast, index, self.significance).swaplevel().sort_index()

    def _facts(self) -> dict[str, Any]:
        cells = self.cells.reset_index().to_dict("records")
        return super()._facts() | {"tau": vars(self.tau), "cells": cells}


def period_grades(context: Context, settings: PeriodSettings, pair: PairSettings) -> PeriodGrades:
    """A pair's grades in two periods, and where they differ by more than noise."""
    context.require_dependence()
    periods = stretches_of(context.panel, settings)
    return PeriodGrades(context, periods, pair.filtered, *usable(context, pair.pair, periods))

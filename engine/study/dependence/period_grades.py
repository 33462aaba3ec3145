"""A pair's grades in two periods."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from engine.dependence.differences import CELLS, cell_contrast, tau_contrasts
from engine.models.fitting import generator
from engine.numerics.ranks import rank_grades
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.periods import (
    Change,
    PeriodSettings,
    TwoPeriods,
    cached_test,
    samples_of,
    two_periods,
)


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

    grades: list[pd.DataFrame]
    tau: Change
    cells: pd.DataFrame

    _headline = ("compared", "filtered")

    def _facts(self) -> dict[str, Any]:
        cells = self.cells.reset_index().to_dict("records")
        return super()._facts() | {"tau": vars(self.tau), "cells": cells}


def period_grades(context: Context, settings: PeriodSettings, pair: PairSettings) -> PeriodGrades:
    """A pair's grades in two periods, and where they differ by more than noise."""
    chosen = two_periods(context, settings, pair.pair, pair.filtered)
    grades = [
        pd.DataFrame(rank_grades(sample), chosen.dates(period), chosen.compared)
        for sample, period in zip(samples_of(context, chosen), chosen.periods, strict=True)
    ]
    [tau] = cached_test(context, chosen, "pair's tau", tau_contrasts)
    test = partial(cell_contrast, rng=generator(context.seed))
    cells = cached_test(context, chosen, ("cells", context.seed), test)
    fifths = range(1, CELLS + 1)
    index = pd.MultiIndex.from_product([fifths, fifths], names=["second_fifth", "first_fifth"])
    return PeriodGrades(
        **vars(chosen),
        grades=grades,
        tau=Change.of(tau, chosen.significance),
        cells=cells.table(index, chosen.significance).swaplevel().sort_index(),
    )

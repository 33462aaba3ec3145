"""One pair, from the centre to the tails."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.dependence import tails
from engine.numerics.ranks import rank_grades
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.grades import PairResult, PairSettings, copulas_of, fit_pair


@dataclass(frozen=True, eq=False, repr=False)
class TailConcentration(PairResult):
    """
    Attributes
    ----------
    curves : DataFrame
        By grade q, in the data and under each copula: given that one series is beyond q, the chance
        that the other is too.
    """

    curves: pd.DataFrame

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"curves": self.curves.reset_index().to_dict("records")}


def tail_concentration(context: Context, settings: PairSettings) -> TailConcentration:
    """How often a pair's extremes coincide, at every depth."""
    families = dict.fromkeys(["gaussian", "t", "survival-gumbel", context.model.copula])
    basis, fitted = fit_pair(context, families, settings)
    ranks = rank_grades(fits.traded_shocks(context, settings.pair, settings.filtered))
    curves = tails.concentration(ranks, copulas_of(fitted)).rename_axis("Grade")
    return TailConcentration(basis, settings.pair, settings.filtered, fitted, curves)

"""One pair, from the centre to the tails."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.dependence import tails
from engine.study.context import Context
from engine.study.dependence.grades import PairResult, PairSettings, pair_fits


@dataclass(frozen=True, eq=False, repr=False)
class TailConcentration(PairResult):
    """
    Attributes
    ----------
    curves : DataFrame
        By grade q, in the data and under each copula: given that one series is beyond q, the chance
        that the other is too.
    """

    @cached_property
    def curves(self) -> pd.DataFrame:
        return tails.concentration(self._ranks, self._copulas).rename_axis("Grade")

    def _facts(self) -> dict[str, Any]:
        curves = self.curves.reset_index().to_dict("records")
        return {"pair": self.pair, "filtered": self.filtered, "curves": curves}


def tail_concentration(context: Context, settings: PairSettings) -> TailConcentration:
    """How often a pair's extremes coincide, at every depth."""
    families = dict.fromkeys(["gaussian", "t", "survival-gumbel", context.model.copula])
    fits = pair_fits(context, list(families), settings)
    return TailConcentration(context, settings.pair, settings.filtered, fits)

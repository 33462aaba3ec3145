"""One pair, from the centre to the tails."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.dependence import quantile_dependence, tails
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.models.fitting import generator
from engine.numerics.counting import kendall_matrix
from engine.numerics.ranks import rank_grades
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.grades import PairResult, PairSettings, copulas_of, fit_pair

# Raw extremes come in clusters, which a resample has to keep.
_MONTH = 21


@dataclass(frozen=True, eq=False, repr=False)
class TailConcentration(PairResult):
    """
    Attributes
    ----------
    curves : DataFrame
        By grade q, in the data and under each copula: given that one series is beyond q, the chance
        that the other is too.
    band : DataFrame
        The `low` and `high` end of the data's 90% range, by bootstrap.
    asymmetry : float
        The p-value of falls and rises coinciding equally often, at depths of 2.5, 5 and 10%.
    kendall, spearman : float
    """

    curves: pd.DataFrame
    band: pd.DataFrame
    asymmetry: float
    kendall: float
    spearman: float

    @property
    def is_asymmetric(self) -> bool:
        return self.asymmetry < SIGNIFICANCE

    def _facts(self) -> dict[str, Any]:
        curves = self.curves.join(self.band).reset_index().to_dict("records")
        measures = {name: getattr(self, name) for name in ("asymmetry", "kendall", "spearman")}
        return super()._facts() | {"curves": curves} | measures


def tail_concentration(context: Context, settings: PairSettings) -> TailConcentration:
    """How often a pair's extremes coincide, at every depth."""
    families = dict.fromkeys(["gaussian", "t", "survival-gumbel", context.model.copula])
    basis, fitted = fit_pair(context, families, settings)
    ranks = rank_grades(fits.traded_shocks(context, settings.pair, settings.filtered))
    curves = tails.concentration(ranks, copulas_of(fitted)).rename_axis("Grade")
    block = 1 if settings.filtered else _MONTH
    grades = curves.index.to_numpy(float)
    ends, asymmetry = context.kept(
        ("quantile dependence", ranks, block, context.seed),
        lambda: quantile_dependence.bootstrap(ranks, grades, block, generator(context.seed)),
    )
    return TailConcentration(
        basis,
        settings.pair,
        settings.filtered,
        fitted,
        curves,
        pd.DataFrame(ends.T, curves.index, ["low", "high"]),
        asymmetry,
        float(kendall_matrix(ranks)[0, 1]),
        float(pd.DataFrame(ranks).corr().iat[0, 1]),
    )

"""Whether one holding cushions the others."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Settings, setting
from engine.numerics.compiling import Array
from engine.risk.book.weights import Portfolio
from engine.risk.scenarios.conditional import GivenOthers
from engine.risk.scenarios.ties import chance_of_loss
from engine.risk.scenarios.waiting import grade_of
from engine.study import fits, menus
from engine.study.context import SEQUENTIAL, Context, label_of
from engine.study.model import fit_warnings
from engine.study.question import usually
from engine.study.result import Basis, StudyResult
from engine.study.stress.stress_settings import StressSettings, long_run_basis
from engine.study.stress.tie_warnings import tie_warnings

_CONFIDENCES = np.array([0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.975, 0.99])


@dataclass(frozen=True)
class CushionSettings(Settings, section="pages"):
    cushion: str | None = setting(
        None,
        "Holding",
        "The series that should cushion the others; by default the last of the stressed ones.",
        menu=lambda context, values: menus.named(values["stress_series"]),
        usual=lambda context, values: next(reversed(values["stress_series"]), None),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Diversification(StudyResult):
    """
    Attributes
    ----------
    chances : DataFrame
        By copula: the `common_grade` that the others are all below 1% of the time, and the holding's
        chance of `no_loss` when they are.
    var : DataFrame
        The holding's VaR in percent at those times, by confidence level and copula.
    usual_no_loss : float
        Its chance of no loss in any period.
    """

    holding: str
    chances: pd.DataFrame
    var: pd.DataFrame
    usual_no_loss: float

    _headline = ("holding", "no_loss")

    @property
    def label(self) -> str:
        return label_of(self.model)

    @property
    def no_loss(self) -> float:
        return float(self.chances.loc[self.label, "no_loss"])

    def _facts(self) -> dict[str, Any]:
        return {
            "holding": self.holding,
            "chances": self.chances,
            "var": self.var,
            "usual_no_loss": self.usual_no_loss,
        }


def _given_others(
    rival: Context, position: int, zero: float, _: object
) -> tuple[float, float, Array]:
    given = GivenOthers.of(fits.fit(rival).copula_on(len(rival.panel.returns)), position)
    no_loss = float(1 - given.cdf(np.array([zero]))[0])
    return given.common, no_loss, given.quantiles(1 - _CONFIDENCES)


@usually(basis=long_run_basis)
def diversification(
    context: Context, scenario: StressSettings, settings: CushionSettings
) -> Diversification:
    """One holding's loss, given that the others have a joint loss as rare as 1 in 100."""
    context = context.using(series=scenario.series)
    rivals = context.rivals([name for name in scenario.stress_copulas if name != SEQUENTIAL])
    holding = settings.cushion or ""
    position = context.panel.names.index(holding)
    margin = fits.margins(context)[holding]
    path = fits.fit(context).paths[position]
    zero = chance_of_loss(fits.fit(context), holding) or grade_of(fits.fit(context), holding, 0.0)
    chances = {}
    var = {}
    for label, rival in rivals.items():
        common, no_loss, grades = rival.cached(
            "diversification",
            (fits.identity(rival), holding),
            partial(_given_others, rival, position, zero),
        )
        chances[label] = {"common_grade": common, "no_loss": no_loss}
        returns = margin.next_return(path, special.ndtri(grades))
        var[label] = -Portfolio(compounds=holding not in context.panel.in_levels).simple(returns)
    table = pd.DataFrame(chances).T.rename_axis("Copula")
    basis = Basis.of(
        context, [*fit_warnings.of_rivals(context, rivals), *tie_warnings(context.panel)]
    )
    return Diversification(basis, holding, table, pd.DataFrame(var, _CONFIDENCES), 1 - zero)

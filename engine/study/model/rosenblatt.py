"""Whether the model in use fits, day by day."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.dependence.selection.significance import SIGNIFICANCE
from engine.dependence.selection.uniformity import uniformity_p_values
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True, eq=False, repr=False)
class Rosenblatt(StudyResult):
    """
    Attributes
    ----------
    p_values : DataFrame
        By series: of uniformity (`KS`), and of serial correlation in each of four moments.
    not_uniform, serial_failures : int
        How many of the first, and of the others, reject at 5%.
    """

    p_values: pd.DataFrame

    _headline = ("not_uniform", "serial_failures")

    @property
    def not_uniform(self) -> int:
        return int((self.p_values["KS"] < SIGNIFICANCE).sum())

    @property
    def serial_tests(self) -> int:
        return int(self.p_values.drop(columns="KS").size)

    @property
    def serial_failures(self) -> int:
        return int((self.p_values.drop(columns="KS") < SIGNIFICANCE).sum(axis=None))

    @property
    def expected_serial_failures(self) -> float:
        return SIGNIFICANCE * self.serial_tests

    def _facts(self) -> dict[str, Any]:
        return {"rosenblatt": self.p_values}


def rosenblatt(context: Context) -> Rosenblatt:
    """Test that each series' grade, given those before it, is uniform and unpredictable."""
    context.require_dependence()
    real = context.panel.returns.index.isin(context.panel.shared_dates())
    fit = fits.fit(context)

    def test(_: object) -> pd.DataFrame:
        grades = fit.copula.process.rosenblatt(fit.scores)[real]
        return pd.DataFrame(map(uniformity_p_values, grades.T), context.panel.names)

    warnings = [
        *fit_warnings.of_fit(context),
        *history_warnings.on_shared_dates(context.panel, context.panel.names, "The tests use"),
    ]
    p_values = context.cached("Rosenblatt tests", fits.identity(context), test)
    return Rosenblatt(Basis.of(context, warnings), p_values)

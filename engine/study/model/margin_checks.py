"""How well the margins fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.data import statistics
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.dependence.selection.uniformity import uniformity_p_values
from engine.models.margins.fitting import MENUS
from engine.models.margins.margin import Margin, MarginPath
from engine.numerics.criteria import CRITERIA, criterion
from engine.numerics.pareto import inverse_tail_index
from engine.study import fits
from engine.study.context import Context
from engine.study.data.diagnostics import Inspection
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult


def _tests_of(path: MarginPath) -> dict[str, float]:
    p_values = uniformity_p_values(special.ndtr(path.scores))
    row = {f"{test} p": p_value for test, p_value in p_values.items()}
    row |= statistics.residual_p_values(path.innovations)
    for side, sign in (("Lower", -1), ("Upper", 1)):
        inverse = inverse_tail_index(sign * path.innovations)
        row[f"{side} tail index"] = 1 / inverse if inverse > 0 else np.nan
    return row


@dataclass(frozen=True, eq=False, repr=False)
class MarginChecks(StudyResult):
    """
    Attributes
    ----------
    tests : DataFrame
        By series: p-values for uniform, unpredictable grades, Ljung-Box and ARCH-LM on the residuals, and
        each tail's index.
    inspected : str
        The series that the following are about.
    residuals : DataFrame
        By date: the standardised `residual` and its `grade`. Stale returns have none.
    correlogram : DataFrame
        Of the residuals and their sizes, by lag.
    news_impact : Series
        The next volatility after a surprise, both in percent.
    candidates : DataFrame
        The margins that were tried, best first; empty unless a part was "auto".
    """

    tests: pd.DataFrame
    inspected: str
    residuals: pd.DataFrame
    _margin: Margin

    _headline = ("inspected",)

    @property
    def label(self) -> str:
        return self._margin.spec.label

    @property
    def failures(self) -> pd.Series:
        """How many series fail each test at 5%."""
        return (self.tests.filter(regex=" p$") < SIGNIFICANCE).sum()

    @property
    def expected_residuals(self) -> np.ndarray:
        """Where the fitted law expects the ordered residuals."""
        return self._margin.traded_law.from_scores(statistics.normal_scores(len(self.residuals)))

    @property
    def correlogram(self) -> pd.DataFrame:
        residuals = self.residuals["residual"].to_numpy()
        return statistics.correlogram(residuals, ("Residuals", "Absolute residuals"))

    @property
    def news_impact(self) -> pd.Series:
        surprises = self._margin.scale * np.linspace(-5, 5, 101)
        return pd.Series(self._margin.news_impact(surprises), surprises, name="Next volatility")

    @property
    def candidates(self) -> pd.DataFrame:
        days = len(self.residuals)
        any_outlying = any(tried.outlying for tried in self._margin.ranking)
        rows = []
        for tried in self._margin.ranking:
            row: dict[str, Any] = {
                part.title(): MENUS[part][getattr(tried.spec, part)] for part in MENUS
            }
            row["Log-likelihood"] = tried.loglik
            for name in (self.model.criterion, "aic", "aicc", "bic"):
                row[CRITERIA[name]] = criterion(
                    name, tried.loglik, len(tried.spec.coordinates), days
                )
            row["Converged"] = tried.converged
            if any_outlying:
                row["Passed over"] = tried.outlying
            rows.append(row)
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="Rank"))

    @property
    def criterion(self) -> str:
        return CRITERIA[self.model.criterion]

    def _facts(self) -> dict[str, Any]:
        return {
            "tests": self.tests,
            "inspected": self.inspected,
            "correlogram": self.correlogram,
            "candidates": self.candidates,
        }


def margin_checks(context: Context, settings: Inspection) -> MarginChecks:
    """Test each margin's grades, and look closely at one series' residuals."""
    names = context.panel.names
    margins = fits.margins(context)

    def traded_path(name: str) -> MarginPath:
        path = margins[name].filter(fits.margin_returns(context)[name].to_numpy())
        return path.traded or path

    tests = context.cached(
        "diagnostics",
        fits.margins_identity(context),
        lambda _: pd.DataFrame([_tests_of(traded_path(name)) for name in names], names),
    )
    inspected = settings.inspected
    path = traded_path(inspected)
    returns = context.panel.returns[inspected].dropna()
    residuals = pd.DataFrame(
        {"residual": path.innovations, "grade": special.ndtr(path.scores)},
        returns.index[~margins[inspected].stale(returns.to_numpy())],
    )
    basis = Basis.of(context, fit_warnings.of_margins(context))
    return MarginChecks(basis, tests, inspected, residuals, margins[inspected])

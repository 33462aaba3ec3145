"""The answers that a report is made of. Each is computed when it is first needed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from engine.data.panel import data_fingerprint
from engine.risk.backtest.plan import Plan
from engine.settings import Settings, setting
from engine.study import cautions
from engine.study.backtest import BacktestResult, RivalSettings, backtest
from engine.study.book import book_of
from engine.study.context import Context
from engine.study.optimize import OptimizeSettings
from engine.study.portfolio import PortfolioSettings
from engine.study.question import Answer, Question
from engine.study.result import StudyResult, presentation
from engine.study.risk import RiskSettings
from engine.study.stress import AboutTheBook, StressSettings, long_run_basis

SECTIONS = {
    "data": "Data",
    "margins": "Margins",
    "copula": "Copula",
    "choice": "Model choice",
    "grades": "Grade-grade",
    "tau": "Kendall's tau",
    "tails": "Tail dependence",
    "stress": "Stress test",
    "backtest": "VaR backtest",
    "portfolio": "Portfolio",
    "optimum": "Optimal weights",
}


@dataclass(frozen=True)
class ReportSettings(Settings, section="report"):
    title: str = setting("Dependence and risk report", "Title", "The heading of the report.")
    sections: tuple[str, ...] = setting(
        ("data", "tau", "tails", "stress", "backtest", "portfolio"),
        "Sections",
        "What follows the findings.",
        choices=SECTIONS,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Report(StudyResult):
    """
    Attributes
    ----------
    findings : dict of str
        The answers on its first page, by question.
    written : list of str
        The files that were written.
    """

    settings: ReportSettings
    held: PortfolioSettings
    plan: Plan
    choices: dict[str, Any]
    """The value of each setting that its answers depend on."""
    written: list[str] = field(default_factory=list)
    _answers: dict[object, Any] = field(default_factory=dict)

    _headline = ("title", "written")

    def answer(self, function: Callable[..., Answer]) -> Answer:
        """To another question, under the report's settings."""
        if function not in self._answers:
            question = Question(function)
            if StressSettings in question.groups:
                question = Question(function, long_run_basis)
            context = self._context.using(question.model(self.model, self.choices, {}))
            self._answers[function], _ = question.ask(context, self.choices)
        found: Answer = self._answers[function]
        return found

    @property
    def title(self) -> str:
        return self.settings.title

    @property
    def seed(self) -> int:
        return self._context.seed

    @property
    def backtest(self) -> BacktestResult:
        return self.answer(backtest)

    @property
    def weights(self) -> pd.Series:
        return pd.Series(
            book_of(self.held, self.panel).portfolio.vector(self.panel.names), self.panel.names
        )

    @property
    def data_warnings(self) -> list[str]:
        return self._context.data_warnings

    @property
    def data_fingerprint(self) -> str:
        return data_fingerprint(self.panel.observed)

    @cached_property
    def findings(self) -> dict[str, str]:
        return dict(presentation().findings(self))

    def _cautions(self) -> list[str]:
        return cautions.of_fit(self._context) + cautions.of_persistence(self._context)

    def _facts(self) -> dict[str, Any]:
        return {"findings": self.findings, "written": self.written}


def report(
    context: Context,
    settings: ReportSettings,
    held: PortfolioSettings,
    measure: RiskSettings,
    plan: Plan,
    rivals: RivalSettings,
    _: AboutTheBook,
    scenario: StressSettings,
    limits: OptimizeSettings,
) -> Report:
    """Write a report to hand out.

    It takes the dashboard's defaults: it stresses the portfolio's three largest risks, and
    backtests the last 1,000 periods with a refit every 25.
    """
    book_of(held, context.panel).portfolio.vector(
        context.panel.names
    )  # Refuses unusable weights now.
    groups = (settings, held, measure, plan, rivals, scenario, limits)
    choices = {name: value for group in groups for name, value in vars(group).items()}
    return Report(context, settings, held, plan, choices)

"""The answers that a report is made of. Each is computed when it is first needed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Settings, declared, setting
from engine.core.warnings import Caveat, StudyWarning
from engine.data.panel import choose, data_fingerprint
from engine.risk.forecast.plan import Plan
from engine.study import fits
from engine.study.backtest.backtest import BacktestResult, RivalSettings, backtest
from engine.study.context import Context
from engine.study.dependence.tail_dependence import TailDependence, tail_dependence
from engine.study.model import cautions
from engine.study.model.misfits import misfits
from engine.study.portfolio.book import Book, book_of
from engine.study.portfolio.limits import LimitSettings, limits_of
from engine.study.portfolio.optimize import OptimizeSettings
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import RiskSettings, risk
from engine.study.portfolio.risk_change import ChangeSettings, risk_change
from engine.study.question import Answer, question_of, usually
from engine.study.result import LazyResult
from engine.study.scenarios.crises import crises
from engine.study.stress.largest_risks import largest_risks
from engine.study.stress.stress import stress
from engine.study.stress.stress_settings import AboutTheBook, StressSettings

_DAYS_TO_ISSUE = 31
SECTIONS = {
    "portfolio": "Portfolio",
    "limits": "Limits",
    "change": "What changed",
    "scenarios": "Scenarios",
    "stress": "Stress test",
    "backtest": "VaR backtest",
    "optimum": "Optimal weights",
    "tau": "Kendall's tau",
    "tails": "Tail dependence",
    "grades": "Grade-grade",
    "data": "Data",
    "margins": "Margins",
    "copula": "Copula",
    "choice": "Model choice",
}
"""In the order in which a committee asks."""


@dataclass(frozen=True)
class ReportSettings(Settings, section="report"):
    title: str = setting("Dependence and risk report", "Title", "The heading of the report.")
    sections: tuple[str, ...] = setting(
        (
            "portfolio",
            "limits",
            "change",
            "scenarios",
            "stress",
            "backtest",
            "tau",
            "tails",
            "data",
        ),
        "Sections",
        "What follows the summary.",
        choices=SECTIONS,
        folded=True,
    )
    # A link carries no holdings, so it would put these words over another portfolio's figures.
    portfolio_name: str = setting(
        "", "Portfolio name", "For the summary. Saved, but kept out of links.", private=True
    )
    author: str = setting(
        "", "Author", "Who presents the report. Saved, but kept out of links.", private=True
    )
    issue_date: str = setting(
        "",
        "Issue date",
        "As in 2026-03-31; by default the day on which the report is written.",
        private=True,
        control="none",
    )
    comment: str = setting(
        "",
        "Comment",
        "Your own words, for the summary. Saved, but kept out of links.",
        private=True,
        control="none",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.issued  # noqa: B018 - so that a refusal comes now

    @property
    def issued(self) -> date:
        try:
            return date.fromisoformat(self.issue_date) if self.issue_date else date.today()
        except ValueError:
            raise declared(ReportSettings)["issue_date"].refusal(
                f"must be a date such as 2026-03-31, not '{self.issue_date}'."
            ) from None


@dataclass(frozen=True, eq=False, repr=False)
class Report(LazyResult):
    """
    Attributes
    ----------
    summary : dict
        Its first page: the figures, and the `statements` made of them. `value` and the amounts of
        money are None while no value has been given.
    findings : dict of str
        Six answers, by question.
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
            question = question_of(function)
            context = self._context.using(question.model(self.model, self.choices, {}))
            self._answers[function], _ = question.ask(context, self.choices)
        found: Answer = self._answers[function]
        return found

    @property
    def tails(self) -> TailDependence:
        """As its page opens: the model beside the data, at a depth that the data reaches."""
        return self.answer(tail_dependence)

    @cached_property
    def tails_in_the_limit(self) -> TailDependence:
        choices = {**self.choices, "tail_source": "model"}
        return question_of(tail_dependence).ask(self._context, choices)[0]

    @property
    def title(self) -> str:
        return self.settings.title

    @property
    def seed(self) -> int:
        return self._context.seed

    @property
    def backtest(self) -> BacktestResult:
        return self.answer(backtest)

    @cached_property
    def book(self) -> Book:
        return book_of(self.held, self.panel)

    @property
    def is_nominal(self) -> bool:
        """Whether the value is the default, which says nothing of the portfolio's size."""
        return not self.book.is_valued

    @property
    def weights(self) -> pd.Series:
        return pd.Series(self.book.portfolio.vector(self.panel.names), self.panel.names)

    @property
    def as_of(self) -> Any:
        return self.panel.returns.index[-1]

    @property
    def is_dated_long_after(self) -> bool:
        """Whether it is issued so long after the last return that markets have moved on."""
        if not isinstance(self.as_of, pd.Timestamp):
            return False
        period_in_days = 365 / (self.panel.period.per_year or 365)
        return bool(
            (self.settings.issued - self.as_of.date()).days > _DAYS_TO_ISSUE + period_in_days
        )

    @property
    def stresses_largest_risks(self) -> bool:
        scenario = self.answer(stress).scenario
        stressed = dict(zip(scenario.names, scenario.rises, strict=True))
        try:
            return stressed == largest_risks(self._context, self.choices)
        except InputError:
            return False

    @property
    def users_words(self) -> set[str]:
        """Names and remarks that may look like numbers or dates, and are text all the same."""
        own = self.settings
        names = [*self.panel.names, *self.book.holdings.index, *self.book.groups.values()]
        return {*names, own.title, own.portfolio_name, own.author, own.comment.strip()}

    @property
    def data_warnings(self) -> list[str]:
        return self._context.data_warnings

    @property
    def _technical_notes(self) -> list[str]:
        """Of a copula that converged and holds the data, such as a parameter at its bound."""
        context = self._context
        fit = fits.fit(context).copula
        if not fit.converged or (len(self.panel.names) > 1 and misfits({"": context})):
            return []
        return cautions.of_copula(self.model.copula_label, fit)

    @cached_property
    def caveats(self) -> list[StudyWarning]:
        """All warnings on the summary's figures, the gravest first: what is held, what was read,
        and then the models."""
        texts = [*self.book.cautions, *self.panel.dataset.warnings, *self._context.notices]
        for question in (risk, backtest, risk_change, crises):
            with suppress(InputError):  # Its place in the summary says why.
                texts += self.answer(question).cautions
        technical = self._technical_notes
        found = [Caveat.of(text) for text in texts if text not in technical]
        found += [Caveat.of(text, minor=True) for text in self.data_warnings]
        found += [Caveat(text, topic="the fit", minor=True) for text in self.cautions]
        return sorted(dict.fromkeys(found), key=lambda own: own.minor)

    @property
    def data_fingerprint(self) -> str:
        return data_fingerprint(choose(self.panel.dataset, self.panel.selection))

    @cached_property
    def findings(self) -> dict[str, str]:
        return dict(self.presenter.findings(self))

    @cached_property
    def summary(self) -> dict[str, Any]:
        return dict(self.presenter.summary(self))

    def _cautions(self) -> list[str]:
        return cautions.of_fit(self._context) + cautions.of_persistence(self._context)

    def _facts(self) -> dict[str, Any]:
        return {"summary": self.summary, "findings": self.findings, "written": self.written}


@usually(quick=True)
def report(
    context: Context,
    settings: ReportSettings,
    held: PortfolioSettings,
    measure: RiskSettings,
    limits: LimitSettings,
    change: ChangeSettings,
    plan: Plan,
    rivals: RivalSettings,
    _: AboutTheBook,
    scenario: StressSettings,
    bounds: OptimizeSettings,
) -> Report:
    """Write a report to hand out.

    It takes the dashboard's defaults: it stresses the portfolio's three largest risks, and
    backtests the last 1,000 periods with a refit every 25.
    """
    # Unusable weights and limits are refused now.
    book = book_of(held, context.panel)
    book.portfolio.vector(context.panel.names)
    limits_of(limits, book, context.panel.period, measure.level, measure.horizon)
    groups = (settings, held, measure, limits, change, plan, rivals, scenario, bounds)
    choices = {name: value for group in groups for name, value in vars(group).items()}
    return Report(context, settings, held, plan, choices)

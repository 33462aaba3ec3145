"""A report: the answers to the questions that its summary and its sections need."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from engine.core.errors import InputError
from engine.core.settings import Choices, Settings
from engine.core.warnings import StudyWarning
from engine.data.panel import choose, data_fingerprint
from engine.risk.forecast.plan import Plan
from engine.study import fits
from engine.study.backtest.backtest import RivalSettings, backtest
from engine.study.context import Context
from engine.study.data.summary import summary
from engine.study.dependence.constancy import constancy
from engine.study.dependence.grades import grades
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.dependence.tail_dependence import tail_dependence, tails_in_the_limit
from engine.study.model import fit_warnings
from engine.study.model.fit import fit
from engine.study.model.margins import margins
from engine.study.model.misfits import misfits
from engine.study.model.ranking import ranking
from engine.study.portfolio.book import Book, book_of
from engine.study.portfolio.horizons import horizons
from engine.study.portfolio.limits import LimitSettings, limits_of
from engine.study.portfolio.optimize import OptimizeSettings, optimize
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import RiskSettings, risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.portfolio.risk_change import ChangeSettings, risk_change
from engine.study.portfolio.var_history import var_history
from engine.study.question import Answer, question_of, usually
from engine.study.report.report_settings import Extent, ReportSettings
from engine.study.result import Basis, Result, StudyResult
from engine.study.scenarios.crises import crises
from engine.study.scenarios.standing import StandingSettings, standing
from engine.study.scenarios.stressed_var import stressed_var
from engine.study.stress.largest_risks import largest_risks
from engine.study.stress.stress import stress
from engine.study.stress.stress_loss import stress_loss
from engine.study.stress.stress_settings import AboutTheBook, StressSettings
from engine.study.stress.waiting_curves import waiting_curves

Questions = tuple[Callable[..., Result], ...]

_MANY_SERIES = 60
_FOR_SUMMARY: Questions = (risk, backtest, risk_change, crises, var_history)
_FOR_FINDINGS: Questions = (
    kendall_tau,
    tail_dependence,
    tails_in_the_limit,
    stress,
    risk_by_copula,
)
# Beside those above.
_FOR_SECTION: dict[str, Questions] = {
    "scenarios": (stressed_var,),
    "optimum": (optimize,),
    "grades": (grades,),
    "data": (summary,),
    "margins": (margins,),
    "copula": (fit,),
    "choice": (ranking,),
}
_FOR_APPENDIX: dict[str, Questions] = {
    "portfolio": (horizons,),
    "stress": (waiting_curves, stress_loss),
    "tau": (constancy,),
}


@dataclass(frozen=True, eq=False, repr=False)
class Report(StudyResult):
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
    book: Book
    plan: Plan
    choices: dict[str, Any]
    """The value of each setting that its answers depend on."""
    sections: tuple[str, ...]
    """Those that it has the answers for."""
    results: dict[str, Result]
    """By the question's name."""
    refusals: dict[str, str]
    """For each question without a result, the reason."""
    stresses_largest_risks: bool
    estimator: str
    """Of the copula."""
    grave_warnings: tuple[StudyWarning, ...]
    """For the first page, in order: on what is held, on what was read, and on the models."""
    lesser_warnings: tuple[StudyWarning, ...]
    written: list[str] = field(default_factory=list)

    _headline = ("title", "written")

    def result_of(self, question: Callable[..., Answer]) -> Answer:
        """Raises the refusal of a question that has none."""
        if question.__name__ in self.refusals:
            raise InputError(self.refusals[question.__name__])
        return cast(Answer, self.results[question.__name__])

    @property
    def title(self) -> str:
        return self.settings.title

    @property
    def as_of(self) -> Any:
        return self.panel.returns.index[-1]

    @property
    def data_fingerprint(self) -> str:
        return data_fingerprint(
            choose((plain := self.panel.plain or self.panel).dataset, plain.selection)
        )

    @property
    def findings(self) -> dict[str, str]:
        return dict(self.presenter.findings(self))

    @property
    def summary(self) -> dict[str, Any]:
        return dict(self.presenter.summary(self))

    def _facts(self) -> dict[str, Any]:
        against = None if "risk" in self.refusals else self.result_of(risk).benchmark
        return {
            "summary": self.summary,
            "findings": self.findings,
            "benchmark": against and against.facts(),
            "scenarios": self.result_of(standing).table if "standing" in self.results else None,
            "written": self.written,
        }


def choices_of(groups: Iterable[Settings]) -> dict[str, Any]:
    return {name: value for group in groups for name, value in vars(group).items()}


def _ask(function: Callable[..., Answer], context: Context, choices: Choices) -> Answer:
    many_move = len(context.panel.names) > _MANY_SERIES and context.model.dynamics != "static"
    if function is horizons and many_move:
        raise InputError(
            "Other horizons are slow with so many series. The Portfolio page has them."
        )
    if function is backtest and not choices["appendix"]:  # Only that ranks the rivals.
        choices = {**choices, "verdict_only": True}
    question = question_of(function)
    if context.panel.plain and (
        PortfolioSettings not in question.groups or StressSettings in question.groups
    ):
        context = replace(context, panel=context.panel.plain)
    return question.ask(context.using(question.model(context.model, choices, {})), choices)[0]


def _ask_all(
    sections: tuple[str, ...], context: Context, choices: Choices
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results, and the refusals."""
    needs = [_FOR_SECTION, _FOR_APPENDIX] if choices["appendix"] else [_FOR_SECTION]
    for_sections = [each for by in needs for name in sections for each in by.get(name, ())]
    results = {}
    refusals = {}
    for question in dict.fromkeys([*_FOR_SUMMARY, *_FOR_FINDINGS, *for_sections]):
        try:
            results[question.__name__] = _ask(question, context, choices)
        except InputError as error:
            refusals[question.__name__] = str(error)
    return results, refusals


def _stresses_largest_risks(context: Context, choices: Choices, result: Any) -> bool:
    """`result` is the stress test's, if it has one."""
    if result is None:
        return False
    stressed = dict(zip(result.scenario.names, result.scenario.rises, strict=True))
    try:
        return stressed == largest_risks(context, choices)
    except InputError:
        return False


def _technical_warnings(context: Context) -> list[StudyWarning]:
    """Of a copula that converged and holds the data, such as a parameter at its bound."""
    copula = fits.fit(context).copula
    if not copula.converged or (len(context.panel.names) > 1 and misfits({"": context})):
        return []
    return list(fit_warnings.of_copula(context.model.copula_label, copula))


def _by_gravity(
    context: Context, basis: Basis, book: Book, results: Mapping[str, Result]
) -> tuple[tuple[StudyWarning, ...], tuple[StudyWarning, ...]]:
    """The grave warnings, which bear on the summary's figures, and the lesser ones."""
    read = context.panel.dataset.warnings
    of_figures = [*book.warnings, *read, *context.warnings]
    for name in (question.__name__ for question in (*_FOR_SUMMARY, standing)):
        of_figures += results[name].answer_warnings if name in results else []
    technical = _technical_warnings(context)
    weighed = [warning for warning in of_figures if warning not in technical]
    weighed += context.data_warnings
    grave = dict.fromkeys(warning for warning in weighed if warning in read or not warning.minor)
    every = dict.fromkeys([*weighed, *basis.warnings])
    return tuple(grave), tuple(warning for warning in every if warning not in grave)


@usually(quick=True)
def report(
    context: Context,
    settings: ReportSettings,
    held: PortfolioSettings,
    measure: RiskSettings,
    limits: LimitSettings,
    change: ChangeSettings,
    own: StandingSettings,
    plan: Plan,
    rivals: RivalSettings,
    _: AboutTheBook,
    scenario: StressSettings,
    bounds: OptimizeSettings,
    extent: Extent,
) -> Report:
    """Write a report to hand out.

    It takes the dashboard's defaults: it stresses the portfolio's three largest risks, and
    backtests the last 1,000 periods with a refit every 25.
    """
    # Unusable weights, limits and standing scenarios refuse the whole report.
    book = book_of(held, context.panel)
    book.portfolio.vector(context.panel.names)
    limits_of(limits, book, context.panel.period, measure.level, measure.horizon)
    choices = choices_of(
        (settings, held, measure, limits, change, own, plan, rivals, scenario, bounds)
    )
    basis = Basis.of(
        context, [*fit_warnings.of_fit(context), *fit_warnings.of_persistence(context)]
    )
    sections = () if extent.summary_only else settings.sections
    shocked = {"standing": _ask(standing, context, choices)} if own.scenarios else {}
    results, refusals = _ask_all(sections, context, choices)
    results |= shocked
    grave, lesser = _by_gravity(context, basis, book, results)
    return Report(
        basis,
        settings,
        book,
        plan,
        choices,
        sections,
        results,
        refusals,
        stresses_largest_risks=_stresses_largest_risks(context, choices, results.get("stress")),
        estimator=fits.fit(context).copula.estimator,
        grave_warnings=grave,
        lesser_warnings=lesser,
    )

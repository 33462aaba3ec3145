"""Every question, as a method. A line here also makes it a command."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, Protocol

from engine.api.asking import STUDY_KEYWORDS, Asker, ask_without_data
from engine.api.outputs import OUTPUTS
from engine.api.positions import WEIGHTS_FILE
from engine.core.settings import Setting
from engine.core.settings.manual import parameter, type_name, with_parameters
from engine.study.backtest import backtest, strategies
from engine.study.classroom import lesson, playground
from engine.study.data import diagnostics, market_moves, summary
from engine.study.dependence import (
    constancy,
    grades,
    kendall_tau,
    period_grades,
    period_pairs,
    tail_concentration,
    tail_dependence,
    tau_animation,
    tau_paths,
)
from engine.study.model import fit, gof, margin_checks, margins, ranking, rosenblatt
from engine.study.portfolio import (
    currency_risk,
    frontier,
    group_share,
    horizons,
    optimize,
    risk,
    risk_by_copula,
    risk_change,
    risk_limits,
    trade,
    var_history,
)
from engine.study.question import Answer, Question, question_of
from engine.study.report import report
from engine.study.scenarios import crises, scenario, stressed_var, systemic
from engine.study.stress import diversification, stress, stress_loss, waiting_curves


class Asking(Protocol[Answer]):
    def __call__(self, *settings: object, **keywords: Any) -> Answer: ...


def _doc(question: Question[Any]) -> str:
    entries: dict[str, Setting | str] = {
        keyword: parameter(keyword, type_name(own.kind), own.explained(quick=question.quick))
        for keyword, own in question.keywords.items()
    }
    if "weights" in entries:
        entries["weights_file"] = parameter("weights_file", "path", WEIGHTS_FILE)
    for keyword, output in OUTPUTS.get(question.name, {}).items():
        entries[keyword] = parameter(keyword, "path", output.help)
    if question.uses_data:
        others = ", ".join(keyword for keyword in STUDY_KEYWORDS if keyword not in entries)
        entries["**"] = parameter(
            "**others", "", f"As for `load` and `Model`, for this answer: {others}."
        )
    result = inspect.signature(question.function).return_annotation
    returned = inspect.cleandoc(result.__doc__ or "").removeprefix("Attributes\n----------\n")
    return f"{with_parameters(question.function.__doc__, entries)}\n\nResult\n------\n{returned}"


def _signature(question: Question[Any]) -> inspect.Signature:
    """For completion in notebooks and editors."""
    keywords = [
        inspect.Parameter(
            keyword, inspect.Parameter.KEYWORD_ONLY, default=None if question.quick else own.default
        )
        for keyword, own in question.keywords.items()
    ]
    others = inspect.Parameter("others", inspect.Parameter.VAR_KEYWORD)
    returned = inspect.signature(question.function).return_annotation
    return inspect.Signature([*keywords, others], return_annotation=returned)


class _Method(Generic[Answer]):
    def __init__(self, function: Callable[..., Answer]) -> None:
        self.question = question_of(function)

    @cached_property
    def _manual(self) -> tuple[str, inspect.Signature]:
        return _doc(self.question), _signature(self.question)

    def __get__(self, study: "Questions | None", owner: type) -> Asking[Answer]:
        question = self.question

        def ask(*settings: object, **keywords: Any) -> Answer:
            if study is not None:
                return study._asker.ask(question, settings, keywords)
            if question.uses_data:  # Called through the class, as in `map(Study.risk, studies)`
                return getattr(settings[0], question.name)(*settings[1:], **keywords)
            return ask_without_data(question, settings, keywords)[0]

        ask.__name__ = ask.__qualname__ = question.name
        ask.__doc__, ask.__signature__ = self._manual  # type: ignore[attr-defined]
        return ask


class Questions:
    def __init__(self, asker: Asker) -> None:
        self._asker = asker

    summary = _Method(summary.summary)
    market_moves = _Method(market_moves.market_moves)
    diagnostics = _Method(diagnostics.diagnostics)
    margins = _Method(margins.margins)
    margin_checks = _Method(margin_checks.margin_checks)
    fit = _Method(fit.fit)
    ranking = _Method(ranking.ranking)
    gof = _Method(gof.gof)
    rosenblatt = _Method(rosenblatt.rosenblatt)
    grades = _Method(grades.grades)
    kendall_tau = _Method(kendall_tau.kendall_tau)
    tau_paths = _Method(tau_paths.tau_paths)
    tau_animation = _Method(tau_animation.tau_animation)
    constancy = _Method(constancy.constancy)
    tail_dependence = _Method(tail_dependence.tail_dependence)
    tail_concentration = _Method(tail_concentration.tail_concentration)
    period_grades = _Method(period_grades.period_grades)
    period_tau = _Method(period_pairs.period_tau)
    period_tails = _Method(period_pairs.period_tails)
    waiting_curves = _Method(waiting_curves.waiting_curves)
    stress_loss = _Method(stress_loss.stress_loss)
    diversification = _Method(diversification.diversification)
    stress = _Method(stress.stress)
    scenario = _Method(scenario.scenario)
    crises = _Method(crises.crises)
    systemic = _Method(systemic.systemic)
    stressed_var = _Method(stressed_var.stressed_var)
    backtest = _Method(backtest.backtest)
    risk = _Method(risk.risk)
    horizons = _Method(horizons.horizons)
    var_history = _Method(var_history.var_history)
    risk_limits = _Method(risk_limits.risk_limits)
    risk_change = _Method(risk_change.risk_change)
    trade = _Method(trade.trade)
    risk_by_copula = _Method(risk_by_copula.risk_by_copula)
    currency_risk = _Method(currency_risk.currency_risk)
    optimize = _Method(optimize.optimize)
    frontier = _Method(frontier.frontier)
    group_share = _Method(group_share.group_share)
    strategies = _Method(strategies.strategies)
    report = _Method(report.report)
    playground = _Method(playground.playground)
    lesson = _Method(lesson.lesson)


QUESTIONS: dict[str, Question[Any]] = {
    name: member.question for name, member in vars(Questions).items() if isinstance(member, _Method)
}

"""Six questions that a committee asks, each answered in a few sentences."""

from collections.abc import Callable

from engine.core.errors import InputError
from engine.study.backtest.backtest import backtest
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.dependence.tail_dependence import tail_dependence, tails_in_the_limit
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.report.report import Report
from engine.study.stress.stress import stress
from engine.views.backtest import backtest as backtest_view
from engine.views.dependence import kendall_tau as tau_view
from engine.views.dependence import tail_dependence as tail_view
from engine.views.portfolio import risk as risk_view
from engine.views.portfolio import risk_by_copula as by_copula_view
from engine.views.report import summary
from engine.views.report.warnings import Unanswered
from engine.views.stress import stress as stress_view

# An event seen fewer times than this says little about which copula is right.
_FEW_EVENTS = 10


def _together(report: Report) -> str:
    pairs = tau_view.pairs_finding(report.result_of(kendall_tau).pairs)
    text = f"{pairs.text} {tail_view.finding(report.result_of(tail_dependence)).text}"
    limit = report.result_of(tails_in_the_limit)
    return text if limit.quantile else f"{text} {tail_view.in_limit(limit)}"


def _waits(report: Report) -> str:
    result = report.result_of(stress)
    too_few = len(result.dates) < _FEW_EVENTS and not result.contradicted
    weak = " That is too few to check the copulas against." if too_few else ""
    return stress_view.finding(result).text + weak


def tested(report: Report) -> str:
    result = report.result_of(backtest)
    return backtest_view.in_brief(result).text + summary.untested(report, result.levels[-1])


_FINDINGS: dict[str, Callable[[Report], str]] = {
    "How much could be lost?": lambda report: risk_view.finding(report.result_of(risk)).text,
    "Which markets fall together?": _together,
    "Is dependence high?": lambda report: (
        tau_view.level_finding(report.result_of(kendall_tau)).text
    ),
    "How often do they crash together?": _waits,
    "Did the model pass its backtest?": tested,
    "How much does the copula matter?": lambda report: (
        by_copula_view.finding(report.result_of(risk_by_copula)).text
    ),
}


def by_question(report: Report) -> dict[str, str]:
    """One that cannot be answered says why."""
    texts = {}
    for question, answer in _FINDINGS.items():
        try:
            texts[question] = answer(report)
        except InputError as error:
            texts[question] = Unanswered(str(error)).sentence
    return texts

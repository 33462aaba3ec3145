"""A whole report: findings, the chosen sections, and an appendix."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

import engine
from engine import views
from engine.data.panel import CALENDARS, REPEATS
from engine.errors import InputError, listing
from engine.study.constancy import constancy
from engine.study.fit import fit
from engine.study.grades import grades
from engine.study.kendall_tau import kendall_tau
from engine.study.margins import margins
from engine.study.optimize import optimize
from engine.study.ranking import ranking
from engine.study.report import SECTIONS, Report
from engine.study.risk import risk
from engine.study.risk_by_copula import risk_by_copula
from engine.study.stress import stress
from engine.study.stress_loss import stress_loss
from engine.study.summary import summary
from engine.study.tail_dependence import tail_dependence
from engine.study.waiting_curves import waiting_curves
from engine.views import backtest as backtest_view
from engine.views import constancy as constancy_view
from engine.views import fit as fit_view
from engine.views import kendall_tau as tau_view
from engine.views import risk as risk_view
from engine.views import risk_by_copula as by_copula_view
from engine.views import scorecards, words
from engine.views import stress as stress_view
from engine.views import summary as summary_view
from engine.views import tail_dependence as tail_view
from engine.views.blocks import Block, Caution, Finding, Note, Table

# An event seen fewer times than this says little about which copula is right.
_FEW_EVENTS = 10


def _together(report: Report) -> str:
    pairs = tau_view.pairs_finding(report.answer(kendall_tau).pairs)
    return f"{pairs.text} {tail_view.finding(report.answer(tail_dependence)).text}"


def _waits(report: Report) -> str:
    result = report.answer(stress)
    too_few = len(result.dates) < _FEW_EVENTS and not result.contradicted
    weak = " That is too few to check the copulas against." if too_few else ""
    return stress_view.finding(result).text + weak


_FINDINGS: dict[str, Callable[[Report], str]] = {
    "How much could be lost?": lambda report: risk_view.finding(report.answer(risk)).text,
    "Which markets fall together?": _together,
    "Is dependence high?": lambda report: tau_view.level_finding(report.answer(kendall_tau)).text,
    "How often do they crash together?": _waits,
    "Did the model pass its backtest?": lambda report: backtest_view.finding(report.backtest).text,
    "How much does the copula matter?": lambda report: (
        by_copula_view.finding(report.answer(risk_by_copula)).text
    ),
}


def findings(report: Report) -> dict[str, str]:
    """By question. One that cannot be answered says why."""
    found = {}
    for question, answer in _FINDINGS.items():
        try:
            found[question] = answer(report)
        except InputError as error:
            found[question] = f"Not available. {error}"
    return found


def data_caution(report: Report) -> list[Block]:
    count = len(report.data_warnings)
    text = f"The data has {words.count(count, 'warning')}, listed in the appendix."
    return [Caution(text)] if count else []


def first_page_cautions(report: Report) -> list[Block]:
    """What a reader of the first page alone must still be told."""
    return [*map(Caution, report.cautions), *data_caution(report)]


def _data(report: Report) -> list[Block]:
    result = report.answer(summary)
    return [summary_view.finding(result)[0], *summary_view.paths(result)]


def _tau(report: Report) -> list[Block]:
    tau = report.answer(kendall_tau)
    tested = report.answer(constancy)
    return [
        tau_view.level_finding(tau),
        *tau_view.through_time(tau),
        Note(f"Does dependence change through time? {constancy_view.finding(tested).text}"),
        replace(constancy_view.rejections(tested), folded=True),
        *tau_view.pairs_on(tau.pairs, tau.date),
    ]


def _stress(report: Report) -> list[Block]:
    result = report.answer(stress)
    return [
        stress_view.finding(result),
        *views.describe(report.answer(waiting_curves)),
        *stress_view.tables(result),
        *views.describe(report.answer(stress_loss)),
    ]


def _backtest(report: Report) -> list[Block]:
    result = report.backtest
    level = result.levels[-1]
    return [
        backtest_view.finding(result),
        *map(Caution, result.cautions),
        backtest_view.breach_chart(result),
        Table("Forecasts by date", result.forecasts, folded=True),
        *scorecards.scorecard(result, level),
        *(backtest_view.ranking(result, level) if len(result.records) > 1 else []),
    ]


def _whole(*questions: Callable[..., views.Result]) -> Callable[[Report], list[Block]]:
    return lambda report: [
        block for own in questions for block in views.describe(report.answer(own))
    ]


_SECTIONS: dict[str, Callable[[Report], list[Block]]] = {
    "data": _data,
    "margins": _whole(margins),
    "copula": lambda report: fit_view.copula(report.answer(fit)),
    "choice": _whole(ranking),
    "grades": _whole(grades),
    "tau": _tau,
    "tails": _whole(tail_dependence),
    "stress": _stress,
    "backtest": _backtest,
    "portfolio": _whole(risk, risk_by_copula),
    "optimum": _whole(optimize),
}


def _without_repeats(blocks: list[Block], said: set[str]) -> list[Block]:
    kept = []
    for block in blocks:
        if not isinstance(block, Caution) or block.text not in said:
            kept.append(block)
        if isinstance(block, Caution):
            said.add(block.text)
    return kept


def sections(report: Report) -> dict[str, list[Block]]:
    found = {}
    said = set(report.cautions)
    for name, title in SECTIONS.items():
        if name in report.settings.sections:
            try:
                found[title] = _without_repeats(_SECTIONS[name](report), said)
            except InputError as error:
                found[title] = [Caution(f"Not available. {error}")]
    return found | {"Appendix": _appendix(report)}


def _appendix(report: Report) -> list[Block]:
    panel = report.panel
    model = report.model
    plan = report.plan
    exceptions = (f"{name}: {model.margin_for(name).label}" for name in model.overrides)
    held = (f"{name} {weight:.1%}" for name, weight in report.weights.items() if weight)
    rows = {
        "Data": " ".join(
            [f"{panel.dataset.title}.", panel.dataset.description, *panel.dataset.reading]
        ),
        "Sample": words.span(panel),
        "Series": listing(panel.names, 100),
        "Preparation": (
            f"{words.capital(words.kinds(panel))}. {CALENDARS[panel.selection.calendar]}, with "
            f"{len(panel.lost):,} dates lost. Repeated prices: {REPEATS[panel.selection.repeats].lower()}."
            + (" Each series' whole history." if panel.ragged else "")
        ),
        **({"Exchange rates": panel.rates.title} if panel.rates else {}),
        "Margins": "; ".join([words.margins(model), *exceptions]),
        "Copula": f"{model.copula_label}, by {report.answer(fit).copula.estimator}",
        "Portfolio": "Equal weights" if report.held.weighting == "equal" else listing(held, 100),
        **({"Adjustments": words.adjustments(model)} if model.adjusted else {}),
        "Backtest": (
            f"{'Expanding' if plan.expanding else 'Rolling'} window of {plan.window:,}, "
            f"horizon {plan.horizon}, refit every {plan.stride}, {plan.draws:,} draws"
            f"{', tail smoothed' if plan.smooth_tail else ''}, last {plan.days:,} {panel.period.plural}"
        ),
        "Seed": str(report.seed),
        "Version": f"Copulascope {engine.__version__}",
        "Data fingerprint": report.data_fingerprint,
    }
    table = Table("Data and specification", pd.DataFrame({"Value": rows}).rename_axis("Item"))
    if not report.data_warnings:
        return [table, Note("The data raised no warnings.")]
    return [table, *map(Caution, report.data_warnings)]


def describe(report: Report) -> list[Block]:
    """The first page."""
    blocks: list[Block] = [
        Finding(f"{question} {answer}") for question, answer in report.findings.items()
    ]
    return [*blocks, Note(f"Wrote {listing(report.written)}.")] if report.written else blocks

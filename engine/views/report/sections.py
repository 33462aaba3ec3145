"""The sections that follow a report's summary, in full, and which of them it prints."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from engine import views
from engine.core.errors import InputError, listing
from engine.core.version import __version__
from engine.core.warnings import PlainWarning
from engine.data.panel import CALENDARS, REPEATS
from engine.data.quality import all_warnings
from engine.study.backtest.backtest import backtest
from engine.study.data.summary import summary as data_summary
from engine.study.dependence.constancy import constancy
from engine.study.dependence.grades import grades
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.dependence.tail_dependence import tail_dependence
from engine.study.model.fit import fit
from engine.study.model.margins import margins
from engine.study.model.ranking import ranking
from engine.study.portfolio.horizons import horizons
from engine.study.portfolio.optimize import optimize
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.portfolio.risk_change import risk_change
from engine.study.portfolio.var_history import var_history
from engine.study.report.report import Report
from engine.study.report.report_settings import SECTIONS
from engine.study.scenarios.crises import crises
from engine.study.scenarios.stressed_var import stressed_var
from engine.study.stress.stress import stress
from engine.study.stress.stress_loss import stress_loss
from engine.study.stress.waiting_curves import waiting_curves
from engine.views import words
from engine.views.backtest import backtest as backtest_view
from engine.views.backtest import scorecards
from engine.views.blocks import Alert, Block, Finding, Note, Row, Table
from engine.views.data import summary as summary_view
from engine.views.dependence import constancy as constancy_view
from engine.views.dependence import kendall_tau as tau_view
from engine.views.model import fit as fit_view
from engine.views.portfolio import limits
from engine.views.portfolio import risk as risk_view
from engine.views.report import findings, pack, summary, warnings
from engine.views.report.document import Section
from engine.views.report.warnings import Unanswered
from engine.views.stress import stress as stress_view


def _data(report: Report) -> list[Block]:
    result = report.result_of(data_summary)
    return [summary_view.finding(result)[0], *summary_view.paths(result)]


def _tau(report: Report) -> list[Block]:
    tau = report.result_of(kendall_tau)
    tested = report.result_of(constancy)
    return [
        tau_view.level_finding(tau),
        *tau_view.through_time(tau),
        Note(f"Does dependence change through time? {constancy_view.finding(tested).text}"),
        replace(constancy_view.rejections(tested), folded=True),
        *tau_view.all_pairs(tau),
    ]


def _stress(report: Report) -> list[Block]:
    result = report.result_of(stress)
    return [
        stress_view.finding(result),
        *([Note(reason)] if (reason := pack.stressed_series(report)) else []),
        *views.describe(report.result_of(waiting_curves)),
        *stress_view.tables(result),
        *views.describe(report.result_of(stress_loss)),
    ]


def _backtest(report: Report) -> list[Block]:
    result = report.result_of(backtest)
    level = result.levels[-1]
    return [
        Finding(findings.tested(report)),
        *map(Alert, result.answer_warnings),
        backtest_view.breach_chart(result),
        Table("Forecasts by date", result.forecasts, folded=True),
        *scorecards.scorecard(result, level),
        *scorecards.in_numbers(result, level),
        *(backtest_view.ranking(result, level) if len(result.records) > 1 else []),
    ]


def _whole(*questions: Callable[..., views.Result]) -> Callable[[Report], list[Block]]:
    """One question without an answer leaves the others standing."""

    def section(report: Report) -> list[Block]:
        blocks: list[Block] = []
        for question in questions:
            try:
                blocks += views.describe(report.result_of(question))
            except InputError as error:
                blocks.append(Alert(Unanswered(str(error))))
        return blocks

    return section


def _portfolio(report: Report) -> list[Block]:
    """Without the limits, which the summary and their own section have."""
    result = report.result_of(risk)
    return [
        *risk_view.headline(result),
        *map(Alert, result.answer_warnings),
        *risk_view.breakdown(result),
        *_whole(horizons, risk_by_copula)(report),
    ]


_SECTIONS: dict[str, Callable[[Report], list[Block]]] = {
    "data": _data,
    "margins": _whole(margins),
    "copula": lambda report: fit_view.copula(report.result_of(fit)),
    "choice": _whole(ranking),
    "grades": _whole(grades),
    "tau": _tau,
    "tails": _whole(tail_dependence),
    "stress": _stress,
    "backtest": _backtest,
    "portfolio": _portfolio,
    "benchmark": lambda report: [],
    "limits": lambda report: limits.blocks(report.result_of(risk))[2:],
    "change": _whole(risk_change, var_history),
    "scenarios": _whole(crises, stressed_var),
    "optimum": _whole(optimize),
}


def _each_warning_once(blocks: list[Block], said: set[str]) -> list[Block]:
    """As its sentence. `said` holds those that the report has elsewhere, and gains these."""
    kept: list[Block] = []
    for block in blocks:
        if not isinstance(block, Alert):
            kept.append(block)
        elif (sentence := block.text.sentence) not in said:
            said.add(sentence)
            kept.append(Alert(PlainWarning(sentence)))
    return kept


def _identity(block: Block) -> tuple[str, str]:
    return type(block).__name__, str(getattr(block, "title", None) or getattr(block, "text", block))


def _new(blocks: list[Block], shown: set[tuple[str, str]]) -> list[Block]:
    """`shown` holds what the report has elsewhere, and gains these."""
    kept: list[Block] = []
    for block in blocks:
        for each in block.charts if isinstance(block, Row) else [block]:
            kept += [] if _identity(each) in shown else [each]
            shown.add(_identity(each))
    return kept


def _section(report: Report, build: Callable[[Report], list[Block]], said: set[str]) -> list[Block]:
    try:
        return _each_warning_once(build(report), said)
    except InputError as error:
        return _each_warning_once([Alert(Unanswered(str(error)))], said)


def chosen(report: Report) -> list[Section]:
    """Without those that have nothing to say, as when there is no benchmark."""
    said = set(warnings.in_full(report))
    names = [name for name in SECTIONS if name in report.sections]
    body = {name: _section(report, pack.BRIEF.get(name, _SECTIONS[name]), said) for name in names}
    sections = [Section(SECTIONS[name], blocks) for name, blocks in body.items()]
    if report.settings.appendix and names:
        sections = _with_appendix(report, body, said)
    return [section for section in [*sections, basis(report)] if section.blocks]


def _with_appendix(report: Report, body: dict[str, list[Block]], said: set[str]) -> list[Section]:
    """It takes over the tables that only the workbook would have had."""
    printed = {
        name: [b for b in blocks if name not in pack.BRIEF or not getattr(b, "folded", False)]
        for name, blocks in body.items()
    }
    shown = {_identity(block) for blocks in printed.values() for block in blocks}
    shown |= (
        {("Finding", summary.change(report).text)} if "risk_change" in report.results else set()
    )
    wanted = [*(name for name in body if name in pack.BRIEF), *["tails"] * ("tails" not in body)]
    statistics = {
        name: _new(_section(report, _SECTIONS[name], said) + body.get(name, []), shown)
        for name in wanted
    }
    return [
        *(Section(SECTIONS[name], blocks) for name, blocks in printed.items()),
        *(Section(f"Appendix: {SECTIONS[name]}", blocks) for name, blocks in statistics.items()),
    ]


def basis(report: Report) -> Section:
    panel = report.panel
    model = report.model
    plan = report.plan
    most = 100 if report.settings.appendix else 12
    exceptions = (f"{name}: {model.margin_for(name).label}" for name in model.overrides)
    weights = report.book.positions["weight"].items()
    held = (f"{name} {weight:.1%}" for name, weight in weights if weight)
    every = summary.coverage(report, len(report.book.holdings)).text
    rows = {
        "Data": " ".join(
            [f"{panel.dataset.title}.", panel.dataset.description, *panel.dataset.reading]
        ),
        "Sample": words.span(panel),
        "Series": listing(panel.names, most),
        "Preparation": (
            f"{words.capital(words.kinds(panel))}. {CALENDARS[panel.calendar]}, with "
            f"{len(panel.lost):,} dates lost. Repeated prices: {REPEATS[panel.selection.repeats].lower()}."
            + (" Each series' whole history." if panel.ragged else "")
        ),
        **({"Exchange rates": panel.rates.title} if panel.rates else {}),
        "Margins": "; ".join([words.margins(model), *exceptions]),
        "Copula": f"{model.copula_label}, by {report.estimator}",
        "Portfolio": "Equal weights"
        if report.choices["weighting"] == "equal"
        else listing(held, most),
        **({"Coverage": every} if every != summary.coverage(report).text else {}),
        **({"Adjustments": words.adjustments(model)} if model.adjusted else {}),
        "Backtest": (
            f"{'Expanding window' if plan.expanding else f'Rolling window of {plan.length:,}'}, "
            f"horizon {plan.horizon}, refit every {plan.stride}, {plan.draws:,} draws"
            f"{', tail smoothed' if plan.smooth_tail else ''}, last {plan.days:,} {panel.period.plural}"
        ),
        "Seed": str(report.basis.seed),
        "Version": f"Copulascope {__version__}",
        "Data fingerprint": report.data_fingerprint,
    }
    table = Table("Data and specification", pd.DataFrame({"Value": rows}).rename_axis("Item"))
    clean = [] if all_warnings(panel) else [Note("The data raised no warnings.")]
    return Section(
        "Data and warnings",
        [table, *(Alert(PlainWarning(text)) for text in warnings.in_full(report)), *clean],
    )

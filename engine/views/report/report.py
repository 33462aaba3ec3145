"""A whole report: its summary, findings, the chosen sections, and an appendix."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from engine import views
from engine.core.errors import InputError, listing
from engine.core.version import __version__
from engine.data.panel import CALENDARS, REPEATS
from engine.study.data.summary import summary
from engine.study.dependence.constancy import constancy
from engine.study.dependence.grades import grades
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.model.fit import fit
from engine.study.model.margins import margins
from engine.study.model.ranking import ranking
from engine.study.portfolio.horizons import horizons
from engine.study.portfolio.optimize import optimize
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.portfolio.risk_change import risk_change
from engine.study.portfolio.risk_limits import risk_limits
from engine.study.portfolio.var_history import var_history
from engine.study.report.report import SECTIONS, Report
from engine.study.scenarios.crises import crises
from engine.study.scenarios.stressed_var import stressed_var
from engine.study.stress.stress import stress
from engine.study.stress.stress_loss import stress_loss
from engine.study.stress.waiting_curves import waiting_curves
from engine.views import words
from engine.views.backtest import backtest as backtest_view
from engine.views.backtest import scorecards
from engine.views.blocks import Block, Caution, Chart, Finding, Metrics, Note, Table
from engine.views.data import summary as summary_view
from engine.views.dependence import constancy as constancy_view
from engine.views.dependence import kendall_tau as tau_view
from engine.views.dependence import tail_dependence as tail_view
from engine.views.model import fit as fit_view
from engine.views.portfolio import risk as risk_view
from engine.views.portfolio import risk_by_copula as by_copula_view
from engine.views.report import board, board_parts, board_warnings
from engine.views.stress import stress as stress_view

# An event seen fewer times than this says little about which copula is right.
_FEW_EVENTS = 10
_MANY_SERIES = 60
_WITH_MONEY = ("portfolio", "limits", "change", "scenarios", "stress")


def _together(report: Report) -> str:
    pairs = tau_view.pairs_finding(report.answer(kendall_tau).pairs)
    text = f"{pairs.text} {tail_view.finding(report.tails).text}"
    limit = report.tails_in_the_limit
    return text if limit.quantile else f"{text} {tail_view.in_limit(limit)}"


def _waits(report: Report) -> str:
    result = report.answer(stress)
    too_few = len(result.dates) < _FEW_EVENTS and not result.contradicted
    weak = " That is too few to check the copulas against." if too_few else ""
    return stress_view.finding(result).text + weak


def _tested(report: Report) -> str:
    result = report.backtest
    return backtest_view.in_brief(result).text + board_parts.untested(report, result.levels[-1])


_FINDINGS: dict[str, Callable[[Report], str]] = {
    "How much could be lost?": lambda report: risk_view.finding(report.answer(risk)).text,
    "Which markets fall together?": _together,
    "Is dependence high?": lambda report: tau_view.level_finding(report.answer(kendall_tau)).text,
    "How often do they crash together?": _waits,
    "Did the model pass its backtest?": _tested,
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


def findings_table(report: Report) -> Table:
    return Table("Findings", pd.DataFrame({"Finding": report.findings}).rename_axis("Question"))


def stressed_series(report: Report) -> str:
    """Why these; empty where the user chose others."""
    if not report.stresses_largest_risks:
        return ""
    return (
        "These series are the largest parts of the portfolio's ES. Each is stressed in the direction "
        "in which its position loses."
    )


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
        *tau_view.all_pairs(tau),
    ]


def _stress(report: Report) -> list[Block]:
    result = report.answer(stress)
    return [
        stress_view.finding(result),
        *([Note(reason)] if (reason := stressed_series(report)) else []),
        *views.describe(report.answer(waiting_curves)),
        *stress_view.tables(result),
        *views.describe(report.answer(stress_loss)),
    ]


def _backtest(report: Report) -> list[Block]:
    result = report.backtest
    level = result.levels[-1]
    return [
        Finding(_tested(report)),
        *map(Caution, result.cautions),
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
                blocks += views.describe(report.answer(question))
            except InputError as error:
                blocks.append(Caution(f"Not available. {error}"))
        return blocks

    return section


def _horizons(report: Report) -> list[Block]:
    if len(report.panel.names) > _MANY_SERIES and report.model.dynamics != "static":
        return [Note("Other horizons are slow with so many series. The Portfolio page has them.")]
    return _whole(horizons)(report)


def _portfolio(report: Report) -> list[Block]:
    """Without the limits, which the summary and their own section have."""
    result = report.answer(risk)
    return [
        *risk_view.headline(result),
        *map(Caution, result.cautions),
        *(risk_view.by_group(result) if risk_view.has_groups(result) else []),
        *risk_view.by_position(result),
        *risk_view.details(result),
        *_horizons(report),
        *_whole(risk_by_copula)(report),
    ]


def _limits(report: Report) -> list[Block]:
    result = report.answer(risk_limits)
    if result.limits.empty:
        return []
    table = board_parts.losses_table(report)
    limited = replace(table, title="Limits", frame=table.frame.dropna(subset="Light"))
    return [limited if isinstance(block, Table) else block for block in views.describe(result)]


_SECTIONS: dict[str, Callable[[Report], list[Block]]] = {
    "data": _data,
    "margins": _whole(margins),
    "copula": lambda report: fit_view.copula(report.answer(fit)),
    "choice": _whole(ranking),
    "grades": _whole(grades),
    "tau": _tau,
    "tails": lambda report: views.describe(report.tails),
    "stress": _stress,
    "backtest": _backtest,
    "portfolio": _portfolio,
    "limits": _limits,
    "change": _whole(risk_change, var_history),
    "scenarios": _whole(crises, stressed_var),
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


def tau_chart(report: Report) -> Chart:
    return tau_view.average_chart(report.answer(kendall_tau), extremes=False)


def sections(report: Report) -> dict[str, list[Block]]:
    """Without those that have nothing to say, as when no limit is set."""
    found = {}
    said = set(board_warnings.in_full(report))
    for name, title in SECTIONS.items():
        if name in report.settings.sections:
            try:
                found[title] = _without_repeats(_SECTIONS[name](report), said)
            except InputError as error:
                found[title] = [Caution(f"Not available. {error}")]
        if found.get(title) and name in _WITH_MONEY:
            found[title] += map(Note, board_warnings.nominal_value(report))
    return {title: own for title, own in found.items() if own} | {"Appendix": _appendix(report)}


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
            f"{words.capital(words.kinds(panel))}. {CALENDARS[panel.calendar]}, with "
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
        "Version": f"Copulascope {__version__}",
        "Data fingerprint": report.data_fingerprint,
    }
    table = Table("Data and specification", pd.DataFrame({"Value": rows}).rename_axis("Item"))
    clean = [] if report.data_warnings else [Note("The data raised no warnings.")]
    return [table, *map(Caution, board_warnings.in_full(report)), *clean]


def describe(report: Report) -> list[Block]:
    """The summary and the findings."""
    first_page = board.summary(report)
    blocks: list[Block] = [Metrics(first_page.cover.facts)]
    blocks += [Finding(f"{part.heading}: {part.text}") for part in first_page.parts.values()]
    if first_page.comment:
        blocks.append(Note(f"{first_page.comment_heading}: {first_page.comment}"))
    blocks += [Finding(f"{question} {answer}") for question, answer in report.findings.items()]
    return [*blocks, Note(f"Wrote {listing(report.written)}.")] if report.written else blocks

"""A report's slides, each with its finding as its title."""

import textwrap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from engine.core.errors import InputError
from engine.figures import theme
from engine.study.backtest.backtest import backtest
from engine.study.dependence.kendall_tau import kendall_tau
from engine.study.portfolio.risk import risk
from engine.study.portfolio.risk_by_copula import risk_by_copula
from engine.study.portfolio.risk_change import risk_change
from engine.study.report.report import Report
from engine.study.scenarios.crises import crises
from engine.study.scenarios.standing import standing
from engine.study.scenarios.stressed_var import STRESSED, TODAY, stressed_var
from engine.study.stress.stress import OBSERVED, stress
from engine.views import words
from engine.views.backtest import overshootings, scorecards
from engine.views.backtest.backtest import spans_of
from engine.views.blocks import Chart, Finding, Note, Table
from engine.views.dependence import kendall_tau as tau_view
from engine.views.portfolio import benchmark, book
from engine.views.portfolio import risk_by_copula as by_copula_view
from engine.views.portfolio import risk_change as change_view
from engine.views.report import losses, summary, warnings
from engine.views.report.document import Bars, Lines, Section, Waterfall
from engine.views.report.pack import stressed_series
from engine.views.report.shortening import brief_names, shortened
from engine.views.report.summary import has_money, in_both, in_money, measure_name
from engine.views.scenarios import standing as standing_view
from engine.views.scenarios import stressed_var as stressed_view
from engine.views.stress import stress as stress_view

_MOST_BARS = 12
_MOST_POINTS = 1500
_SHORT_COMMENT = 300
_LETTERS_A_SLIDE = 2000
_LETTERS_A_BREAK = 100
_LIGHTS = {"Green": "within", "Yellow": "close to", "Red": "over"}
_VERDICTS = {
    "pass": "The {} passes its backtest",
    "fail": "The {} fails its backtest",
    "unclear": "The {}'s backtest is unclear",
}


def _amounts(report: Report, percent: pd.Series, what: str) -> pd.Series:
    """For a chart: in money, where there is any."""
    named = percent.set_axis(brief_names(percent.index))
    if has_money(report):
        return report.book.money(named).rename(book.heading(report.book, what))
    return named.rename(f"{what} ({report.book.unit})")


def _losses(report: Report) -> Section:
    today = report.result_of(risk)
    part = summary.losses(report)
    title = f"The {measure_name(report)} is {in_both(report, today.var)}"
    if len(today.limits):
        light = today.limits["light"].iloc[0]
        which = (
            "its limit"
            if len(today.limits) == 1
            else "its limits"
            if light == "Green"
            else "a limit"
        )
        figure = in_money(report, today.var)
        standing = (
            f"risk is {_LIGHTS[light]} {which}"
            if light in _LIGHTS
            else "its light is not established"
        )
        title = f"The {measure_name(report)} is {figure}; {standing}"
    nominal = [Note(each.sentence) for each in warnings.nominal_value(report)]
    held = report.book
    gaps = [Note(summary.coverage(report).text)] * bool(held.stand_ins or held.covered != 1)
    blocks = [block for block in part.blocks if not isinstance(block, Chart)]
    return Section(title, [*blocks, *gaps, *nominal, Note(summary.glossary(report))])


def _history(report: Report) -> Section:
    name, frame = losses.var_against_limit(report)
    lowest, highest = (
        words.amount(var, report.book.unit) for var in frame["VaR"].agg(["min", "max"])
    )
    since = words.day(frame.index[0])
    title = f"The {name} has ranged from {lowest} to {highest} since {since}"
    if lowest == highest:
        title = f"The {name} has stayed at {lowest} since {since}"
    chart = Lines(frame, f"Loss ({report.book.unit})", {"VaR": theme.BLUE, losses.LIMIT: theme.RED})
    text = "As today's model sees it, scaled to end at today's figure. It is not what was forecast then."
    return Section.of(title, text, chart)


def _benchmark(report: Report) -> Section | None:
    today = report.result_of(risk)
    if not today.benchmark:
        return None
    parts = benchmark.largest_parts(today.benchmark)
    bars = parts.set_axis(brief_names(parts.index)).rename(
        f"Part of the tracking error ({today.unit})"
    )
    title = benchmark.finding(today, today.benchmark).text.removesuffix(".")
    return Section.of(title, "Each position's part of the tracking error.", Bars(bars))


def _standing(report: Report) -> Section | None:
    if not report.choices["scenarios"]:
        return None
    result = report.result_of(standing)
    title = standing_view.finding(result).text.removesuffix(".")
    table = standing_view.table(result)
    figures = replace(table, frame=table.frame.drop(columns="Shocks"))
    return Section.of(title, standing_view.note(result).text, figures)


def _overshootings(report: Report) -> Section | None:
    result = report.result_of(backtest)
    if not (result.overshootings and result.overshootings.count):
        return None
    title = overshootings.sentence(result.overshootings, spans_of(result)).removesuffix(".")
    table, note = overshootings.exhibits(result.overshootings, result.unit)
    assert isinstance(table, Table)
    assert isinstance(note, Note)
    return Section.of(
        title,
        note.text,
        replace(table, frame=table.frame.nlargest(_MOST_BARS, table.frame.columns[0]).sort_index()),
    )


def _change(report: Report) -> Section:
    result = report.result_of(risk_change)
    measure = result.measure
    since = words.day(result.since)
    title = f"The VaR shows no clear change since {since}"
    if result.has_changed:
        title = f"The VaR has {'risen' if result.change[measure] > 0 else 'fallen'} since {since}"
    if result.main_cause:
        title += f", mainly through {change_view.label(result, result.main_cause).lower()}"
    steps = change_view.steps(result)[measure].rename(book.headings(result.book)[measure])
    part = summary.change(report)
    return Section.of(title, part.text, Waterfall(steps), part.note)


def _contributors(report: Report) -> Section:
    today = report.result_of(risk)
    parts = summary.largest_parts(today)
    shown = parts["es"][parts["es"].abs().nlargest(_MOST_BARS).index].sort_values(ascending=False)
    whole = f"{measure_name(report, 'es')} of {in_both(report, today.es)}"
    text = f"Each {parts.index.name.lower()}'s part of the {whole}."
    if len(shown) < len(parts):
        text += f" These are the {len(shown)} largest of {len(parts):,}."
    bars = _amounts(report, shown, "Part of the ES")
    hedges = dict.fromkeys(bars.index[bars < 0], theme.GREEN)
    title = summary.contributors(report).text.removesuffix(".")
    return Section.of(title, text, Bars(bars, hedges), "A negative part is a hedge." * bool(hedges))


def _scenarios(report: Report) -> Section:
    worst = report.result_of(crises).table.head(_MOST_BARS)
    part = summary.scenarios(report, _MOST_BARS)
    gain = worst["return"].iloc[0]
    title = f"The worst replayed scenario would cost {in_both(report, -gain)}"
    if gain >= 0:
        title = "No replayed scenario ends in a loss"
    if "benchmark" in worst:
        return Section.of(title, part.text, part.tables[0], part.note)
    lost = -worst["return"].set_axis(part.tables[0].frame.index)
    return Section.of(title, part.text, Bars(_amounts(report, lost, "Loss")), part.note)


def _stressed_var(report: Report) -> Section:
    result = report.result_of(stressed_var)
    var = result.table["var"]
    title = f"In a crisis's conditions, the VaR would be {in_both(report, var[STRESSED])}"
    bars = Bars(_amounts(report, var, measure_name(report)), {TODAY: theme.GREY})
    return Section.of(title, stressed_view.finding(result).text, bars)


def _joint_fall(report: Report) -> Section:
    result = report.result_of(stress)
    period = result.panel.period
    subject = "The stress scenario has happened"
    if report.stresses_largest_risks and result.scenario.at_least == len(result.scenario.names):
        subject = "The largest risks have struck together"
    title = f"The stress scenario has not happened in {result.observed_periods:,} {period.plural}"
    if len(result.dates):
        title = f"{subject} once every {words.duration(1 / result.observed_probability, period)}"
    if result.contradicted:
        title += f"; the model has it {result.verdicts[result.label]}"
    table = stress_view.waits_table(result)
    frame = table.frame.drop(columns=f"Wait in {period.plural}", errors="ignore")
    aside = {label: f"{label} (cannot hold the data)" for label in result.left_out}
    shown = replace(table, frame=frame.rename(index=aside | {OBSERVED: "In the data"}))
    return Section.of(title, stress_view.finding(result).text, shown, stressed_series(report))


def _dependence(report: Report) -> Section:
    result = report.result_of(kendall_tau)
    finding = tau_view.level_finding(result).text
    title, _, detail = finding.partition(". ")
    if tau_view.SCALE in title:  # It has no verdict, since it does not move.
        title = (
            f"Under this model, dependence stays at a tau of about {result.standing.latest:z.2f}"
        )
        detail = finding
    # As in the finding: an average over fewer pairs is no earlier level of this one.
    start = report.panel.returns.notna().idxmax().max()
    average = result.paths.loc[start:, ["Average"]].dropna()
    # Every few dates, counted back so that the last is among them.
    thinned = average.iloc[:: -(1 + len(average) // _MOST_POINTS)].iloc[::-1]
    chart = Lines(thinned, "Average Kendall's tau", {"Average": theme.BLUE})
    return Section.of(title, detail, chart)


def _backtest(report: Report) -> Section:
    card = summary.scorecard(report)
    name = summary.tested_name(report)
    breaches = words.count(card.breaches, "breach", "breaches")
    verdict = _VERDICTS[card.judgement.outcome].format(name)
    title = f"{verdict}: {breaches}, {card.expected:,.1f} expected"
    if card.judgement.outcome == "fail":  # It may be for more than their number.
        title = f"{verdict}: {scorecards.main_fault(card).partition(', so ')[0]}"
    returns = card.record.forecasts["return"]
    floor = -card.record.var(card.level)
    frame = pd.DataFrame({"Return": returns, name: floor, "Breach": returns.where(returns < floor)})
    colours = {"Return": theme.GREY, name: theme.BLUE, "Breach": theme.RED}
    chart = Lines(frame, f"Return ({report.book.unit})", colours, ["Breach"])
    return Section.of(title, summary.verdict(report).text, chart)


def _in_pages(title: str, paragraphs: list[str]) -> list[Section]:
    """Over as many slides as it takes to stay legible."""
    pages: list[list[Finding]] = []
    used = _LETTERS_A_SLIDE
    for paragraph in paragraphs:
        for piece in textwrap.wrap(paragraph, _LETTERS_A_SLIDE - _LETTERS_A_BREAK):
            used += len(piece) + _LETTERS_A_BREAK
            if used > _LETTERS_A_SLIDE:
                pages.append([])
                used = len(piece) + _LETTERS_A_BREAK
            pages[-1].append(Finding(piece))
    return [Section(title + " (continued)" * bool(k), page) for k, page in enumerate(pages)]


# By section; those of none are part of the summary, and always there.
_SLIDES: tuple[tuple[str, str, Callable[[Report], Section | None]], ...] = (
    ("", "The VaR", _losses),
    ("change", "The history of the VaR", _history),
    ("", "The change in VaR", _change),
    ("", "The split of the ES", _contributors),
    ("benchmark", "The benchmark", _benchmark),
    ("scenarios", "The standing scenarios", _standing),
    ("", "The replay of scenarios", _scenarios),
    ("scenarios", "The stressed VaR", _stressed_var),
    ("stress", "The stress test", _joint_fall),
    ("", "The backtest", _backtest),
    ("backtest", "The overshootings", _overshootings),
    ("tau", "The history of dependence", _dependence),
)


def _with_comment(slides: list[Section], comment: Section) -> list[Section]:
    """Under the first slide's finding; or after that slide, if it is long."""
    heading = shortened(comment.title, 50)
    lines = comment.text.splitlines()
    if slides and len(lines) == 1 and len(comment.text) <= _SHORT_COMMENT:
        first, *others = slides
        remark = Finding(f"{heading}: {comment.text}")
        return [replace(first, blocks=[*first.blocks, remark]), *others]
    return [*slides[:1], *_in_pages(heading, lines), *slides[1:]]


def _basis(report: Report) -> list[str]:
    model = report.model
    texts = [
        f"Data. {report.panel.dataset.title}: {words.span(report.panel)}.",
        f"Model. {words.margins(model)}; {model.copula_label} copula. {words.adjustments(model)}",
    ]
    with suppress(InputError):  # One series has no copula to speak of.
        compared = report.result_of(risk_by_copula)
        if len(compared.contenders) > 1:
            texts.append(
                "The copula is the part of the model that says how markets move together. "
                f"{by_copula_view.finding(compared).text}"
            )
    return texts


def deck(report: Report, comment: Section | None) -> list[Section]:
    """After the cover. What cannot be answered is named on the last, with the reason."""
    slides = []
    missing = []
    for section, subject, build in _SLIDES:
        try:
            if (not section or section in report.sections) and (slide := build(report)):
                slides.append(slide)
        except InputError as error:
            missing.append(warnings.Unanswered(str(error), subject).sentence)
    if comment:
        slides = _with_comment(slides, comment)
    brief = warnings.in_brief(report)
    title = f"What these figures rest on{', and their warnings' * bool(brief)}"
    return slides + _in_pages(title, [*brief, *missing, *_basis(report)])

"""From a report's answers to its document."""

from typing import Any
from weakref import WeakKeyDictionary

from engine.core.errors import listing
from engine.study.report.report import Report
from engine.views import words
from engine.views.blocks import Block, Finding, Metrics, Note
from engine.views.report import findings, sections, slides, summary, warnings
from engine.views.report.document import Cover, Document, Section
from engine.views.report.shortening import shortened

# Not on the report itself, which must pickle: a document's charts are functions.
_DOCUMENTS: WeakKeyDictionary[Report, Document] = WeakKeyDictionary()


def _cover(report: Report) -> Cover:
    settings = report.settings
    book = report.book
    as_of = words.day(report.as_of)
    value = f"{book.value:,.0f}{'' if book.is_valued else ' (nominal)'}"
    facts = {"Value": value, "Currency": book.currency or "Not stated"} if book.unit == "%" else {}
    facts |= {"As of": words.capital(as_of), "Issued": words.day(settings.issued)}
    facts |= {"Author": settings.author} if settings.author else {}
    data = f"{report.panel.dataset.title}: {words.span(report.panel)}"
    return Cover(
        settings.title,
        settings.portfolio_name,
        settings.author,
        facts,
        footer=f"{shortened(settings.portfolio_name or settings.title, 90)}, as of {as_of}",
        glossary=summary.glossary(report),
        basis=f"{data}. {report.model.copula_label} copula.",
    )


def _comment(report: Report) -> Section | None:
    author = report.settings.author
    heading = f"Comment by {author}" if author else "Presenter's comment"
    text = report.settings.comment.strip()
    return Section.of(heading, text) if text else None


def _figures(report: Report, first_page: dict[str, Section]) -> dict[str, Any]:
    settings = report.settings
    return {
        "title": settings.title,
        "portfolio_name": settings.portfolio_name or None,
        "author": settings.author or None,
        "as_of": report.as_of,
        "issue_date": settings.issued,
        "value": report.book.value if summary.has_money(report) else None,
        "currency": report.book.currency or None,
        "level": report.choices["level"],
        "horizon": report.choices["horizon"],
        "backtest_horizon": report.plan.horizon,
        **summary.figures(report),
        "statements": {key: part.text for key, part in first_page.items()},
        "comment": settings.comment.strip() or None,
        "warnings": warnings.in_brief(report),
    }


def _users_words(report: Report) -> set[str]:
    typed = report.settings
    names = [*report.panel.names, *report.book.holdings.index, *report.book.groups.values()]
    return {*names, typed.title, typed.portfolio_name, typed.author, typed.comment.strip()}


def _build(report: Report) -> Document:
    first_page = summary.sections(report)
    comment = _comment(report)
    return Document(
        cover=_cover(report),
        summary=first_page,
        comment=comment,
        warnings=warnings.in_full(report),
        brief_warnings=warnings.in_brief(report),
        findings=findings.by_question(report),
        has_appendix=report.settings.appendix,
        sections=sections.chosen(report),
        slides=slides.deck(report, comment),
        figures=_figures(report, first_page),
        users_words=_users_words(report),
    )


def document_of(report: Report) -> Document:
    """Built once, however many files are written from it."""
    if report not in _DOCUMENTS:
        _DOCUMENTS[report] = _build(report)
    return _DOCUMENTS[report]


def describe(report: Report) -> list[Block]:
    """The summary and the findings."""
    document = document_of(report)
    blocks: list[Block] = [Metrics(document.cover.facts)]
    blocks += [Finding(f"{part.title}: {part.text}") for part in document.summary.values()]
    if comment := document.comment:
        blocks.append(Note(f"{comment.title}: {comment.text}"))
    blocks += [Finding(f"{question} {answer}") for question, answer in document.findings.items()]
    return [*blocks, Note(f"Wrote {listing(report.written)}.")] if report.written else blocks

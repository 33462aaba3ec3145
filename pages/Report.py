"""A report to hand out, and the analysis to keep."""

from contextlib import AbstractContextManager
from datetime import date

import streamlit as st

from engine.api import questions
from engine.api.questions import QUESTIONS
from engine.core.settings import Settings
from engine.export.html import to_html
from engine.export.slides import to_slides
from engine.export.workbook import to_workbook
from engine.study.report.report import choices_of
from engine.study.report.report_settings import Extent, ReportSettings
from engine.views.blocks import Finding, Note
from engine.views.report.document import Document, Section
from engine.views.report.report import document_of
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import downloads, saving
from pages.shell.controls.fields import field_of
from pages.shell.frame import display
from pages.shell.text import literal

DOWNLOADS = {
    "html": ("Report (HTML)", to_html),
    "pptx": ("Slides (PowerPoint)", to_slides),
    "xlsx": ("All tables (Excel)", to_workbook),
}


def send(page: Page, ending: str, settings: list[Settings]) -> None:
    """The sections are computed only now."""
    label, write = DOWNLOADS[ending]
    if downloads.is_wanted(label):
        name = f"{display.file_stem(page.settings(ReportSettings).title) or 'report'}.{ending}"
        with st.spinner("Writing it…", show_time=True):
            downloads.send(
                name, lambda: write(document_of(page.ask_quietly(questions.report, *settings)))
            )


def ask_for_settings(page: Page) -> None:
    with controls.row():
        settings = page.controls(ReportSettings, "title", "portfolio_name", "author", width=200)
        issued = settings.issued if settings.issue_date else None
        field_of(ReportSettings, "issue_date").draw_date(issued, date.min, date.max)
        page.controls(ReportSettings, "appendix", "sections", fold=("appendix",))
    with controls.row():
        field_of(ReportSettings, "comment").bind(
            st.text_area,
            settings.comment,
            keep=lambda typed: typed.strip() or None,
            placeholder="What you make of these figures, and what you propose",
            height=90,
        )


def show_part(part: Section, with_text: bool = True) -> None:
    if with_text:
        st.markdown(f"**{part.title}.** {literal(part.text)}")
    for table in part.tables:
        display.grid(table)
    if part.note:
        display.draw(Note(part.note))


def show_summary(page: Page, document: Document) -> None:
    cover = document.cover
    st.subheader(literal(cover.name or cover.title), anchor=False)
    facts = (f"{label}: **{literal(value)}**" for label, value in cover.facts.items())
    st.markdown(" · ".join(facts))
    (_, lead), *others = document.summary.items()
    page.show([Finding(lead.text), *lead.charts])
    show_part(lead, with_text=False)
    columns: list[AbstractContextManager[object]] = []
    for key, part in others:
        is_narrow = key in document.side_by_side
        if is_narrow and not columns:
            columns = list(st.columns(2))
        with columns.pop(0) if is_narrow else st.container():
            show_part(part)
    if comment := document.comment:
        st.markdown(f"**{literal(comment.title)}**")
        st.markdown("  \n".join(map(literal, comment.text.splitlines())))
    if warnings := document.brief_warnings:
        st.markdown("\n".join(["**Warnings**", *(f"- {literal(text)}" for text in warnings)]))


with shell.page("Report") as page:
    body = st.container()
    st.subheader("The same numbers tomorrow", anchor=False)
    to_save, to_open = st.columns(2)
    with to_open:
        saving.offer_to_open()
    with body, page.section():
        ask_for_settings(page)
        buttons = st.container()
        settings = [page.settings(group) for group in QUESTIONS["report"].groups]
        with to_save:
            saving.offer_to_save(choices_of(settings), page.context, page.data)
        report = page.in_background(
            lambda ask: ask(questions.report, *settings, Extent(summary_only=True)), settings[1:]
        )
        if report:
            document = document_of(report)
            show_summary(page, document)
            with buttons, controls.row():
                for ending, (label, _) in DOWNLOADS.items():
                    downloads.offer(
                        label,
                        icon=":material/download:",
                        type="primary" if ending == "html" else "secondary",
                    )
                st.caption("For a PDF, open the report and print it.")
            st.caption(
                "Holdings, benchmark, limits and the last meeting are set on the Portfolio page."
            )
            with st.expander("Findings, for the appendix"):
                for question, answer in document.findings.items():
                    st.markdown(f"**{literal(question)}** {literal(answer)}")
            with buttons:
                for ending in DOWNLOADS:
                    send(page, ending, settings)

"""A report to hand out, and the analysis to keep."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.api.memory import MEMORY
from engine.api.questions import QUESTIONS
from engine.core.errors import InputError
from engine.export.html import to_html
from engine.export.slides import to_slides
from engine.export.workbook import to_workbook
from engine.study.report.report import Report, ReportSettings
from engine.views.blocks import Finding, Note
from engine.views.report import board
from engine.views.report.board_parts import Part
from engine.views.report.report import tau_chart
from pages import shell
from pages.shell import Page, controls
from pages.shell.controls import saving
from pages.shell.controls.fields import field_of
from pages.shell.frame import display
from pages.shell.text import literal


def offer(label: str, build: Callable[[Report], bytes], report: Report, ending: str) -> None:
    st.download_button(
        label,
        partial(build, report),
        f"{display.file_stem(report.title) or 'report'}.{ending}",
        on_click="ignore",
        icon=":material/download:",
        type="primary" if ending == "html" else "secondary",
    )


def ask_for_settings(page: Page) -> None:
    with controls.row():
        settings = page.controls(ReportSettings, "title", "portfolio_name", "author", width=200)
        field_of(ReportSettings, "issue_date").bind(
            st.date_input,
            settings.issued if settings.issue_date else None,
            keep=lambda day: day and day.isoformat(),
            min_value=date.min,
            max_value=date.max,
            format="YYYY-MM-DD",
            width=140,
        )
        page.controls(ReportSettings, "sections")
    with controls.row():
        field_of(ReportSettings, "comment").bind(
            st.text_area,
            settings.comment,
            keep=lambda typed: typed.strip() or None,
            placeholder="What you make of these figures, and what you propose",
            height=90,
        )


def show_part(part: Part, with_text: bool = True) -> None:
    if with_text:
        st.markdown(f"**{part.heading}.** {literal(part.text)}")
    if part.table:
        display.grid(part.table)
    if part.note:
        display.draw(Note(part.note))


def show_summary(page: Page, summary: board.Board) -> None:
    cover = summary.cover
    st.subheader(literal(cover.name or cover.title), anchor=False)
    facts = (f"{label}: **{literal(value)}**" for label, value in cover.facts.items())
    st.markdown(" · ".join(facts))
    lead, *others = summary.parts.values()
    page.show([Finding(lead.text)])
    show_part(lead, with_text=False)
    columns: list[DeltaGenerator] = []
    for part in others:
        if part.narrow and not columns:
            columns = list(st.columns(2))
        with columns.pop(0) if part.narrow else st.container():
            show_part(part)
    if summary.comment:
        st.markdown(f"**{literal(summary.comment_heading)}**")
        st.markdown("  \n".join(map(literal, summary.comment.splitlines())))
    if summary.warnings:
        st.markdown("\n".join(["**Warnings**", *(f"- {literal(own)}" for own in summary.warnings)]))


with shell.page("Report") as page:
    body = st.container()
    st.subheader("The same numbers tomorrow", anchor=False)
    to_save, to_open = st.columns(2)
    with to_open:
        saving.offer_to_open()
    with body, page.section():
        ask_for_settings(page)
        downloads = st.container()
        settings = [page.settings(group) for group in QUESTIONS["report"].groups]
        # Downloads are built on another thread.
        quiet = page.quiet_study.report(*settings)
        with to_save:
            saving.offer_to_save(quiet, page.data)
        finished = True
        with suppress(InputError):  # The summary says why there is no backtest.
            finished = bool(
                page.in_background(lambda own: own.report(*settings).backtest, settings[1:])
            )
        if finished:
            report = page.study.report(*settings)
            show_summary(page, MEMORY.view(board.summary, report))
            with downloads, controls.row():
                offer("Report (HTML)", to_html, quiet, "html")
                offer("Slides (PowerPoint)", to_slides, quiet, "pptx")
                offer("All tables (Excel)", to_workbook, quiet, "xlsx")
                st.caption("Each takes a few seconds. For a PDF, open the report and print it.")
            st.caption(
                "Holdings, limits and the date to compare with are set on the Portfolio page."
            )
            findings = st.expander("Findings, on the report's second page")
            page.draw(tau_chart, report)  # First, since it is ready sooner.
            for question, answer in report.findings.items():
                findings.markdown(f"**{literal(question)}** {literal(answer)}")

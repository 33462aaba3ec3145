"""A report to hand out, and the analysis to keep."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import streamlit as st

from engine.errors import InputError
from engine.export.html import to_html
from engine.export.workbook import to_workbook
from engine.library.questions import QUESTIONS
from engine.study.kendall_tau import kendall_tau
from engine.study.report import Report, ReportSettings
from engine.views import words
from engine.views.blocks import Finding
from engine.views.kendall_tau import average_chart
from engine.views.report import data_caution
from pages import shell
from pages.shell import controls, display, saving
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


with shell.page("Report") as page:
    body = st.container()
    st.subheader("The same numbers tomorrow", anchor=False)
    to_save, to_open = st.columns(2)
    with to_open:
        saving.offer_to_open()
    with body, page.section():
        page.controls(ReportSettings)
        downloads = st.container()
        settings = [page.settings(group) for group in QUESTIONS["report"].groups]
        # Downloads are built on another thread.
        quiet = page.quiet_study.report(*settings)
        with to_save:
            saving.offer_to_save(quiet, page.data)
        finished = True
        with suppress(InputError):  # The findings say why there is no backtest.
            finished = bool(
                page.in_background(lambda own: own.report(*settings).backtest, settings[1:])
            )
        if finished:
            report = page.study.report(*settings)
            page.show(
                [
                    Finding(
                        f"{report.title}: {words.span(page.panel)}. These findings open the report."
                    )
                ]
            )
            for question, answer in report.findings.items():
                st.markdown(f"**{literal(question)}** {literal(answer)}")
            with downloads, controls.row():
                offer("Report (HTML)", to_html, quiet, "html")
                offer("All tables (Excel)", to_workbook, quiet, "xlsx")
                st.caption(
                    "Each takes a few seconds to build. For a PDF, open the report and print it."
                )
            page.show(
                [*data_caution(report), average_chart(report.answer(kendall_tau), extremes=False)]
            )

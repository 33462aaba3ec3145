"""A report to hand out, and the analysis to keep."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.errors import InputError
from engine.export import export
from engine.export.dossier import SECTIONS, Dossier
from engine.export.settings import Contents
from engine.study import unmonitored
from engine.views import tau, words
from engine.views.blocks import Finding
from pages import shell
from pages.shell import controls, display, keeping, portfolios
from pages.shell.text import literal

with shell.page("Report") as page:
    study = page.study
    with controls.row():
        title = controls.text("Title", "title", Contents.title, max_chars=120, width=300)
        controls.several(
            "Sections",
            "sections",
            {name: own[0] for name, own in SECTIONS.items()},
            Contents.sections,
        )
    dossier = Dossier(study, keeping.resolved(study))
    downloads, summary = controls.row(), st.container()
    with page.section("The same numbers tomorrow"):
        keeping.save_and_open(study)
    with summary:
        with suppress(InputError):  # The findings say why there is no backtest.
            if (
                portfolios.run_backtests(
                    study, dossier.forecasters, dossier.portfolio, dossier.plan
                )
                is None
            ):
                st.stop()
        page.show([Finding(f"{title}: {words.span(study.panel)}. These findings open the report.")])
        for question, answer in dossier.findings().items():
            st.markdown(f"**{literal(question)}** {literal(answer)}")
        page.show([*dossier.cautions(), tau.average_chart(study, extremes=False)])
    # A download is built on another thread, which must not draw on the page.
    quiet = Dossier(replace(study, monitor=unmonitored), dossier.choices)
    with downloads:
        for label, build, ending in (
            ("Report (HTML)", export.to_html, "html"),
            ("All tables (Excel)", export.to_workbook, "xlsx"),
        ):
            name = f"{display.file_stem(title) or 'report'}.{ending}"
            st.download_button(
                label,
                partial(build, quiet),
                name,
                on_click="ignore",
                icon=":material/download:",
                type="primary" if ending == "html" else "secondary",
            )
        st.caption("Each takes a few seconds to build. For a PDF, open the report and print it.")

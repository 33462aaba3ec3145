"""Choosing what today's risk is compared with."""

import pandas as pd
import streamlit as st

from engine.api.comparing import comparison_with
from engine.core.errors import InputError
from engine.study.portfolio.earlier import a_month_before
from engine.study.portfolio.risk_change import ChangeSettings
from pages.shell.controls import widgets
from pages.shell.controls.fields import field_of
from pages.shell.frame.page import Page
from pages.shell.text import literal

_UPLOAD = "analysis_to_compare"


def _date(page: Page) -> None:
    field = field_of(ChangeSettings, "since")
    index = page.panel.returns.index
    usual = a_month_before(page.panel)
    if not isinstance(index, pd.DatetimeIndex):
        field.draw(label="Since row", placeholder=str(usual), width=150)
        return
    first, last = index[[0, -2]].date
    field.bind(
        st.date_input,
        widgets.kept_date("since", usual.date(), first, last),
        keep=lambda day: day and str(day),
        min_value=first,
        max_value=last,
        format="YYYY-MM-DD",
        help=None,
        width=150,
    )


def _keep() -> None:
    if file := st.session_state[f"{_UPLOAD}_file"]:
        st.session_state[_UPLOAD] = file.name, file.getvalue()


def _read_upload(page: Page) -> None:
    """Here and not in the callback, so that the page can show how the work is going."""
    if not (file := st.session_state.get(_UPLOAD)):
        return
    try:
        widgets.choices().update(comparison_with(file, page.data, page.context))
    except InputError as error:
        st.error(literal(error))
    del st.session_state[_UPLOAD]


def _with_analysis() -> bool:
    return widgets.choices().get("since_source") == "analysis"


def draw_controls(page: Page) -> None:
    field_of(ChangeSettings, "since_source").draw()
    if not _with_analysis():
        _date(page)


def chosen(page: Page) -> ChangeSettings | None:
    """Offers the upload where that is chosen, and gives None until there is an analysis."""
    if _with_analysis():
        label = "A file from “Save this analysis” on the Report page"
        st.file_uploader(label, key=f"{_UPLOAD}_file", on_change=_keep)
        _read_upload(page)
    settings = widgets.part(ChangeSettings)
    return None if _with_analysis() and not settings.since_figures else settings

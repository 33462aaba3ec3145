"""Choosing what today's risk is compared with."""

import pandas as pd
import streamlit as st

from engine.api.comparing import comparison_with
from engine.core.errors import InputError
from engine.data.reading.files import File
from engine.study.portfolio.earlier import a_month_before
from engine.study.portfolio.risk_change import ChangeSettings
from pages.shell.controls import widgets
from pages.shell.controls.fields import field_of
from pages.shell.frame.page import Page
from pages.shell.state import tab
from pages.shell.text import literal


def _date(page: Page) -> None:
    field = field_of(ChangeSettings, "since")
    index = page.panel.returns.index
    usual = a_month_before(page.panel)
    if not isinstance(index, pd.DatetimeIndex):
        field.draw(label="Since row", placeholder=str(usual), width=150)
        return
    first, last = index[[0, -2]].date
    day = widgets.kept_date("since", usual.date(), first, last)
    field.draw_date(day, first, last, help=None, width=150)


def _keep(file: File) -> None:
    tab.current().analysis_to_compare = file


def _read_upload(page: Page) -> None:
    """Here and not in the callback, so that the page can show how the work is going."""
    if not (file := tab.current().analysis_to_compare):
        return
    try:
        tab.choices().update(comparison_with(file, page.data, page.context))
    except InputError as error:
        st.error(literal(error))
    tab.current().analysis_to_compare = None


def _with_analysis() -> bool:
    return tab.choices().get("since_source") == "analysis"


def draw_controls(page: Page) -> None:
    field_of(ChangeSettings, "since_source").draw()
    if not _with_analysis():
        _date(page)


def chosen(page: Page) -> ChangeSettings | None:
    """Offers the upload where that is chosen, and gives None until there is an analysis."""
    if _with_analysis():
        label = "A file from “Save this analysis” on the Report page"
        widgets.upload(label, "analysis_to_compare_file", _keep)
        _read_upload(page)
    settings = tab.part(ChangeSettings)
    return None if _with_analysis() and not settings.since_figures else settings

"""Testing the forecasts in a user's file."""

import shlex

import streamlit as st

from engine import views
from engine.api.validating import read_forecasts
from engine.core.settings import declared
from engine.data.reading.files import File
from engine.data.reading.notes import DATE_ORDERS
from engine.export.reproduce import as_flag
from engine.storage.work import Upload
from engine.study.backtest.validate import ValidateSettings, validate
from engine.study.menus import named
from pages.shell.controls import widgets
from pages.shell.controls.fields import field_of
from pages.shell.frame import display
from pages.shell.frame.page import Page
from pages.shell.state import tab
from pages.shell.text import literal

_OF_ONE_FILE = ("own_outcome", "own_positive", "own_forecasts")


def _keep(file: File) -> None:
    tab.current().forecasts = Upload.of(file)
    for name in _OF_ONE_FILE:
        tab.choices().pop(name, None)


def _reproduce(name: str, given: dict[str, object]) -> None:
    given = {keyword: value for keyword, value in given.items() if value}
    flags = (f" {as_flag(keyword, value)}" for keyword, value in given.items())
    keywords = (f", {keyword}={value!r}" for keyword, value in given.items())
    command = f"copulascope validate {shlex.quote(f'./{name}')}{''.join(flags)}"
    python = f"import copulascope\n\nprint(copulascope.validate({name!r}{''.join(keywords)}))"
    display.reproduction(lambda: (command, python), with_files=True)


def test(page: Page) -> None:
    widgets.upload(
        "A file with dates, a column of returns or P&L, and columns such as “VaR 99%” and, if you "
        "have it, “ES 99%”. Each forecast stands in the row of the day that it is for.",
        "forecasts_file",
        _keep,
    )
    if not (upload := tab.current().forecasts):
        return
    file = upload.file
    st.caption(literal(f"Loaded: {file[0]}"))
    with widgets.row():
        field_of(ValidateSettings, "own_level").draw()
        order = widgets.select(
            "Date order", "own_date_order", {"": "Detect"} | DATE_ORDERS, width=160
        )
        table = read_forecasts(file, order or None)
        with st.popover("Columns"):
            titles = named(table.values.columns)
            field_of(ValidateSettings, "own_outcome", titles).draw()
            field_of(ValidateSettings, "own_positive").draw()
            field_of(ValidateSettings, "own_forecasts", titles).draw(place="columns_")
    settings = tab.part(ValidateSettings)
    page.show(views.describe(validate(table, settings)))
    given = {
        setting.keyword: getattr(settings, name)
        for name, setting in declared(ValidateSettings).items()
    }
    _reproduce(file[0], given | {"date_order": order})

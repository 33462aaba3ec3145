"""Choose the data, and look at it."""

from engine.report import data
from pages import shell
from pages.shell import controls
from pages.shell.data_controls import pick_data

with shell.page("Data", "Returns") as page:
    pick_data()
    view = controls.switch("Show", "data_view", data.VIEWS, label_visibility="collapsed")
    page.show(data.describe(page.study.panel, view))

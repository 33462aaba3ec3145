"""Choose the data, and look at it."""

import streamlit as st

from engine.api import questions
from engine.study.data.diagnostics import Inspection
from engine.views.blocks import Alert
from engine.views.data import data, diagnostics, summary
from pages import shell
from pages.shell import controls
from pages.shell.controls.currencies import minor_warnings, pick_currencies
from pages.shell.controls.data import pick_data, pick_groups
from pages.shell.frame import warnings

VIEWS = {
    "prices": "Prices",
    "returns": "Returns",
    "reading": "As read",
    "calendar": "Calendar",
    "diagnostics": "Diagnostics",
    "groups": "Groups",
    "currencies": "Currencies",
}

with shell.page(
    "Data", "Returns", "Unequal histories", "Return diagnostics", lists_data_warnings=True
) as page:
    pick_data()
    with st.container():
        result = page.ask(questions.summary)
        folded = minor_warnings(result.warnings)
        shown = [Alert(warning) for warning in result.warnings if warning not in folded]
        page.show(summary.finding(result))
        page.show(shown)
        warnings.fold(folded)
    view = controls.switch("Show", "data_view", VIEWS, label_visibility="collapsed")
    if view in ("prices", "returns"):
        page.show(summary.paths(result, view == "returns"))
    elif view == "reading":
        page.show(data.reading(page.as_read()))
    elif view == "calendar":
        page.show(summary.calendar(result))
    elif view == "groups":
        pick_groups(page.panel)
    elif view == "currencies":
        pick_currencies(page.panel)
    else:
        tested = page.ask(questions.diagnostics, page.settings(Inspection))
        page.show(diagnostics.tests(tested))
        page.controls(Inspection)
        page.show(diagnostics.one_series(tested))

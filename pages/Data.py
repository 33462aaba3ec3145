"""Choose the data, and look at it."""

import streamlit as st

from engine.data.quality import strongest_lead
from engine.views import data, diagnostics
from pages import shell
from pages.shell import controls
from pages.shell.data_controls import pick_data, pick_groups

VIEWS = data.VIEWS | {
    "reading": "As read",
    "calendar": "Calendar",
    "diagnostics": "Diagnostics",
    "groups": "Groups",
}

with shell.page("Data", "Returns", "Return diagnostics") as page:
    study, panel = page.study, page.study.panel
    pick_data()
    with st.container():
        page.show(data.describe(panel))
        if strongest_lead(panel):
            st.button(
                "Use weekly returns",
                on_click=controls.choices().update,
                kwargs={"frequency": "weekly"},
            )
    view = controls.switch("Show", "data_view", VIEWS, label_visibility="collapsed")
    if view in data.VIEWS:
        page.show(data.describe_paths(panel, view))
    elif view == "reading":
        page.show(data.describe_reading(panel.dataset))
    elif view == "calendar":
        page.show(data.describe_calendar(panel))
    elif view == "groups":
        pick_groups(panel)
    else:
        page.show(diagnostics.describe(study))
        name = controls.select("Series", "inspected", panel.names, width=240)
        page.show(diagnostics.describe_series(study, name))

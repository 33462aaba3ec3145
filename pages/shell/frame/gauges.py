"""The Overview's large figures."""

from collections.abc import Callable

import streamlit as st

from engine.core.errors import InputError
from engine.views.overview import Gauge
from pages.shell.frame.sidebar import SCRIPTS
from pages.shell.text import literal


def draw(page_title: str, read: Callable[[], Gauge]) -> None:
    """With a link to the page that says more. One that cannot be read says why."""
    try:
        gauge = read()
    except InputError as error:
        st.caption(literal(error))
    else:
        st.metric(
            gauge.label,
            literal(gauge.value),
            gauge.change or None,
            "off",
            delta_arrow=gauge.direction,
            delta_description=gauge.since or None,
            chart_data=gauge.points,
            chart_type="area",
        )
        st.caption(literal(gauge.meaning))
    st.page_link(
        SCRIPTS[page_title],
        label=page_title,
        icon=":material/arrow_forward:",
        icon_position="right",
    )

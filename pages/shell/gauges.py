"""The Overview's large figures."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.errors import InputError
from engine.figures.history import thinned
from engine.library.memory import MEMORY
from engine.views.overview import Gauge
from pages.shell.sidebar import SCRIPTS
from pages.shell.text import literal

Reading = tuple[Callable[[Any], Gauge], Callable[[], object]]
"""A view, and how to ask for its result."""

_MOST_POINTS = 120


def draw(page_title: str, view: Callable[[Any], Gauge], ask: Callable[[], object]) -> None:
    """With a link to the page that says more. One that cannot be read says why."""
    try:
        gauge = MEMORY.view(view, ask())
    except InputError as error:
        st.caption(literal(error))
    else:
        trend = (
            None if gauge.trend is None else thinned(gauge.trend, _MOST_POINTS).round(4).tolist()
        )
        st.metric(
            gauge.label,
            literal(gauge.value),
            gauge.change or None,
            "off",
            delta_arrow=gauge.direction,
            delta_description=gauge.since or None,
            chart_data=trend,
            chart_type="area",
        )
        st.caption(literal(gauge.meaning))
    st.page_link(
        SCRIPTS[page_title],
        label=page_title,
        icon=":material/arrow_forward:",
        icon_position="right",
    )

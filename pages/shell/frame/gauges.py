"""The Overview's large figures."""

from collections.abc import Callable

import streamlit as st

from engine.core.errors import InputError
from engine.views.overview import Gauge
from pages.shell import navigation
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
            literal(gauge.change or "steady"),
            "off",
            delta_arrow=gauge.direction,
            chart_data=gauge.points,
            chart_type="area",
            help=literal(f"{gauge.meaning} {gauge.since and f'The change is {gauge.since}.'}"),
        )
    navigation.link(page_title, icon=":material/arrow_forward:", icon_position="right")

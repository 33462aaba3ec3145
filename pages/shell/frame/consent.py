"""What a user sees in the place of long work that has not started, or was cancelled."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.runtime.estimates import TooLong
from engine.views.estimates import before_starting

CANCELLED = "Cancelled. What was finished is kept."


def ask(step: TooLong, key: str, agree: Callable[[], Any]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(before_starting(step.task, step.seconds), icon=":material/schedule:")
        st.button("Run it", key=f"run_{key}", type="primary", on_click=agree)


def offer_to_resume(key: str, resume: Callable[[], Any], text: str = CANCELLED) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(text)
        st.button("Resume", key=f"resume_{key}", on_click=resume)

"""The sidebar: what is in use, and where to go."""

from typing import Any

import streamlit as st

from engine.core.errors import listing
from engine.data.panel import Panel
from engine.models.specification import Model
from engine.views import words
from pages.shell import navigation
from pages.shell.controls import models, pin, widgets
from pages.shell.frame import examples, recent
from pages.shell.state import tab
from pages.shell.text import literal


def _about(model: Model) -> str:
    if models.preset_of(model) == "recommended":
        return f"**Recommended model**: {literal(model.copula_label)} copula"
    exceptions = f" With exceptions for {listing(model.overrides, 3)}." * bool(model.overrides)
    rest = f"{words.margins(model)}.{exceptions} {words.adjustments(model)}"
    return f"**{literal(model.copula_label)} copula**: {literal(rest)}"


class Sidebar:
    def __init__(self, panel: Panel, model: Model) -> None:
        self._linked: dict[str, str] | None = None
        with st.sidebar:
            with st.container(key="in_use", gap="xsmall"):
                st.caption(
                    f"**{literal(panel.dataset.title)}**: {literal(words.span(panel))}  \n{_about(model)}"
                )
                with st.container(horizontal=True, gap="xsmall"):
                    with st.popover("Change the model"):
                        models.pick_whole(model, len(panel.names))
                    pin.offer(model)
                recent.offer()
                examples.offer_return()
            with st.container(key="navigation"):
                self._places: dict[str, Any] = {}
                for section, scripts in navigation.SECTIONS.items():
                    st.caption(section)
                    self._places |= {title: st.empty() for title in scripts}
            widgets.toggle(
                "Presentation", "presenting", help="Hides the controls, and enlarges the type."
            )
        self.link()

    def link(self) -> None:
        """Again, if the page has made choices of its own."""
        if self._linked != (address := tab.current().address):
            self._linked = address
            for title, place in self._places.items():
                with place:
                    navigation.link(title)

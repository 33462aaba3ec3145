"""The warnings at the top of a page: those about the series in use, and the minor ones."""

from collections.abc import Iterable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.core.warnings import NO_TOPIC, Caveat, StudyWarning
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.views.blocks import Caution
from pages.shell.controls import widgets
from pages.shell.frame import display, terms


class Caveats:
    """Drawn again whenever an answer brings more, so that they never wait for a slow one."""

    def __init__(self, place: DeltaGenerator, panel: Panel, already_shown: Iterable[str]) -> None:
        terms.start_page()
        self._place = place
        self._panel = panel
        self._already_shown = set(already_shown)
        self._series: set[str] = set()
        self._of_data: list[StudyWarning] = []
        self._of_answers: list[StudyWarning] = []

    def about(self, series: Iterable[str], panel: Panel | None = None) -> None:
        """A number that uses these series is on the page. A book has a `panel` of its own."""
        added = set(series) - self._series
        if panel and panel.held and panel.held != self._panel.held:
            self._panel = panel
        elif not added:
            return
        self._series |= added
        names = [name for name in self._panel.names if name in self._series]
        self._of_data = [
            Caveat.of(text, minor=True)
            for text in all_warnings(self._panel, names)
            if text not in self._already_shown
        ]
        self._draw()

    def add(self, caveat: StudyWarning) -> None:
        """An answer's own. It takes the place of the data's on its topic, and is folded if minor."""
        self._of_answers.append(caveat)
        self._draw()

    def _draw(self) -> None:
        covered = {caveat.topic for caveat in self._of_answers} - {NO_TOPIC}
        caveats = [caveat for caveat in self._of_data if caveat.topic not in covered]
        caveats += [caveat for caveat in self._of_answers if caveat.minor]
        if not caveats:
            self._place.empty()
            return
        with self._place, st.container(key=f"caveats-{widgets.serial()}"):
            for caveat in caveats:
                if not caveat.minor:
                    display.draw(Caution(caveat))
            display.folded([caveat for caveat in caveats if caveat.minor])

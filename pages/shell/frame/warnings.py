"""Showing warnings: each one's sentence, and its remedies as buttons."""

from collections.abc import Iterable, Sequence

import streamlit as st

from engine.core.warnings import NO_TOPIC, Remedy, StudyWarning
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.views import words
from pages.shell.state import tab
from pages.shell.text import literal


def _wording(warning: StudyWarning, buttons: bool = True) -> str:
    """A remedy that gets no button follows as a sentence."""
    advice = [f"{remedy.label}." for remedy in warning.remedies if not (buttons and remedy.choices)]
    return literal(" ".join([warning.sentence, *advice]))


def _apply(remedy: Remedy) -> None:
    tab.choices().update(remedy.applied_to(tab.choices()))


def offer(remedies: Iterable[Remedy]) -> None:
    by_label = {remedy.label: remedy for remedy in remedies if remedy.choices}
    if not by_label:
        return
    with st.container(horizontal=True, key=f"controls-{tab.serial()}"):
        for label, remedy in by_label.items():
            st.button(literal(label), key=f"remedy-{tab.serial()}", on_click=_apply, args=(remedy,))


def draw(warning: StudyWarning, buttons: bool = True) -> None:
    st.warning(_wording(warning, buttons))
    if buttons:
        offer(warning.remedies)


def fold(warnings: Sequence[StudyWarning], as_facts: bool = False) -> None:
    """One line that names the topics, and opens on the sentences and their remedies."""
    if not warnings:
        return
    topics = ", ".join(dict.fromkeys(warning.topic for warning in warnings))
    label = f"{words.count(len(warnings), 'warning')}: {topics}"
    label = f"About this data: {topics}" if as_facts else label
    with st.expander(literal(label), icon=None if as_facts else ":material/warning:"):
        for warning in warnings:
            st.markdown(_wording(warning))
        offer(remedy for warning in warnings for remedy in warning.remedies)


class PageWarnings:
    """A page gives each warning once. At its top are the grave ones about the series in use, and the
    answers' minor ones. Minor facts about the data are the Data page's.

    The top is drawn again whenever an answer brings more, so that it never waits for a slow one.
    """

    def __init__(self, at_top: bool) -> None:
        self._top = st.empty()
        self._at_top = at_top
        self._shown: set[str] = set()
        self._shown_above: set[str] = set()
        self._panel: Panel | None = None
        self._series: set[str] = set()
        self._of_data: list[StudyWarning] = []
        self._of_answers: list[StudyWarning] = []

    def show_above(self, warning: StudyWarning) -> None:
        """One about the data that holds whichever series are in use."""
        self._shown_above.add(warning)
        draw(warning)

    def show(self, warning: StudyWarning) -> None:
        """An answer's. It takes the place of the data's on its topic, and is folded if minor."""
        if warning in self._shown:
            return
        self._shown.add(warning)
        if not self._at_top:
            draw(warning)
            return
        self._of_answers.append(warning)
        self._draw_top()

    def about(self, series: Iterable[str], panel: Panel) -> None:
        """A number that uses these series is on the page. A book has a `panel` of its own."""
        if not self._at_top:
            return
        added = set(series) - self._series
        if self._panel is None or (panel.held and panel.held != self._panel.held):
            self._panel = panel
        elif not added:
            return
        self._series |= added
        names = [name for name in self._panel.names if name in self._series]
        self._of_data = [
            warning
            for warning in (all_warnings(self._panel, names) if names else ())
            if warning not in self._shown_above and not warning.minor
        ]
        self._draw_top()

    def _draw_top(self) -> None:
        covered = {warning.topic for warning in self._of_answers} - {NO_TOPIC}
        warnings = [warning for warning in self._of_data if warning.topic not in covered]
        grave = [warning for warning in self._of_answers if not warning.minor]
        # Those with a topic are about the fit. Beside others they are folded, to leave the picture in view.
        warnings += [warning for warning in grave if warning.topic == NO_TOPIC]
        warnings = warnings or grave[:1]
        folded = [warning for warning in self._of_answers if warning not in warnings]
        if not (warnings or folded):
            self._top.empty()
            return
        with self._top, st.container(key=f"warnings-{tab.serial()}", gap="xsmall"):
            for warning in warnings:
                draw(warning)
            fold(folded)

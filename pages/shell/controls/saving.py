"""An analysis in a file."""

from dataclasses import replace

import streamlit as st

from engine.api.outputs import saved_analysis
from engine.core.settings import Choices, part
from engine.data.reading.files import File
from engine.models.specification import Simulation
from engine.storage import links, opening
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.portfolio.identifying import needs_of
from engine.study.portfolio.portfolio import PortfolioSettings
from pages.shell.controls import downloads, widgets
from pages.shell.controls.fields import field_of
from pages.shell.state import sources, stored, tab

_SAVE = "Save this analysis"


def _open(file: File) -> None:
    sources.open_saved(opening.read(*file))
    stored.start_new_analysis()
    stored.go_on()


def offer_to_open() -> None:
    widgets.upload("Open a saved analysis", "analysis_file", _open)


def offer_to_save(settled: Choices, context: Context, data: Data) -> None:
    """`settled` holds the value of each setting of the report."""
    for_book = context.for_book(needs_of(part(settled, PortfolioSettings), context.panel))
    with_choices = replace(data, choices={**tab.choices(), **data.choices})
    with widgets.row():
        field_of(Simulation, "seed").draw()
        included = bool(data.files) and widgets.toggle(
            "Include my files", "include_files", default=True
        )
        downloads.offer(_SAVE, icon=":material/save:")
    if downloads.is_wanted(_SAVE):
        downloads.send(
            "analysis.copulascope.json",
            lambda: saved_analysis(settled, for_book.model, for_book.panel, with_choices, included),
        )
    if links.shareable(tab.choices()) is None:
        st.caption("Uploads and very long choices do not fit in a link; share the file instead.")
    elif tab.current().private:
        st.caption(
            "A link leaves out holdings, limits in money and your own words; share the file instead."
        )
    else:
        st.caption("The address bar also holds these choices: copy it to hand out a link.")

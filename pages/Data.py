"""Choose the data, and look at it."""

import streamlit as st

from engine.api import questions
from engine.data.currencies.warnings import MixedCurrencies, UnconvertedLevels
from engine.data.quality import LaggingMarkets
from engine.study.data.diagnostics import Inspection
from engine.views.blocks import Alert
from engine.views.data import data, diagnostics, summary
from pages import shell
from pages.shell.controls.currencies import pick_currencies
from pages.shell.controls.data import pick_data, pick_groups
from pages.shell.frame import warnings

# These tell of no flaw in the data, so even this page folds them.
FACTS = MixedCurrencies, UnconvertedLevels, LaggingMarkets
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
    view = page.views("data_view", VIEWS)
    pick_data()
    with st.container():
        result = page.ask(questions.summary)
        folded = [each for each in result.warnings if isinstance(each, FACTS)]
        shown = [Alert(warning) for warning in result.warnings if warning not in folded]
        page.show(summary.finding(result))
        page.show(shown)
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
    warnings.fold(folded, as_facts=True)

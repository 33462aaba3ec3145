"""The controls of a fund's benchmark, proxies and standing scenarios."""

from collections.abc import Sequence

import streamlit as st

from engine.api.mandate import read_benchmark, read_proxies, read_scenarios, scenarios_as_text
from engine.core.errors import InputError
from engine.data.panel import Panel
from engine.data.reading.files import File
from engine.risk.book.book import Book
from engine.study.scenarios.standing import starter_set
from pages.shell.controls import editors, widgets
from pages.shell.state import tab
from pages.shell.text import literal

_TYPED = "scenarios_typed"


def pick_benchmark(panel: Panel) -> None:
    def keep(file: File) -> None:
        tab.choices()["benchmark"] = read_benchmark(file, panel)

    def without_zeros() -> None:
        if not any(tab.choices()["benchmark"].values()):
            tab.choices().pop("benchmark")

    st.caption("Shares of the benchmark: 0.6 or 60%. For one index, give it 1.")
    weights = dict.fromkeys((panel.plain or panel).names, 0.0)
    editors.per_name("Share", "benchmark", weights, then=without_zeros)
    widgets.upload("Or a file of its weights", "benchmark_file", keep)


def pick_proxies(names: Sequence[str]) -> None:
    def keep(file: File) -> None:
        tab.choices()["proxies"] = read_proxies(file)

    st.caption(
        "A holding can follow a series with a beta, typed as 1.5\\*DAX. Without the number, its own "
        "values give the beta, or else it is 1."
    )
    editors.per_name("Follows", "proxies", dict.fromkeys(names, ""), names="Name")
    widgets.upload("Or a file of Name, Proxy and Beta", "proxies_file", keep)


def _keep_scenarios(file: File) -> None:
    tab.choices()["scenarios"] = read_scenarios(file)
    tab.current().refusals.pop(_TYPED, None)


def offer_starter_set(book: Book, panel: Panel) -> None:
    starter = {"scenarios": starter_set(book, panel)}
    st.button(
        "Start from a small set", type="primary", on_click=tab.choices().update, args=(starter,)
    )


def edit_scenarios() -> None:
    """As text, which takes rows pasted from a spreadsheet. What cannot be read stays in its box."""
    shown = scenarios_as_text(tab.choices().get("scenarios") or {})
    key = f"{_TYPED}-{hash(shown)}"

    def keep() -> None:
        typed = tab.widget_value(key).strip()
        try:
            if typed in ("", scenarios_as_text({}).strip()):
                tab.choices().pop("scenarios", None)
            else:
                _keep_scenarios(("Your scenarios", typed.encode()))
        except InputError as error:
            tab.current().refusals[_TYPED] = f"{error} The earlier ones stay in use."

    with st.popover("Edit scenarios"):
        st.text_area(
            "A row for each shock to a series, group or currency, or to Yields (as 50bp)",
            shown,
            key=key,
            on_change=keep,
            height=240,
            width=520,
        )
        widgets.upload("Or a file of such rows", "scenarios_file", _keep_scenarios)
    if refusal := tab.current().refusals.get(_TYPED):
        st.error(literal(refusal))

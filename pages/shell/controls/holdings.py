"""The controls of the portfolio: weights, holdings, and what their names stand for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from engine.core.errors import SettingError
from engine.core.settings import Choices, part
from engine.data.panel import Panel
from engine.data.reading.files import File, read_files
from engine.data.reading.notes import ReadOptions
from engine.risk.book.book import CASH, LEFT_OUT, SERIES, UNMATCHED
from engine.study.portfolio.identifying import CURRENCY, Subject, subjects, without_proxy
from engine.study.portfolio.portfolio import PortfolioSettings, schedule_of
from engine.study.portfolio.proxies import spelled_out
from engine.views import words
from pages.shell import navigation
from pages.shell.controls import editors, holdings_file, mandate, widgets
from pages.shell.controls.fields import Field, field_of
from pages.shell.state import tab
from pages.shell.text import literal

_MOST_MENUS = 30


def _weights(field: Field, values: Choices, panel: Panel) -> None:
    with st.popover("Edit weights"):
        st.caption("Shares of the portfolio's value: 0.25 or 25% is a quarter. Negative is short.")
        weights = {name: field.value.get(name, 0.0) for name in (panel.plain or panel).names}
        editors.per_name(field.label, "weights", weights)


def _keep_schedule(file: File) -> None:
    table = read_files([file], ReadOptions(kind="levels")).values
    tab.choices()["schedule"] = schedule_of(table)


def _schedule(field: Field, values: Choices, panel: Panel) -> None:
    with st.popover("Replace the file" if field.value else "Load weights"):
        label = "Dates, and a column of weights or market values for each series"
        widgets.upload(label, "schedule_file", _keep_schedule)


def _subjects(values: Choices, panel: Panel) -> dict[str, Subject]:
    held = spelled_out(part(values, PortfolioSettings), panel)
    if not (given := held.as_given()):
        return {}
    with suppress(SettingError):  # The page refuses a bad proxy, and it can still be corrected.
        return subjects(given, held, panel)
    return subjects(given, replace(held, proxies={}), panel)


def _edited() -> None:
    tab.choices().pop("holdings_reading", None)


def _holdings(field: Field, values: Choices, panel: Panel) -> None:
    dated = values["dated_holdings"]
    with st.popover("Edit holdings"):
        label = "Your broker's or custodian's export, or the template filled in"
        widgets.upload(label, "holdings_file", partial(holdings_file.keep, panel))
        if holdings_file.problem():
            st.warning("The Portfolio page has a question about this file.")
        template = holdings_file.TEMPLATE
        st.download_button(
            "Template",
            template.read_bytes,
            template.name,
            "text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
        if not values["holdings_terms"]:
            field_of(PortfolioSettings, "holdings_in").draw()
        if dated:
            st.caption(f"Holdings on {len(dated):,} dates, the last on {literal(max(dated))}.")
            st.button("Forget them", on_click=tab.choices().pop, args=("dated_holdings", None))
            return
        st.caption("Or type them. Negative is short, or borrowed cash.")
        known = _subjects(values, panel)
        series = {subject.key for subject in known.values() if subject.status == SERIES}
        unheld = [name for name in (panel.plain or panel).names if name not in series]
        has_cash = any(subject.status in (CASH, CURRENCY) for subject in known.values())
        rows = list(dict.fromkeys([*field.value, *([] if has_cash else ["Cash"]), *unheld]))
        if series <= known.keys() and len(rows) <= len(panel.names) + 1:
            # Typed holdings keep the series' order, so that no row moves under the cursor.
            rows.sort(key=[*panel.names, *rows].index)
        amounts = dict.fromkeys(rows, 0.0)
        editors.per_name("Amount", "holdings", amounts, names="Name", then=_edited)


def _matches(field: Field, values: Choices, panel: Panel) -> None:
    open_to_choice = [
        name
        for name, subject in _subjects(values, panel).items()
        if subject.status == UNMATCHED or name in field.value
    ]
    if not open_to_choice:
        return
    options = {"": "Not matched", LEFT_OUT: "Leave out", CASH: "Cash"} | {
        n: n for n in (panel.plain or panel).names
    }
    with st.popover("Match names"):
        for position, name in enumerate(open_to_choice[:_MOST_MENUS]):
            chosen = field.value.get(name, "")
            shown = chosen if chosen in options else ""
            field.bind_entry(
                st.selectbox, name, position, shown, label=literal(name), **widgets.listed(options)
            )
        if len(open_to_choice) > _MOST_MENUS:
            st.caption(
                f"And {len(open_to_choice) - _MOST_MENUS:,} more: correct those in the file."
            )


def _proxies(field: Field, values: Choices, panel: Panel) -> None:
    known = _subjects(values, panel)
    names = [name for name, each in known.items() if each.status == UNMATCHED or each.proxy]
    if names := list(dict.fromkeys([*names, *without_proxy(known, panel), *field.value])):
        with st.popover("Proxies"):
            mandate.pick_proxies(names)


def _durations(field: Field, values: Choices, panel: Panel) -> None:
    if panel.in_levels:
        with st.popover("Durations"):
            st.caption(field.setting.help)
            years = dict.fromkeys(panel.in_levels, 0.0)
            editors.per_name(field.label, "durations", years)


def _turned(field: Field, values: Choices, panel: Panel) -> None:
    rates = (panel.plain or panel).exchange_rates
    if rates or field.value or panel.dataset.kind == "levels":
        with st.popover("Sides"):
            field.draw(width=320)


def name_portfolio(held: PortfolioSettings) -> None:
    """It is edited on its own page."""
    given = held.as_given()
    kind = {"custom": "weight", "dated": "dated weight"}.get(held.weighting, "holding")
    what = words.count(len(given.names), kind) if given else "equal weights"
    navigation.link("Portfolio", f"Portfolio: {what}", icon=":material/edit:")


CONTROLS: dict[str, Callable[[Field, Choices, Panel], None]] = {
    "weights": _weights,
    "schedule": _schedule,
    "holdings": _holdings,
    "matches": _matches,
    "proxies": _proxies,
    "durations": _durations,
    "turned": _turned,
}

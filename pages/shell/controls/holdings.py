"""The controls of the portfolio: weights, holdings, and what their names stand for."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.core.errors import InputError
from engine.core.settings import Choices, part
from engine.data.dataset import Dataset
from engine.data.panel import Panel
from engine.data.reading.files import File, read_files
from engine.data.reading.holdings import read_holdings
from engine.data.reading.notes import ReadOptions
from engine.storage.work import Upload
from engine.study.portfolio.book import CASH, LEFT_OUT, UNMATCHED, statuses
from engine.study.portfolio.portfolio import PortfolioSettings, choices_of, schedule_of
from pages.shell.controls import widgets
from pages.shell.controls.fields import Field, field_of
from pages.shell.state import tab
from pages.shell.text import literal

_MOST_MENUS = 30


def _weights(field: Field, values: Choices, panel: Panel) -> None:
    with st.popover("Edit weights"):
        st.caption("Shares of the portfolio's value: 0.25 is a quarter. Negative is short.")
        weights = {name: field.value.get(name, 0.0) for name in panel.names}
        widgets.per_series(
            field.label, "weights", weights, st.column_config.NumberColumn(format="%.4f")
        )


def _keep_schedule(file: File) -> None:
    table = read_files([file], ReadOptions(kind="levels")).values
    tab.choices()["schedule"] = schedule_of(table)


def _schedule(field: Field, values: Choices, panel: Panel) -> None:
    with st.popover("Replace the file" if field.value else "Load weights"):
        label = "Dates, and a column of weights or market values for each series"
        widgets.upload(label, "schedule_file", _keep_schedule)


def keep_holdings(series: list[str], file: File) -> None:
    choices = tab.choices()
    holdings = read_holdings(file, series, date_order=choices.get("date_order"))
    choices.update(choices_of(holdings))
    if holdings.measure != "weights":
        choices.pop("value", None)


def take_dropped(dataset: Dataset) -> list[str]:
    """Once, for a file that came with the prices. Gives the reason if it cannot be read."""
    file = dataset.holdings_file
    digest = Upload.of(file).digest if file else ""
    state = tab.current()
    if file and digest != state.holdings_taken and not state.opened:
        try:
            keep_holdings(list(dataset.values.columns), file)
        except InputError as error:
            return [f"The holdings are not in use. {error}"]
    tab.current().holdings_taken = digest
    return []


def _edited() -> None:
    tab.choices().pop("holdings_reading", None)


def _holdings(field: Field, values: Choices, panel: Panel) -> None:
    dated = values["dated_holdings"]
    with st.popover("Edit holdings" if field.value or dated else "Enter holdings"):
        label = (
            "A file with names, and market values, quantities or weights; with dates if you like"
        )
        series = list(panel.dataset.values.columns)
        widgets.upload(label, "holdings_file", partial(keep_holdings, series))
        field_of(PortfolioSettings, "holdings_in").draw()
        if dated:
            st.caption(f"Holdings on {len(dated):,} dates, the last on {literal(max(dated))}.")
            st.button("Forget them", on_click=tab.choices().pop, args=("dated_holdings", None))
            return
        st.caption("Or type them. Negative is short, or borrowed cash.")
        names = statuses(list(field.value), part(values, PortfolioSettings), panel)
        unheld = [name for name in panel.names if name not in set(names["series"])]
        rows = [*field.value, *([] if CASH in set(names["status"]) else ["Cash"]), *unheld]
        if (
            not (set(names["series"]) - {""}) - set(names.index)
            and len(rows) <= len(panel.names) + 1
        ):
            # Typed holdings keep the series' order, so that no row moves under the cursor.
            rows.sort(key=[*panel.names, *rows].index)
        column = st.column_config.NumberColumn(format="localized")
        amounts = dict.fromkeys(rows, 0.0)
        widgets.per_series("Amount", "holdings", amounts, column, names="Name", then=_edited)


def _matches(field: Field, values: Choices, panel: Panel) -> None:
    rows = [values["schedule"], {"": values["holdings"]} | values["dated_holdings"]]
    by_date = rows[values["weighting"] == "holdings"]
    names = list(dict.fromkeys(name for row in by_date.values() for name in row if row[name]))
    status = statuses(names, part(values, PortfolioSettings), panel)["status"]
    unmatched = list(status.index[status == UNMATCHED])
    open_to_choice = [name for name in names if name in unmatched or name in field.value]
    if not open_to_choice:
        return
    options = {"": "Not matched", LEFT_OUT: "Leave out", CASH: "Cash"} | {n: n for n in panel.names}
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


def _durations(field: Field, values: Choices, panel: Panel) -> None:
    if panel.in_levels:
        with st.popover("Durations"):
            st.caption(field.setting.help)
            years = dict.fromkeys(panel.in_levels, 0.0)
            widgets.per_series(
                field.label, "durations", years, st.column_config.NumberColumn(format="%g")
            )


def _turned(field: Field, values: Choices, panel: Panel) -> None:
    rates = panel.exchange_rates
    if rates or field.value or panel.dataset.kind == "levels":
        with st.popover("Sides"):
            field.draw(width=320)


CONTROLS: dict[str, Callable[[Field, Choices, Panel], None]] = {
    "weights": _weights,
    "schedule": _schedule,
    "holdings": _holdings,
    "matches": _matches,
    "durations": _durations,
    "turned": _turned,
}

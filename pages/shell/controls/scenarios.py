"""The controls that choose a scenario."""

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from engine.core.settings import Choices
from engine.data.panel import Panel
from engine.study.scenarios.crises import Crises
from engine.study.scenarios.stressed_var import stress_period_menu
from engine.views.scenarios import crises as crises_view
from pages.shell.controls import widgets
from pages.shell.controls.fields import Field
from pages.shell.text import literal

_OTHER_DATES = "Other dates"
_DATE_RANGE: dict[str, Any] = {"min_value": date(1900, 1, 1), "max_value": date(2100, 1, 1)}
_FIRST_MOVES = {"%": -5.0, "points": 0.5, "bp": 100.0}


def _dates_in(text: str) -> list[date | None]:
    try:
        first, last = map(date.fromisoformat, text.split(":"))
    except ValueError:
        return [None, None]
    return [first, last]


def _with_date(dates: list[date | None], position: int, day: date | None) -> str | None:
    """One date alone stands for that day."""
    changed = [day if k == position else end for k, end in enumerate(dates)]
    return ":".join(str(end) for end in changed if end) or None


def pick_replay(chosen: str, crises: Crises) -> None:
    """A list of what the data holds, and the dates, which can be changed."""
    menu = crises_view.menu(crises)
    menu = menu if chosen in menu else {chosen: _OTHER_DATES} | menu
    widgets.bound(st.selectbox, "Crisis", "replay", chosen, width=330, **widgets.listed(menu))
    if not crises.panel.dataset.dated:
        widgets.text("Rows", "replay", chosen, place="rows_", width=150)
        return
    dates = _dates_in(chosen)
    if listed := crises.replays.get(chosen):
        dates = [listed.start.date(), listed.end.date()]
    for position, label in enumerate(("From the close of", "To the close of")):
        widgets.bound(
            st.date_input,
            label,
            "replay",
            dates[position],
            place=f"date{position}_",
            keep=partial(_with_date, dates, position),
            format="YYYY-MM-DD",
            width=150,
            **_DATE_RANGE,
        )


def _shock(field: Field, values: Choices, panel: Panel) -> None:
    moves: dict[str, float] = field.value
    menu = field.menu or {}

    def unit_of(name: str) -> str:
        return menu[name].rpartition("(")[2][:-1]

    def with_names(names: list[str]) -> dict[str, float] | None:
        """A newcomer starts with the move of another in its unit."""
        usual = _FIRST_MOVES | {unit_of(name): move for name, move in moves.items()}
        return {name: moves.get(name, usual[unit_of(name)]) for name in names} or None

    field.bind(st.multiselect, list(moves), keep=with_names, width=330, **widgets.listed(menu))
    for position, (name, move) in enumerate(moves.items()):
        field.bind_entry(
            st.number_input,
            name,
            position,
            move,
            label=literal(menu[name]),
            step={"%": 1.0, "bp": 25.0}.get(unit_of(name), 0.25),
            format="%g",
            width=170,
        )


def _crisis(field: Field, values: Choices, panel: Panel) -> None:
    menu = stress_period_menu(panel)
    menu = menu if field.value in menu else menu | {field.value: field.value}
    field.bind(
        st.selectbox,
        field.value,
        accept_new_options=True,
        width=280,
        help="Choose a crisis, or type dates such as 2008-09-12:2009-03-09.",
        **widgets.listed(menu),
    )


CONTROLS = {"shock": _shock, "crisis": _crisis}

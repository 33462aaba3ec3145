"""Where clicks and drags on the charts lead."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import streamlit as st

from engine.api import questions
from engine.api.asking import Asker
from engine.core.errors import InputError, when
from engine.data.panel import Panel
from engine.figures.theme import plain
from engine.paths import ASSETS
from engine.study.dependence.pairs import pair_name
from engine.views.blocks import Alert, Block, Row, Table
from engine.views.data import market_moves
from engine.views.dependence import grades, tail_concentration, tau_paths
from pages.shell.frame import display, warnings
from pages.shell.navigation import SCRIPTS
from pages.shell.state import tab
from pages.shell.text import literal

_SCRIPT = "\n".join((ASSETS / name).read_text("utf-8") for name in ("history.js", "clicks.js"))
_PAIR_PAGES = {
    "Grade-grade": {"grade_page": "pair"},
    "Kendall's tau": {"tau_page": "pairs"},
    "Tail dependence": {"tail_page": "pair"},
}
_PERIOD_PAGE = "Kendall's tau"


def _draw(blocks: Iterable[Block]) -> None:
    """Without tables and remedies, whose buttons would run the dialog again."""
    for block in blocks:
        if isinstance(block, Alert):
            warnings.draw(block.text, buttons=False)
        elif not isinstance(block, Table):
            display.draw(block, hints=False)


def _show_pair(ask: Asker, first: str, second: str) -> None:
    pair = {"first": first, "second": second, "filtered": tab.choices().get("filtered")}
    graded = ask(questions.grades, **pair)
    _draw([grades.finding(graded), *map(Alert, graded.answer_warnings), grades.chart(graded)])
    path = tau_paths.chart(
        ask(questions.tau_paths, first=first, against=[second]), "Tau through time"
    )
    _draw([Row(path, tail_concentration.chart(ask(questions.tail_concentration, **pair)))])
    with st.container(horizontal=True):
        for title in _PAIR_PAGES:
            if st.button(f"This pair on {title}", type="tertiary"):
                tab.choices().update(_PAIR_PAGES[title])
                st.switch_page(SCRIPTS[title])


def _open_pair(ask: Asker, panel: Panel, labels: Any) -> None:
    by_label = {plain(name): name for name in panel.names}
    first, second = (by_label.get(str(label)) for label in labels)
    if first is None or second is None or first == second:
        return
    tab.choices().update(pair_first=first, pair_second=second, tau_partners=(second,))

    @st.dialog(literal(pair_name(first, second)), width="large")
    def show() -> None:
        try:
            _show_pair(ask, first, second)
        except InputError as error:
            st.error(literal(error))

    show()


def _nearest(panel: Panel, place: Any) -> Any:
    """The date or row of the panel that is closest to a place on a chart's axis."""
    index = panel.returns.index
    if panel.dataset.dated:
        place = pd.Timestamp(place) if isinstance(place, str) else pd.Timestamp(place, unit="ms")
    else:
        place = float(str(place).removeprefix("row "))
    return index[abs(index - place).argmin()]


def _open_day(ask: Asker, panel: Panel, place: Any, span: int) -> None:
    day = _nearest(panel, place)
    on = {"date": when(day)} if panel.dataset.dated else {"row": int(day)}
    result = ask(questions.market_moves, span=span, **on)
    st.dialog(literal(market_moves.title(result)), width="large")(_draw)(
        market_moves.describe(result)
    )


def _pick_period(panel: Panel, ends: Any, title: str) -> None:
    first, last = sorted(_nearest(panel, end) for end in ends)
    if first == last:
        return
    period = ":".join(when(end).removeprefix("row ") for end in (first, last))
    tab.choices().update(second_period=period, periods=True, tau_page="time")
    if title != _PERIOD_PAGE:
        st.switch_page(SCRIPTS[_PERIOD_PAGE])
    st.rerun()


def listen() -> dict[str, Any]:
    """What was just picked in a chart, if anything."""
    # Registered on every run, since each server and each test has a registry of its own.
    listener = st.components.v2.component("clicks", js=_SCRIPT)
    with st.container(key="listener"):
        data = {"screen": tab.current().screen, "presenting": bool(tab.choices().get("presenting"))}
        heard = listener(
            key="clicks", data=data, on_picked_change=lambda: None, on_screen_change=lambda: None
        )
    picked = heard.picked
    if heard.screen is not None:
        tab.current().screen = str(heard.screen)
    return picked if isinstance(picked, dict) else {}


def follow(picked: dict[str, Any], ask: Asker, panel: Panel, title: str) -> None:
    if "pair" in picked:
        _open_pair(ask, panel, picked["pair"])
    elif "day" in picked:
        _open_day(ask, panel, picked["day"], picked["span"])
    elif "period" in picked:
        _pick_period(panel, picked["period"], title)

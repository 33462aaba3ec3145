"""The address bar: it holds the choices that a link can, and a name for the rest of the work."""

from dataclasses import replace
from typing import Any, NoReturn
from urllib.parse import urlencode

import streamlit as st

from engine.core.errors import InputError
from engine.models.specification import Model
from engine.storage import links
from engine.storage.work import Work
from engine.study.context import Monitor
from engine.study.data.data import Data
from pages.shell.controls import saving
from pages.shell.controls.data import pick_data
from pages.shell.frame import examples, recent
from pages.shell.frame.recent import PARAMETER
from pages.shell.state import sources, stored, tab
from pages.shell.text import literal


def _key(address: dict[str, str]) -> str:
    return urlencode(sorted(address.items()))


def _go_to(address: dict[str, str]) -> None:
    tab.current().has_work = False
    st.query_params.from_dict(address)


def _start_with_files() -> None:
    stored.restore(Work(examples.opening_choices()))
    sources.forget_selection()
    tab.choices()["source"] = "files"
    stored.go_on()


def _stop(public: dict[str, str]) -> NoReturn:
    """No numbers are shown until the user has chosen a way on."""
    with st.container(horizontal=True):
        if public:
            equal = " and with equal weights" if public.get("weighting") == "holdings" else ""
            rest = {name: text for name, text in public.items() if not equal or name != "weighting"}
            st.button(
                f"Open the link without them{equal}",
                key="without_private",
                type="primary",
                on_click=_go_to,
                args=(rest or {"source": "sample"},),
            )
        st.button(
            "Start again with the sample data", key="start_again", on_click=_go_to, args=({},)
        )
        with st.container(width=260):
            recent.offer()
    st.stop()


def _refuse(reason: str, public: dict[str, str]) -> NoReturn:
    stored.clear()
    st.warning(literal(reason))
    st.button("Load your files", key="load_files", on_click=_start_with_files)
    saving.offer_to_open()
    _stop(public)


def _open_stored(name: str, public: dict[str, str], linked: dict[str, Any]) -> None:
    try:
        private = stored.load(name)
    except InputError as error:
        _refuse(f"The work at this address cannot be opened. {error}", public)
    # An address that was edited by hand has the last word.
    stored.restore(replace(private.work, choices=private.work.choices | linked), private)


def _open(address: dict[str, str]) -> list[str]:
    if earlier := tab.current().visited.get(_key(address)):
        stored.restore(*earlier)
        return []
    public = {name: text for name, text in address.items() if name != PARAMETER}
    linked, refusals = links.from_query(public)
    if not address:
        stored.restore(Work(examples.opening_choices()))
    elif PARAMETER in address:
        _open_stored(address[PARAMETER], public, linked)
    elif links.lacks_holdings(linked):
        _refuse("This link is about holdings, and a link does not carry them.", public)
    else:
        stored.restore(Work(linked))
    return refusals


def _has_moved(address: dict[str, str]) -> bool:
    """Whether the browser went back or forward. A quick click can also bring an earlier address."""
    state = tab.current()
    if not address or address == state.address:
        return False
    shown = state.visited.get(_key(state.address))
    return not shown or shown[0].choices == stored.chosen()


def follow() -> list[str]:
    """A new tab takes its work from its address; from then on the address follows the work,
    unless the browser goes back or forward to an earlier one."""
    address = st.query_params.to_dict()
    state = tab.current()
    if state.work_was_deleted:
        state.work_was_deleted = False
        _refuse("The analysis that was open here has been deleted, with its files.", {})
    refusals = _open(address) if not state.has_work or _has_moved(address) else []
    tab.current().has_work = True
    return [f"A part of this link was not followed. {refusal}" for refusal in refusals]


def update(model: Model | None) -> None:
    now = stored.present()
    private = stored.keep(now, model)
    address = now.link | ({PARAMETER: private.revision.name} if private else {})
    state = tab.current()
    for key, (earlier, _) in list(state.visited.items()):
        if now.uploads and earlier.uploads not in ((), now.uploads):
            del state.visited[key]  # One set of files in memory is enough; the others are stored.
    state.visited[_key(address)] = now, private
    state.address = address
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)


def data_in_use(monitor: Monitor) -> tuple[Data, str | None]:
    """With the reason, if it is not the chosen data. With none to show, the page stops."""
    data, refusal = sources.current_data(monitor)
    if data is None:
        update(None)
        if refusal:
            st.error(literal(refusal))
        else:
            st.info("There is no data yet. Choose it here.")
        pick_data()
        if refusal and tab.choices().get("base"):
            st.button("Convert no currencies", on_click=tab.choices().pop, args=("base",))
        _stop({})
    return data, refusal

"""The analyses that this browser has stored: reopening and deleting them."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import streamlit as st

from engine.api.memory import MEMORY
from engine.storage.shelves import Recent, Revision, Storage, StorageError, configured_storage
from pages.shell.state import browser_key, stored
from pages.shell.text import literal

PARAMETER = "work"
VISITED = "visited"
_REFUSAL = "delete_refusal"


def _storage() -> Storage | None:
    with suppress(StorageError):  # The page says so once there is work to keep.
        return configured_storage()
    return None


def _reopen(revision: Revision) -> None:
    st.query_params.from_dict({PARAMETER: revision.name})


def _delete(storage: Storage, key: str, revision: Revision | None) -> None:
    try:
        storage.delete(key, revision)
    except StorageError as error:
        st.session_state[_REFUSAL] = str(error)
        return
    st.session_state.pop(VISITED, None)
    MEMORY.clear()  # Its answers hold portfolios, and do not say whose.
    own = stored.kept()
    if own and (revision is None or revision.analysis == own.revision.analysis):
        stored.clear()
        st.session_state[stored.STOPPED] = "deleted"


def _row(storage: Storage, key: str, found: Recent) -> None:
    used = datetime.fromtimestamp(found.used, UTC)
    used -= timedelta(minutes=st.context.timezone_offset or 0)
    name = found.revision.analysis
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.button(
            f"{literal(found.title)} · {used.day} {used:%b, %H:%M}",
            key=f"reopen_{name}",
            width="stretch",
            on_click=_reopen,
            args=(found.revision,),
        )
        st.button(
            "Delete",
            key=f"delete_{name}",
            type="tertiary",
            on_click=_delete,
            args=(storage, key, found.revision),
        )


def _list(storage: Storage, key: str, analyses: list[Recent]) -> None:
    for found in analyses:
        _row(storage, key, found)
    bounds = storage.bounds
    st.caption(
        f"Stored where Copulascope runs, for this browser alone, until {stored.days(storage)} after "
        f"their last use. Beyond {bounds.analyses} analyses or {bounds.per_user / 1e6:,g} MB the "
        "oldest are deleted. For a lasting copy, save the analysis on the Report page."
    )
    with st.expander("Delete all"):
        st.button(
            "Delete them all, with their files",
            key="delete_all",
            on_click=_delete,
            args=(storage, key, None),
        )


def offer() -> None:
    """Shows nothing to someone who has stored nothing."""
    storage = _storage()
    key = browser_key.current()
    with st.container(key="recent", gap="xsmall"):
        browser_key.ask(needed=bool(storage and stored.kept()))
        if storage:
            storage.sweep()
        if storage and key and (analyses := storage.recent(key)):
            with st.popover("Recent analyses", width="stretch"):
                _list(storage, key, analyses)
        if refusal := st.session_state.pop(_REFUSAL, None):
            st.error(literal(refusal))
        if (own := stored.kept()) and own.problem:
            st.warning(
                f"A reload loses this work. {literal(own.problem)} Save it on the Report page."
            )
            if own.problem == stored.DELETED:
                st.button("Store it again", on_click=stored.start_new_analysis, width="stretch")

"""The analyses that this browser has stored: reopening and deleting them."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import streamlit as st

from engine.api.memory import MEMORY
from engine.storage.shelves import Recent, Revision, Storage, StorageError, configured_storage
from pages.shell.state import browser_key, stored, tab
from pages.shell.text import literal

PARAMETER = "work"
_DELETE = "delete"


def _storage() -> Storage | None:
    with suppress(StorageError):  # The page says so once there is work to keep.
        return configured_storage()
    return None


def _reopen(revision: Revision) -> None:
    st.query_params.from_dict({PARAMETER: revision.name})


def _delete(storage: Storage, key: str, revision: Revision | None) -> None:
    state = tab.current()
    try:
        storage.delete(key, revision)
    except StorageError as error:
        state.refusals[_DELETE] = str(error)
        return
    state.visited.clear()
    MEMORY.clear()  # Its answers hold portfolios, and do not say whose.
    private = state.private
    if private and (revision is None or revision.analysis == private.revision.analysis):
        stored.clear()
        state.work_was_deleted = True


def _row(storage: Storage, key: str, analysis: Recent) -> None:
    used = datetime.fromtimestamp(analysis.used, UTC)
    used -= timedelta(minutes=st.context.timezone_offset or 0)
    name = analysis.revision.analysis
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.button(
            f"{literal(analysis.title)} · {used.day} {used:%b, %H:%M:%S}",
            key=f"reopen_{name}",
            width="stretch",
            on_click=_reopen,
            args=(analysis.revision,),
        )
        with st.popover("Delete", type="tertiary"):
            st.button(
                "Delete it, with its files",
                key=f"delete_{name}",
                on_click=_delete,
                args=(storage, key, analysis.revision),
            )


def _list(storage: Storage, key: str, analyses: list[Recent]) -> None:
    for analysis in analyses:
        _row(storage, key, analysis)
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
    private = tab.current().private
    with st.container(key="recent", gap="xsmall"):
        browser_key.ask(needed=bool(storage and private))
        if storage:
            storage.sweep()
        if storage and key and (analyses := storage.recent(key)):
            with st.popover("Recent analyses", width="stretch"):
                _list(storage, key, analyses)
        if refusal := tab.current().refusals.pop(_DELETE, None):
            st.error(literal(refusal))
        if private and private.problem:
            st.warning(
                f"A reload loses this work. {literal(private.problem)} Save it on the Report page."
            )
            if private.is_deleted:
                st.button("Store it again", on_click=stored.start_new_analysis, width="stretch")

"""Saying what the numbers of single series are."""

from contextlib import suppress

import streamlit as st

from engine.core.errors import InputError, listing
from engine.core.settings import declared, labels
from engine.data.kinds import KINDS
from engine.data.reading import archives
from engine.data.reading.files import survey
from engine.data.reading.notes import Notes, ReadOptions
from engine.data.reading.side_files import sort_files
from engine.study.context import unmonitored
from engine.study.data.data import Source
from pages.shell.controls import widgets
from pages.shell.state import sources, tab
from pages.shell.text import literal


def forget_kinds() -> None:
    tab.choices().pop("kinds", None)


def _kinds_in_use() -> dict[str, str | None]:
    """None for a series whose kind the reader has asked about."""
    with suppress(InputError):  # The page already shows the cause.
        options = tab.part(ReadOptions)
        with suppress(InputError):
            if dataset := sources.chosen_dataset(unmonitored):
                dataset = dataset.adjusted(options.kind, {}, options.kinds)
                return {name: dataset.kind_of(name) for name in dataset.values}
        if tab.part(Source).source == "files":
            prices = sort_files(archives.unpacked(tab.current().uploads, Notes())).prices
            guesses = survey(prices, options).guesses if prices else {}
            return {
                name: options.kinds.get(name, None if guess.doubtful else guess.kind)
                for name, guess in guesses.items()
            }
    return {}


def pick_kinds() -> None:
    kinds = _kinds_in_use()
    if len(kinds) < 2:
        return
    with st.popover(declared(ReadOptions)["kinds"].label):
        for kind in dict.fromkeys(kinds.values()):
            names = listing(name for name in kinds if kinds[name] == kind)
            st.caption(literal(f"{KINDS[kind].label if kind else 'Not settled'}: {names}"))
        unsettled = [name for name in kinds if kinds[name] is None]
        picked = widgets.several("For these series", "kinds_of", list(kinds), unsettled)
        shared = {kinds[name] for name in picked}
        kept = {k: v for k, v in (tab.choices().get("kinds") or {}).items() if k in kinds}
        widgets.bound(
            st.selectbox,
            "Their numbers are",
            "kinds",
            shared.pop() if len(shared) == 1 else None,
            keep=lambda kind: kept | dict.fromkeys(picked if kind else (), kind),
            disabled=not picked,
            **widgets.listed(labels(KINDS)),
        )

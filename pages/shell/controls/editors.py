"""A table with a value for each name, which keeps up with typing and pasting."""

import uuid
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.core.errors import listing
from engine.data.reading.numbers import Column
from pages.shell.state import tab
from pages.shell.text import literal


def _number(text: str) -> float | None:
    """As the table shows them, or as a spreadsheet gives them: 2,000,000, (500), 25% or 1,5."""
    cell = Column.of(np.array([text], object))
    readings = [float(cell.parsed(mark)[0]) for mark in ("point", "comma")]
    number = next(filter(np.isfinite, readings), None)
    return number / 100 if number and "%" in text else number


def _shown(value: object) -> str:
    return value if isinstance(value, str) else f"{value:,.12g}" if value else ""


def per_name(
    heading: str,
    name: str,
    defaults: Mapping[str, Any],
    column: Any = None,
    *,
    names: str = "Series",
    then: Callable[[], None] = lambda: None,
) -> None:
    """Its cells are text, since a column of numbers drops what has a thousands mark."""
    state = tab.current()
    kept = tab.choices().get(name) or {}
    is_numeric = not any(isinstance(default, str) for default in defaults.values())
    editor = state.editors.get(name)
    # A table that is built anew loses the cell that is being typed in.
    if not (
        editor
        and tab.has_widget(editor.key)
        and editor.written == kept
        and defaults.keys() <= editor.cells.keys()
    ):
        cells = {entry: _shown(kept.get(entry, default)) for entry, default in defaults.items()}
        editor = state.editors[name] = tab.Editor(f"{name}-{uuid.uuid4().hex}", cells, kept)
        state.refusals.pop(name, None)
    rows = list(editor.cells)

    def remember() -> None:
        edits = tab.widget_value(editor.key)["edited_rows"].items()
        typed = {rows[int(row)]: (cells[heading] or "").strip() for row, cells in edits}
        read = {
            entry: _number(text) if is_numeric and text else text for entry, text in typed.items()
        }
        unread = [f"'{typed[entry]}' for {entry}" for entry, value in read.items() if value is None]
        tab.current().refusals[name] = f"Not a number, and not in use: {listing(unread)}." * bool(
            unread
        )
        values = {**defaults, **(tab.choices().get(name) or {})}
        values |= {entry: value for entry, value in read.items() if value is not None}
        tab.choices()[name] = editor.written = {
            entry: value for entry, value in values.items() if value != ""
        }
        then()

    st.data_editor(
        pd.DataFrame({names: rows, heading: list(editor.cells.values())}),
        key=editor.key,
        on_change=remember,
        hide_index=True,
        disabled=[names],
        column_config={
            heading: column
            or st.column_config.TextColumn(alignment="right" if is_numeric else "left")
        },
    )
    if refusal := state.refusals.get(name):
        st.error(literal(refusal))

"""Widgets whose values outlive the page.

Every choice is kept by name in one dictionary, apart from the widgets that show it. The same
choice can then appear in two places, and one that the current data rules out is shown as its
default without being forgotten. These controls choose views; those of settings are in `fields`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from typing import Any, TypeVar

import streamlit as st

from engine.core.errors import InputError
from engine.data.reading.files import File
from pages.shell.state import tab
from pages.shell.text import literal

Option = TypeVar("Option")
Options = Sequence[Option] | Mapping[Option, str]


def chosen(name: str, options: Options[Option], default: Option | None = None) -> Option:
    entries = list(options)
    return next(
        entries[entries.index(wanted)]
        for wanted in (tab.choices().get(name), default, *entries)
        if wanted in entries
    )


def bound(
    widget: Callable[..., Any],
    label: str,
    name: str,
    value: Any,
    *,
    place: str = "",
    keep: Callable[[Any], Any] = lambda value: value,
    then: Callable[[], None] = lambda: None,
    **details: Any,
) -> Any:
    """Show `value`, and on a change store `keep` of the new one under `name`."""
    key = place + name

    def remember() -> None:
        tab.choices()[name] = keep(tab.widget_value(key))
        then()

    tab.set_widget_value(key, value)
    return widget(label, key=key, on_change=remember, **details)


def listed(options: Options[Option]) -> dict[str, Any]:
    """What is not among the options, since the user has typed it, is its own label."""
    labels = options if isinstance(options, Mapping) else {}
    return {"options": list(options), "format_func": lambda option: labels.get(option, str(option))}


def select(
    label: str, name: str, options: Options[Option], default: Option | None = None, **details: Any
) -> Option:
    value = chosen(name, options, default)
    bound(st.selectbox, label, name, value, **listed(options), **details)
    return value


def switch(
    label: str, name: str, options: Options[Option], default: Option | None = None, **details: Any
) -> Option:
    """For a few options of our own wording: their labels are read as Markdown."""
    value = chosen(name, options, default)
    bound(st.segmented_control, label, name, value, required=True, **listed(options), **details)
    return value


def derived(
    label: str,
    name: str,
    shown: str,
    options: Mapping[str, str],
    keep: Callable[[str], Any],
    **details: Any,
) -> None:
    """A switch whose position follows from a choice, and whose moves set that choice."""
    bound(
        st.segmented_control,
        label,
        name,
        shown,
        keep=keep,
        required=True,
        **listed(options),
        **details,
    )


def chosen_several(name: str, options: Options[Option], default: Sequence[Option]) -> list[Option]:
    kept = tab.choices().get(name)
    still_there = (
        [option for option in dict.fromkeys(kept) if option in options]
        if isinstance(kept, tuple)
        else []
    )
    return (
        still_there
        if still_there or kept == ()
        else [option for option in default if option in options]
    )


def several(
    label: str, name: str, options: Options[Option], default: Sequence[Option], **details: Any
) -> list[Option]:
    value = chosen_several(name, options, default)[: details.get("max_selections")]
    bound(st.multiselect, label, name, value, keep=tuple, **listed(options), **details)
    return value


def text(label: str, name: str, default: str = "", **details: Any) -> str:
    value = str(tab.choices().get(name) or default)
    bound(st.text_input, label, name, value, keep=lambda typed: typed.strip() or None, **details)
    return value


def toggle(label: str, name: str, default: bool = False, **details: Any) -> bool:
    value = bool(tab.choices().get(name, default))
    bound(st.toggle, label, name, value, **details)
    return value


def kept_date(name: str, default: date, first: date, last: date) -> date:
    with suppress(ValueError):
        default = date.fromisoformat(str(tab.choices().get(name)))
    return min(max(default, first), last)


def upload(label: str, key: str, keep: Callable[..., None], several: bool = False) -> None:
    """Calls `keep` with the file, or the files. If it refuses them, the reason stands below."""

    def take() -> None:
        tab.current().refusals.pop(key, None)
        if not (given := tab.widget_value(key)):
            return
        try:
            keep(*((file.name, file.getvalue()) for file in (given if several else [given])))
        except InputError as error:
            tab.current().refusals[key] = str(error)

    st.file_uploader(label, key=key, on_change=take, accept_multiple_files=several)
    if refusal := tab.current().refusals.get(key):
        st.error(literal(refusal))


def upload_per_series(
    label: str, name: str, read: Callable[[str, bytes, list[str]], object], series: list[str]
) -> None:
    """A file that takes the place of what a table has kept under `name`."""

    def keep(file: File) -> None:
        tab.choices()[name] = read(*file, series)

    upload(label, f"{name}_file", keep)


@contextmanager
def row() -> Iterator[None]:
    """A line of controls that wraps when the window is narrow. Inside one, it is that line."""
    drawing = tab.current().drawing
    if drawing.in_row:
        yield
        return
    key = f"controls-{tab.serial()}"
    drawing.in_row = True
    try:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="small", key=key):
            yield
    finally:
        drawing.in_row = False
        drawing.more = None


def more() -> Any:
    """The one place for a row's rarer controls. It stands last, whenever it is first asked for."""
    drawing = tab.current().drawing
    if drawing.more is None:
        drawing.more = st.container(key=f"more-{tab.serial()}", width="content").popover("More")
    return drawing.more

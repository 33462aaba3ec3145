"""Widgets whose values outlive the page.

Every choice is kept by name in one dictionary, apart from the widgets that show it. The same
choice can then appear in two places, and one that the current data rules out is shown as its
default without being forgotten.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from engine.export.settings import part as settings_part
from engine.runtime.cache.codec import digest

Option = TypeVar("Option")
Number = TypeVar("Number", int, float)
Options = Sequence[Option] | Mapping[Option, str]


def choices() -> dict[str, Any]:
    kept: dict[str, Any] = st.session_state.setdefault("choices", {})
    return kept


def part(kind: type[Option]) -> Option:
    return settings_part(choices(), kind)


def chosen(name: str, options: Options[Option], default: Option | None = None) -> Option:
    listed = list(options)
    return next(
        listed[listed.index(own)]
        for own in (choices().get(name), default, *listed)
        if own in listed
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
    **settings: Any,
) -> Any:
    """Show `value`, and on a change store `keep` of the new one under `name`."""
    key = place + name

    def remember() -> None:
        choices()[name] = keep(st.session_state[key])
        then()

    st.session_state[key] = value
    return widget(label, key=key, on_change=remember, **settings)


def _listed(options: Options[Option]) -> dict[str, Any]:
    label = options.__getitem__ if isinstance(options, Mapping) else str
    return {"options": list(options), "format_func": label}


def select(
    label: str, name: str, options: Options[Option], default: Option | None = None, **settings: Any
) -> Option:
    value = chosen(name, options, default)
    bound(st.selectbox, label, name, value, **_listed(options), **settings)
    return value


def switch(
    label: str, name: str, options: Options[Option], default: Option | None = None, **settings: Any
) -> Option:
    """For a few options of our own wording: their labels are read as Markdown."""
    value = chosen(name, options, default)
    bound(st.segmented_control, label, name, value, required=True, **_listed(options), **settings)
    return value


def derived(
    label: str,
    name: str,
    shown: str,
    options: Mapping[str, str],
    keep: Callable[[str], Any],
    **settings: Any,
) -> None:
    """A switch whose position follows from a choice, and whose moves set that choice."""
    bound(
        st.segmented_control,
        label,
        name,
        shown,
        keep=keep,
        required=True,
        **_listed(options),
        **settings,
    )


def scale(
    label: str, name: str, options: Options[Option], default: Option | None = None, **settings: Any
) -> Option:
    value = chosen(name, options, default)
    if len(options) > 1:
        bound(st.select_slider, label, name, value, **_listed(options), **settings)
    return value


def chosen_several(name: str, options: Options[Option], default: Sequence[Option]) -> list[Option]:
    kept = choices().get(name)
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
    label: str, name: str, options: Options[Option], default: Sequence[Option], **settings: Any
) -> list[Option]:
    value = chosen_several(name, options, default)[: settings.get("max_selections")]
    bound(st.multiselect, label, name, value, keep=tuple, **_listed(options), **settings)
    return value


def number(
    label: str,
    name: str,
    default: Number,
    lowest: Number,
    highest: Number,
    *,
    slider: bool = False,
    **settings: Any,
) -> Number:
    kept = choices().get(name)
    value = type(default)(
        min(
            max(kept if isinstance(kept, int | float) and kept == kept else default, lowest),
            highest,
        )
    )
    widget = st.slider if slider and lowest < highest else st.number_input
    bound(widget, label, name, value, min_value=lowest, max_value=highest, **settings)
    return value


def text(label: str, name: str, default: str = "", **settings: Any) -> str:
    value = str(choices().get(name) or default)
    bound(st.text_input, label, name, value, keep=lambda typed: typed.strip() or None, **settings)
    return value


def toggle(label: str, name: str, default: bool = False, **settings: Any) -> bool:
    value = bool(choices().get(name, default))
    bound(st.toggle, label, name, value, **settings)
    return value


def confirmed(label: str, name: str, request: object) -> bool:
    """For slow work: false until the button is pressed, and again once the request changes."""
    slot, fingerprint = f"confirmed_{name}", digest(request)
    if st.session_state.get(slot) != fingerprint:
        st.button(
            label,
            key=f"run_{name}",
            type="primary",
            on_click=st.session_state.__setitem__,
            args=(slot, fingerprint),
        )
    return bool(st.session_state.get(slot) == fingerprint)


def kept_date(name: str, default: date, first: date, last: date) -> date:
    with suppress(ValueError):
        default = date.fromisoformat(str(choices().get(name)))
    return min(max(default, first), last)


def moment(label: str, name: str, index: pd.Index) -> object:
    """A date of the sample, or a row where there are no dates; by default the last."""
    if not isinstance(index, pd.DatetimeIndex):
        return number(
            label, f"{name}_row", int(index[-1]), int(index[0]), int(index[-1]), slider=True
        )
    first, last = index[0].date(), index[-1].date()
    value = kept_date(name, last, first, last)
    bound(
        st.slider,
        label,
        name,
        value,
        keep=str,
        min_value=first,
        max_value=last,
        format="D MMM YYYY",
    )
    return value


def pair(name: str, names: Sequence[str]) -> tuple[str, str]:
    first = select("First series", f"{name}_first", names, width=200)
    others = [other for other in names if other != first]
    return first, select("Second series", f"{name}_second", others, width=200)


def per_series(
    heading: str, name: str, defaults: Mapping[str, Any], column: Any = None
) -> dict[str, Any]:
    """A value for each series, edited in a table."""
    series, kept = list(defaults), choices().get(name) or {}
    values = {own: kept.get(own, defaults[own]) for own in series}
    # A new key after each edit, so that the editor never replays an edit on other rows.
    key = f"{name}-{hash(tuple(values.items()))}"

    def remember() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        changed = {series[int(row)]: cells[heading] for row, cells in edits}
        choices()[name] = {
            k: v for k, v in (kept | values | changed).items() if v not in (None, "")
        }

    table = pd.DataFrame({"Series": series, heading: list(values.values())})
    st.data_editor(
        table,
        key=key,
        on_change=remember,
        hide_index=True,
        disabled=["Series"],
        column_config={heading: column},
    )
    return values


def row() -> Any:
    """A line of controls that wraps when the window is narrow."""
    return st.container(
        horizontal=True, vertical_alignment="bottom", gap="medium", key=f"controls-{serial()}"
    )


def serial() -> int:
    """Numbers the elements of one run, for keys that only have to differ."""
    count: int = st.session_state.get("serial", 0) + 1
    st.session_state["serial"] = count
    return count

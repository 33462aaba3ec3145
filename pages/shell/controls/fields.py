"""The control that follows from a setting's declaration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, get_origin

import streamlit as st

from engine.core.settings import Setting, Settings, declared, kinds
from engine.data.panel import Panel
from engine.views import words
from pages.shell.controls import widgets
from pages.shell.state import tab

_PIXELS_A_LETTER = 7.6
_LARGEST_WHOLE_NUMBER = 2**53 - 1  # That a browser can hold


def _width(texts: list[str], padding: int, most: int = 330) -> int:
    longest = max(map(len, texts), default=0)
    return int(min(max(_PIXELS_A_LETTER * longest + padding, 110), most))


@dataclass(frozen=True)
class Field:
    setting: Setting
    value: Any
    menu: Mapping[Any, str] | None = None
    panel: Panel | None = None

    @property
    def label(self) -> str:
        if self.panel is None:
            return self.setting.label
        return self.setting.label.format(periods=self.panel.period.plural, unit=self.panel.unit)

    @property
    def options(self) -> dict[Any, str] | None:
        setting = self.setting
        if self.menu is not None or setting.choices is not None:
            return dict(setting.choices or {} if self.menu is None else self.menu)
        if setting.offered is None or not setting.bounds:
            return dict(setting.offered) if setting.offered else None
        # A link or a saved analysis may bring a level that is not among the usual ones.
        brought = self.value if isinstance(self.value, tuple) else (self.value,)
        usable = (level for level in brought if level is not None and setting.within_bounds(level))
        levels = sorted({*setting.offered, *usable})
        return {level: words.percent(level) for level in levels}

    def bind(self, widget: Any, value: Any, **details: Any) -> None:
        setting = self.setting

        def follow() -> None:
            tab.choices().update(setting.implies)
            then()

        then = details.pop("then", lambda: None)
        details.setdefault("help", setting.help)
        label = details.pop("label", self.label)
        widgets.bound(widget, label, setting.name, value, then=follow, **details)

    def bind_entry(self, widget: Any, name: str, position: int, value: Any, **details: Any) -> None:
        """One entry of a setting that has a value for each name. An empty one is left out."""

        def with_entry(entry: Any) -> dict[str, Any]:
            return {k: v for k, v in (self.value | {name: entry}).items() if v != ""}

        self.bind(widget, value, place=f"{position}_", keep=with_entry, help=None, **details)

    def draw_date(self, day: date | None, first: date, last: date, **details: Any) -> None:
        self.bind(
            st.date_input,
            day,
            keep=lambda chosen: chosen and str(chosen),
            min_value=first,
            max_value=last,
            format="YYYY-MM-DD",
            **({"width": 140} | details),
        )

    def draw(self, **details: Any) -> None:
        """A value that is not allowed shows as blank, and the question says why."""
        kind = kinds.required(self.setting.kind)
        options = self.options
        if get_origin(kind) is tuple:
            self._several(options or {}, details)
        elif options is not None:
            self._one_of(options, details)
        elif kind is bool:
            self.bind(st.toggle, self.value, **details)
        elif kind is str:
            details = {"placeholder": self.setting.unset, "width": 300, **details}
            self.bind(
                st.text_input, self.value or "", keep=lambda typed: typed.strip() or None, **details
            )
        else:
            self._number(kind, details)

    def _several(self, options: dict[Any, str], details: dict[str, Any]) -> None:
        value = [entry for entry in dict.fromkeys(self.value) if entry in options]
        tags = " ".join(f"{options[entry][:16]}     " for entry in value)
        details.setdefault(
            "width", "stretch" if self.setting.folded else max(_width([tags], 95, 900), 250)
        )
        self.bind(st.multiselect, value, keep=tuple, **widgets.listed(options), **details)

    def _one_of(self, options: dict[Any, str], details: dict[str, Any]) -> None:
        setting = self.setting
        value = self.value
        if setting.unset:
            options = {"": setting.unset} | options
            value = "" if value is None else value
            details = {"keep": lambda chosen: chosen or None, **details}
        value = value if value in options else None
        details |= widgets.listed(options)
        if setting.control == "switch":
            self.bind(st.segmented_control, value, required=True, **details)
        elif setting.control == "slider" and value is not None:
            self.bind(st.select_slider, value, **details)
        else:
            details.setdefault("width", _width([self.label, *options.values()], 62))
            self.bind(st.selectbox, value, **details)

    def _number(self, kind: type, details: dict[str, Any]) -> None:
        setting = self.setting
        value = self.value
        if value is not None and not (
            setting.within_bounds(value) and abs(value) <= _LARGEST_WHOLE_NUMBER
        ):
            value = None
        if isinstance(setting.step, int) and not (value or 0) % 1:
            kind = int
        for end, bound in zip(("min_value", "max_value"), setting.bounds or (), strict=False):
            details[end] = kind(bound) if math.isfinite(bound) else None
        details["step"] = kind(setting.step or 1)
        details["format"] = "%d" if kind is int else "%g"
        value = None if value is None else kind(value)
        if setting.control == "slider" and value is not None:
            self.bind(st.slider, value, **details)
        else:
            details.setdefault(
                "width", "stretch" if setting.folded else max(_width([self.label], 40), 150)
            )
            # Only a box that starts empty can be emptied again.
            optional = partial(st.number_input, value=None, placeholder=setting.unset)
            self.bind(optional if setting.unset else st.number_input, value, **details)


def field_of(group: type[Settings], name: str, menu: Mapping[Any, str] | None = None) -> Field:
    """For a setting that depends on no other."""
    setting = declared(group)[name]
    chosen = tab.choices().get(name)
    return Field(setting, setting.default if chosen is None else chosen, menu)

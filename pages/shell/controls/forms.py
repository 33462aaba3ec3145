"""The settings of one page: their values for the data in use, and their controls."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from engine.core.settings import Choices, Settings, declared, part
from engine.core.settings.declaration import Group
from engine.core.warnings import StudyWarning
from engine.study.context import Context
from engine.study.question import BookResolver
from pages.shell.controls import widgets
from pages.shell.controls.fields import Field
from pages.shell.controls.special import SPECIAL
from pages.shell.state import tab


class _Every:
    def __contains__(self, name: object) -> bool:
        return True


class Form:
    """Choices outlive the data that they were made for, so any of them may be set aside."""

    def __init__(self, context: Context, chosen: Choices | None = None) -> None:
        choices = {**(tab.choices() if chosen is None else chosen), "seed": context.seed}
        self._resolver = BookResolver(context, choices, quick=True, adaptable=_Every())
        self._drawn: set[str] = set()

    def values(self, group: type[Settings]) -> dict[str, Any]:
        """Not yet checked against their bounds."""
        self._resolver.add(group)
        return {name: self._resolver.values[name] for name in declared(group)}

    def new_warnings(self) -> list[StudyWarning]:
        warnings: list[StudyWarning] = list(self._resolver.warnings)
        self._resolver.warnings.clear()
        return warnings

    def settings(self, group: type[Group]) -> Group:
        return part(self.values(group), group)

    def draw(
        self,
        group: type[Settings],
        names: Sequence[str],
        more: str,
        fold: Sequence[str],
        **details: Any,
    ) -> None:
        """Those of `names`, or else all that apply. Folded ones go behind one button."""
        self._resolver.add(group)
        settings = declared(group)
        names = names or [name for name in settings if name != "seed"]
        values = self._resolver.values
        shown = [
            name
            for name in names
            if settings[name].control != "none" and settings[name].applies(values)
        ]
        shown = [name for name in shown if name not in self._drawn]  # Groups may share a setting.
        self._drawn.update(shown)
        folded = [name for name in shown if settings[name].folded or name in fold]

        def draw_one(name: str) -> None:
            panel = self._resolver.context.panel
            field = Field(settings[name], values[name], self._resolver.menus.get(name), panel)
            if name in SPECIAL:
                SPECIAL[name](field, values, panel)
            else:
                field.draw(**details)

        with widgets.row():
            for name in shown:
                if name not in folded:
                    draw_one(name)
            if folded:
                with st.popover(more) if more else widgets.more():
                    for name in folded:
                        draw_one(name)

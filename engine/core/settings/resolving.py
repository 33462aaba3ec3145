"""From what was chosen to the value of every setting, for the data at hand."""

from collections import ChainMap
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.core.errors import InputError, listing
from engine.core.settings.declaration import Choices, Setting, Settings, declared
from engine.core.warnings import StudyWarning, warning


@warning
class ChoiceSetAside(StudyWarning):
    label: str
    entries: tuple[Any, ...]
    wholly: bool

    @property
    def sentence(self) -> str:
        outcome = "the default is used" if self.wholly else "the rest is used"
        return f"{self.label}: {listing(self.entries)} cannot be chosen here, so {outcome}."


def of_groups(groups: Iterable[type[Settings]]) -> dict[str, Setting]:
    return {name: setting for group in groups for name, setting in declared(group).items()}


def by_keyword(groups: Iterable[type[Settings]]) -> dict[str, Setting]:
    """Where two settings want one keyword, the later one goes by its name."""
    settings: dict[str, Setting] = {}
    for name, setting in of_groups(groups).items():
        if setting.has_flag:
            settings[name if setting.keyword in settings else setting.keyword] = setting
    return settings


def from_keywords(keywords: Choices, known: Mapping[str, Setting], asker: str) -> dict[str, Any]:
    """By name, with what each implies. A keyword that is None counts as left out."""
    given = {}
    for keyword, value in keywords.items():
        if keyword not in known:
            raise InputError(f"{asker} has no argument '{keyword}'. It has: {', '.join(known)}.")
        if value is not None:
            given[keyword] = known[keyword].typed(value)
    choices = {known[keyword].name: value for keyword, value in given.items()}
    reasons = {known[keyword].name: keyword for keyword in given}
    for keyword in given:
        for name, implied in known[keyword].implies.items():
            if choices.setdefault(name, implied) != implied:
                raise InputError(f"Give either {keyword} or {reasons[name]}, not both.")
            reasons[name] = keyword
    return choices


def _entries(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | dict) else [value]


def _within(value: Any, menu: Container[Any]) -> Any:
    """None if nothing is left."""
    kept = [entry for entry in dict.fromkeys(_entries(value)) if entry in menu]
    if not kept:
        return None
    if isinstance(value, dict):
        return {name: value[name] for name in kept}
    return tuple(kept) if isinstance(value, tuple) else value


@dataclass
class Resolver:
    """Settings are resolved in the order of their declaration, since later ones depend on earlier.

    A name that the data rules out is refused, unless its setting is `adaptable`: it was then
    chosen for other data, and is set aside with a warning.
    """

    context: Any
    choices: Choices
    quick: bool = False
    adaptable: Container[str] = ()
    values: dict[str, Any] = field(default_factory=dict)
    menus: dict[str, Mapping[Any, str]] = field(default_factory=dict)
    warnings: list[StudyWarning] = field(default_factory=list)

    @property
    def known(self) -> Choices:
        return ChainMap(self.values, dict(self.choices))

    def add(self, group: type[Settings]) -> None:
        for name, setting in declared(group).items():
            if name not in self.values:
                self.values[name] = self._resolved(setting)

    def default(self, setting: Setting) -> Any:
        default = setting.usual or setting.default
        if self.quick and setting.quick is not None:
            default = setting.quick
        if callable(default):
            default = default(self.context, self.known)
        menu = self.menus.get(setting.name)
        if menu is not None and isinstance(default, tuple):
            return tuple(entry for entry in default if entry in menu)
        return default

    def _resolved(self, setting: Setting) -> Any:
        chosen = self.choices.get(setting.name)
        chosen = None if chosen is None or chosen in ("", {}) else setting.typed(chosen)
        if not setting.applies(self.known):
            return setting.default if chosen is None else chosen
        if setting.menu:
            self.menus[setting.name] = setting.menu(self.context, self.known)
        if chosen is not None and setting.spelled_out:
            chosen = setting.spelled_out(
                self.context, ChainMap({setting.name: chosen}, dict(self.known))
            )
        if chosen is not None and setting.menu:
            chosen = self._allowed(setting, chosen)
        return self.default(setting) if chosen is None else chosen

    def _allowed(self, setting: Setting, chosen: Any) -> Any:
        menu = self.menus[setting.name]
        missing = [entry for entry in _entries(chosen) if entry not in menu]
        if setting.name not in self.adaptable:
            if missing:
                raise setting.refusal(
                    f"cannot be {listing(missing)} here. "
                    + (
                        f"Choose from: {listing(menu, 30)}."
                        if menu
                        else "Nothing in this data fits."
                    )
                )
            return chosen
        if chosen == ():
            return chosen
        kept = _within(chosen, menu)
        if missing:
            self.warnings.append(ChoiceSetAside(setting.label, tuple(missing), kept is None))
        return kept

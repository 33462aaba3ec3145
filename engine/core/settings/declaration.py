"""A setting is a field of a `Settings` dataclass, declared with `setting`."""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Literal, TypeVar

from engine.core.errors import SettingError
from engine.core.settings import kinds

Choices = Mapping[str, Any]
"""Values by the settings' names. None, like a missing name, leaves a setting at its default."""
FromData = Callable[[Any, Choices], Any]
"""Gets the study's context, and the values of the settings declared before it."""
Group = TypeVar("Group", bound="Settings")


@dataclass(frozen=True, kw_only=True)
class Setting:
    default: Any
    label: str
    """{periods} and {unit} stand for the data's."""
    help: str
    name: str = ""
    """The field's: it is also the link parameter and the saved key."""
    kind: Any = None
    keyword: str = ""
    """In Python, and with dashes the flag; by default the name."""
    bounds: tuple[float, float] | None = None
    exclusive: bool = False
    """Whether the bounds themselves are outside."""
    choices: Mapping[Any, str] | None = None
    """All values that there are, with their labels."""
    offered: Mapping[Any, str] | None = None
    """The values that a control or the help lists, where others are allowed too."""
    menu: FromData | None = None
    """Gives the values that this data allows, with their labels."""
    spelled_out: FromData | None = None
    """Gives the chosen value in the menu's terms, where it has shorter spellings."""
    usual: FromData | None = None
    """Gives the default, where that depends on the data."""
    quick: Any = None
    """The default on the pages and in reports, where someone waits; a value, or as `usual`."""
    applies: Callable[[Choices], Any] = lambda values: True
    implies: Choices = field(default_factory=dict)
    """What choosing it does to other settings."""
    has_flag: bool = True
    as_text: bool = False
    """Whether its flag is passed on as it was typed, since it may name a file."""
    private: bool = False
    """Whether it is kept out of links."""
    control: Literal["plain", "switch", "slider", "none"] = "plain"
    folded: bool = False
    step: float | None = None
    unset: str = ""
    """What a control calls None."""

    @property
    def title(self) -> str:
        """For messages: the keyword, and the name that a link or a saved file has."""
        return self.name if self.keyword == self.name else f"{self.keyword} ({self.name})"

    @property
    def range(self) -> str:
        assert self.bounds is not None
        lowest, highest = self.bounds
        if highest == math.inf:
            return f"{lowest:,} or more"
        return f"between {lowest:,} and {highest:,}{', exclusive' if self.exclusive else ''}"

    def refusal(self, problem: str) -> SettingError:
        return SettingError(f"The setting {self.title} {problem}", self.name)

    def typed(self, value: Any) -> Any:
        try:
            return kinds.converted(self.kind, value)
        except TypeError:
            shown = " ".join(reprlib.repr(value).split())
            raise self.refusal(f"must be {kinds.in_words(self.kind)}, not {shown}.") from None

    def within_bounds(self, number: float) -> bool:
        lowest, highest = self.bounds or (-math.inf, math.inf)
        return lowest < number < highest if self.exclusive else lowest <= number <= highest

    def checked(self, value: Any) -> Any:
        value = self.typed(value)
        for entry in value if isinstance(value, tuple) else () if value is None else (value,):
            if self.bounds and not self.within_bounds(entry):
                raise self.refusal(f"must be {self.range}, not {entry:,}.")
            if self.choices is not None and entry not in self.choices:
                known = ", ".join(map(str, self.choices))
                raise SettingError(
                    f"Unknown {self.title} '{entry}'. Choose from: {known}.", self.name
                )
        return value

    def explained(self, typed: Callable[[Any], str] = repr, quick: bool = False) -> str:
        """The help, with the values and the default."""
        parts = [self.help]
        listed = self.choices or (None if self.bounds else self.offered)
        if listed and self.kind is not bool:
            several = isinstance(self.default, tuple)
            parts.append(f"{'Any' if several else 'One'} of {', '.join(map(typed, listed))}.")
        if self.bounds:
            parts.append(f"{self.range.capitalize()}.")
        default = self.quick if quick and self.quick is not None else self.default
        if default not in (None, "", (), {}) and default is not False and not callable(default):
            parts.append(f"Default: {typed(default)}.")
        return " ".join(parts)


def _field(declaration: Setting) -> Any:
    metadata = {"setting": declaration}
    if isinstance(declaration.default, dict):
        return field(default_factory=dict, hash=False, metadata=metadata)
    return field(default=declaration.default, metadata=metadata)


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """The type comes from the field's annotation; `details` are the other fields of `Setting`."""
    return _field(Setting(default=default, label=label, help=help, **details))


def same_as(group: type["Settings"], name: str, **changes: Any) -> Any:
    """A setting that another group has declared."""
    return _field(replace(declared(group)[name], **changes))


def declared(group: type) -> dict[str, Setting]:
    """By name, in the order of their declaration."""
    return _declared(group)


@cache
def _declared(group: Any) -> dict[str, Setting]:
    settings = {}
    for member in dataclasses.fields(group):
        declaration = member.metadata["setting"]
        keyword = declaration.keyword or member.name
        settings[member.name] = replace(
            declaration, name=member.name, kind=member.type, keyword=keyword
        )
    return settings


class Settings:
    """A frozen dataclass of settings, which checks its values when it is made.

    A group with a `section` goes into links, and under that key into saved analyses.
    """

    _by_section: ClassVar[dict[str, list[type["Settings"]]]] = {}

    def __init_subclass__(cls, section: str = "") -> None:
        if section:
            cls._by_section.setdefault(section, []).append(cls)

    def __post_init__(self) -> None:
        for name, declaration in declared(type(self)).items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))


def sections() -> dict[str, dict[str, Setting]]:
    return {
        section: {name: setting for group in groups for name, setting in declared(group).items()}
        for section, groups in Settings._by_section.items()
    }


def part(choices: Choices, group: type[Group]) -> Group:
    """What is not chosen takes its default."""
    chosen = {name: choices[name] for name in declared(group) if choices.get(name) is not None}
    return group(**chosen)


def labels(registry: Mapping[str, Any]) -> dict[str, str]:
    return {name: entry.label for name, entry in registry.items()}

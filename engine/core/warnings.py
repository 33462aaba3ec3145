"""Warnings are typed values. Each front end shows the sentence, and offers the remedies its own way."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

Kind = TypeVar("Kind", bound="StudyWarning")
NO_TOPIC = "the data"
# A series' name among the flags may have brackets of its own.
_FLAGS = re.compile(r" \(--[a-z](?:[^()]|\([^()]*\))*\)")


def without_flags(text: str) -> str:
    """For a reader with no command line. Messages name their flags in brackets, as (--series)."""
    return _FLAGS.sub("", text)


def _merged(kept: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(kept)
    for name, value in given.items():
        both = isinstance(value, Mapping) and isinstance(kept.get(name), Mapping)
        merged[name] = _merged(kept[name], value) if both else value
    return merged


@dataclass(frozen=True)
class Remedy:
    label: str
    choices: Mapping[str, Any] = field(default_factory=dict)
    """By the settings' names, for a button. A mapping, such as `overrides`, adds to the one there."""
    setting: str = ""
    """Where only the user knows the value, so that there can be no button."""

    def applied_to(self, choices: Mapping[str, Any]) -> dict[str, Any]:
        return _merged(choices, self.choices)

    @property
    def with_flags(self) -> str:
        chosen = self.choices or ({self.setting: None} if self.setting else {})
        # Beside a new value, clearing another setting is a page's housekeeping.
        given = {name: value for name, value in chosen.items() if value is not None} or chosen
        flags = " ".join(_flag(name, value) for name, value in given.items())
        return f"{self.label} ({flags})." if flags else f"{self.label}."


def _flag(name: str, value: object) -> str:
    """With its value, where that is short."""
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, Mapping) and len(value) == 1:
        [(key, entry)] = value.items()
        value = f"{key}={entry}" if isinstance(entry, str) else None
    return f"{flag} {shlex.quote(value)}" if isinstance(value, str) else flag


class StudyWarning(str):
    """Each kind is a subclass, declared with `warning`.

    As text, it is what a command prints: the sentence, and each remedy with its flags.
    """

    topic: ClassVar[str] = NO_TOPIC

    def __new__(cls, *values: Any, **named: Any) -> Self:
        draft = super().__new__(cls)
        cls.__init__(draft, *values, **named)
        remedies = (remedy.with_flags for remedy in draft.remedies)
        return super().__new__(cls, " ".join([draft.sentence, *remedies]))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, member.name) for member in fields(self))  # type: ignore[arg-type]

    @property
    def sentence(self) -> str:
        """What is wrong, with no flag and no remedy."""
        raise NotImplementedError

    @property
    def remedies(self) -> Sequence[Remedy]:
        return ()

    @property
    def minor(self) -> bool:
        """A page folds these into one line, which lists their topics."""
        return False


@dataclass_transform(frozen_default=True, eq_default=False)
def warning(kind: type[Kind]) -> type[Kind]:
    """Declares a kind of warning, whose fields are its facts."""
    return dataclass(frozen=True, eq=False, repr=False)(kind)


@warning
class Elsewhere(StudyWarning):
    """About a figure that the answer is set beside, such as that of an earlier date."""

    where: str
    warning: StudyWarning

    @property
    def sentence(self) -> str:
        return f"{self.where}: {self.warning.sentence}"


@warning
class PlainWarning(StudyWarning):
    """Only a sentence: as it is kept among the settings, or as a document prints it."""

    text: str

    @property
    def sentence(self) -> str:
        return without_flags(self.text)

"""An analysis as one readable, versioned file. docs/saved-analyses.md describes the format."""

import base64
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

from engine.core.errors import InputError, when
from engine.core.settings import Choices, Setting, part
from engine.core.version import __version__
from engine.core.warnings import Remedy, StudyWarning, warning
from engine.data.dataset import Dataset
from engine.data.panel import Panel, Selection, choose, data_fingerprint
from engine.data.reading.files import File
from engine.models.specification import Model
from engine.study.sections import sections

FORMAT = "copulascope-analysis"
VERSION = 2
_SECTIONS = ("data", "model", "portfolio", "backtest", "stress", "optimize", "report")
_PAGES = "pages"


@warning
class ChangedSinceSaved(StudyWarning):
    data_differs: bool
    changes: tuple[str, ...]
    """What a migration has had to change."""
    ways_out: tuple[Remedy, ...] = ()

    topic = "the saved analysis"

    @property
    def sentence(self) -> str:
        differs = (
            "The data differs from what the analysis was saved with, so the numbers may differ too."
        )
        return " ".join([*self.changes, *([differs] if self.data_differs else [])])

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return self.ways_out

    @property
    def minor(self) -> bool:
        return not self.data_differs


@dataclass(frozen=True)
class Saved:
    choices: dict[str, Any]
    files: tuple[tuple[str, bytes | None], ...]
    """Names, with their content if it was included."""
    fingerprint: str
    changes: tuple[str, ...] = ()
    """What a migration has had to change."""
    remedies: tuple[Remedy, ...] = ()
    first_read_by: str = ""
    """The earlier release whose reading of the files has yet to be compared with today's."""

    def is_about(self, dataset: Dataset) -> bool:
        try:
            values = choose(dataset, part(self.choices, Selection))
        except InputError:
            return False
        return data_fingerprint(values) == self.fingerprint

    def warning(self, dataset: Dataset) -> ChangedSinceSaved | None:
        """If it may not give the numbers that it was saved with."""
        data_differs = not self.is_about(dataset)
        if not (data_differs or self.changes):
            return None
        return ChangedSinceSaved(data_differs, self.changes, self.remedies)


def _stored(name: str, content: bytes, included: bool) -> dict[str, Any]:
    if not included:
        return {"name": name}
    try:
        return {"name": name, "lines": content.decode("utf-8").split("\n")}
    except UnicodeDecodeError:
        return {"name": name, "base64": base64.b64encode(content).decode()}


def _settings_of(section: str) -> dict[str, Setting]:
    return {name: setting for name, setting in sections()[section].items() if name != "seed"}


def _heading() -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, "written_by": __version__}


def as_chosen(
    choices: Choices, fingerprint: str, files: Sequence[tuple[str, bytes | None]]
) -> dict[str, Any]:
    """A document that leaves open whatever is not chosen. Files without content are only named."""
    document = _heading()
    for section in (*_SECTIONS, _PAGES):
        document[section] = {}
        for name, setting in _settings_of(section).items():
            if choices.get(name) is not None:
                with suppress(InputError):  # The page that asks for it refuses it.
                    document[section][name] = setting.typed(choices[name])
    document["seed"] = choices.get("seed") or 0
    document["fingerprint"] = fingerprint
    document["files"] = [
        _stored(name, content or b"", content is not None) for name, content in files
    ]
    return document


def write(choices: Choices, panel: Panel, files: Sequence[File], include_files: bool) -> bytes:
    """Every setting of the report is written out, so that no later change of a default can move its
    numbers. Of the other pages' settings, only the chosen ones are."""
    panel = panel.plain or panel
    dataset = panel.dataset
    selection = replace(
        panel.selection,
        series=panel.selection.series or dataset.preselected or tuple(dataset.values.columns),
        end=when(panel.observed.index[-1]) if dataset.dated else None,
    )
    pinned = {**choices, **asdict(selection), "kind": dataset.kind, "kinds": dataset.kinds}
    chosen = {name: value for name, value in pinned.items() if value not in (None, "")}
    document = _heading()
    for section in _SECTIONS:
        settings = _settings_of(section)
        document[section] = {
            name: chosen.get(name, setting.default) for name, setting in settings.items()
        }
    document[_PAGES] = {
        name: chosen[name] for name in sorted(_settings_of(_PAGES)) if name in chosen
    }
    document["seed"] = chosen.get("seed", 0)
    document["fingerprint"] = data_fingerprint(choose(dataset, selection))
    document["files"] = [_stored(name, content, include_files) for name, content in files]
    return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"


def is_saved(name: str, content: bytes) -> bool:
    return name.lower().endswith(".json") or FORMAT.encode() in content[:200]


def _file(entry: dict[str, Any]) -> tuple[str, bytes | None]:
    name = PureWindowsPath(entry["name"]).name  # Never a path, with either kind of slash
    if not name or "\0" in name:
        raise InputError(f"It names a file that cannot exist: {name!r}. Use another copy.")
    if "lines" in entry:
        return name, "\n".join(entry["lines"]).encode()
    return name, base64.b64decode(entry["base64"], validate=True) if "base64" in entry else None


def files_of(document: dict[str, Any]) -> tuple[tuple[str, bytes | None], ...]:
    return tuple(map(_file, document["files"]))


def parsed(document: dict[str, Any]) -> Saved:
    """Of a document in today's format."""
    # Only types are checked here, so that a value out of bounds can still be overridden.
    choices = {"seed": sections()["seed"]["seed"].typed(document["seed"])}
    stored = {section: document[section] for section in _SECTIONS}
    for section, values in (stored | {_PAGES: document.get(_PAGES, {})}).items():
        known = _settings_of(section)
        for name, value in values.items():
            if name not in known:
                raise InputError(f"'{section}' has an unknown setting, '{name}'.")
            choices[name] = known[name].typed(value)
    part(choices, Model)
    if choices.get("source") == "files" and not document["files"]:
        raise InputError("It is about data files, and names none. Use another copy.")
    return Saved(choices, files_of(document), str(document["fingerprint"]))

"""An analysis as one readable, versioned file. docs/saved-analyses.md describes the format."""

import base64
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import engine
from engine.data.dataset import Dataset
from engine.data.files import File
from engine.data.panel import Panel, Selection, choose, data_fingerprint
from engine.errors import InputError, when
from engine.settings import Choices, Setting, part
from engine.specification import Model
from engine.study.sections import sections

FORMAT = "copulascope-analysis"
VERSION = 1
_SECTIONS = ("data", "model", "portfolio", "backtest", "stress", "optimize", "report")
_PAGES = "pages"
DATA_CHANGED = (
    "The data differs from what the analysis was saved with, so the numbers may differ too."
)
READ_DIFFERENTLY = (
    "This analysis was saved by an earlier release, which read its files differently."
)


@dataclass(frozen=True)
class Saved:
    choices: dict[str, Any]
    files: tuple[tuple[str, bytes | None], ...]
    """Names, with their content if it was included."""
    fingerprint: str
    changes: tuple[str, ...] = ()
    """How its files are now read differently."""
    accounted_for: bool = False
    """Whether those changes stand in for the fingerprint."""

    def warning(self, dataset: Dataset) -> str | None:
        """If the data is no longer what the analysis was saved with."""
        if self.changes:
            unexplained = () if self.accounted_for else (DATA_CHANGED,)
            return " ".join([READ_DIFFERENTLY, *self.changes, *unexplained])
        try:
            if data_fingerprint(choose(dataset, part(self.choices, Selection))) == self.fingerprint:
                return None
        except InputError:
            pass
        return DATA_CHANGED


def _stored(name: str, content: bytes, included: bool) -> dict[str, Any]:
    if not included:
        return {"name": name}
    try:
        return {"name": name, "lines": content.decode("utf-8").split("\n")}
    except UnicodeDecodeError:
        return {"name": name, "base64": base64.b64encode(content).decode()}


def _settings_of(section: str) -> dict[str, Setting]:
    return {name: own for name, own in sections()[section].items() if name != "seed"}


def _heading() -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, "written_by": engine.__version__}


def as_chosen(
    choices: Choices, fingerprint: str, files: Sequence[tuple[str, bytes | None]]
) -> dict[str, Any]:
    """A document that leaves open whatever is not chosen. Files without content are only named."""
    document = _heading()
    for section in (*_SECTIONS, _PAGES):
        document[section] = {}
        for name, own in _settings_of(section).items():
            if choices.get(name) is not None:
                with suppress(InputError):  # The page that asks for it refuses it.
                    document[section][name] = own.typed(choices[name])
    document["seed"] = choices.get("seed") or 0
    document["fingerprint"] = fingerprint
    document["files"] = [
        _stored(name, content or b"", content is not None) for name, content in files
    ]
    return document


def write(choices: Choices, panel: Panel, files: Sequence[File], include_files: bool) -> bytes:
    """Every setting of the report is written out, so that no later change of a default can move its
    numbers. Of the other pages' settings, only the chosen ones are."""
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
        document[section] = {name: chosen.get(name, own.default) for name, own in settings.items()}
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


def parsed(document: dict[str, Any]) -> Saved:
    version = document["version"]
    if type(version) is not int or version < 1:
        raise ValueError
    if version > VERSION:
        raise InputError(
            f"It was saved by a newer Copulascope (format {version}; this one reads up to {VERSION}). "
            "Upgrade Copulascope to open it."
        )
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
    return Saved(choices, tuple(map(_file, document["files"])), str(document["fingerprint"]))


def read(name: str, content: bytes) -> Saved:
    try:
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(
                "It is not a saved Copulascope analysis. Data must be CSV, text, Excel or Parquet."
            )
        return parsed(document)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is damaged at line {error.lineno}, and may be cut off. Use another copy."
        ) from None
    except KeyError as error:
        raise InputError(f"{name} is damaged: {error} is missing. Use another copy.") from None
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name} is damaged: a part has the wrong form. Use another copy."
        ) from None

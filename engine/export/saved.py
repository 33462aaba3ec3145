"""An analysis as one readable, versioned file. docs/saved-analyses.md describes the format."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import PureWindowsPath
from typing import Any

import engine
from engine.data.dataset import Dataset
from engine.data.files import File
from engine.data.panel import Panel, Selection, choose, data_fingerprint
from engine.errors import InputError, when
from engine.export.settings import PARTS, Choices, part
from engine.export.validation import validated
from engine.specification import Model

FORMAT = "copulascope-analysis"
VERSION = 1
DATA_CHANGED = (
    "The data differs from what the analysis was saved with, so the numbers may differ too."
)


@dataclass(frozen=True)
class Saved:
    choices: dict[str, Any]
    files: tuple[tuple[str, bytes | None], ...]
    """Names, with their content if it was included."""
    fingerprint: str

    def warning(self, dataset: Dataset) -> str | None:
        """If the data is no longer what the analysis was saved with."""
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


def write(choices: Choices, panel: Panel, files: Sequence[File], include_files: bool) -> bytes:
    """Every setting is written out, so that no later change of a default can move the numbers."""
    end = when(panel.observed.index[-1]) if panel.dataset.dated else None
    series = (
        panel.selection.series or panel.dataset.preselected or tuple(panel.dataset.values.columns)
    )
    pinned = {
        **choices,
        **asdict(panel.selection),
        "series": series,
        "end": end,
        "kind": panel.dataset.kind,
    }
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": engine.__version__,
    }
    for section, kinds in PARTS.items():
        document[section] = {
            name: value for kind in kinds for name, value in asdict(part(pinned, kind)).items()
        }
    document["seed"] = document["backtest"].pop("seed")
    document["fingerprint"] = data_fingerprint(choose(panel.dataset, part(pinned, Selection)))
    document["files"] = [_stored(name, content, include_files) for name, content in files]
    return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"


def is_saved(name: str, content: bytes) -> bool:
    return name.lower().endswith(".json") or FORMAT.encode() in content[:200]


def _file(entry: dict[str, Any]) -> tuple[str, bytes | None]:
    name = PureWindowsPath(entry["name"]).name  # Never a path, with either kind of slash
    if "lines" in entry:
        return name, "\n".join(entry["lines"]).encode()
    return name, base64.b64decode(entry["base64"], validate=True) if "base64" in entry else None


def _parsed(document: dict[str, Any]) -> Saved:
    version = document["version"]
    if type(version) is not int or version < 1:
        raise ValueError
    if version > VERSION:
        raise InputError(
            f"It was saved by a newer Copulascope (format {version}; this one reads up to {VERSION}). "
            "Upgrade Copulascope to open it."
        )
    choices = {"seed": validated("seed", json.dumps(document["seed"]))}
    for section, kinds in PARTS.items():
        known = {own.name for kind in kinds for own in fields(kind)}
        for name, value in document[section].items():
            if name not in known:
                raise InputError(f"'{section}' has an unknown setting, '{name}'.")
            choices[name] = validated(name, json.dumps(value))
    part(choices, Model)
    return Saved(choices, tuple(map(_file, document["files"])), str(document["fingerprint"]))


def read(name: str, content: bytes) -> Saved:
    try:
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(
                "It is not a saved Copulascope analysis. Data must be CSV, text or xlsx."
            )
        return _parsed(document)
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

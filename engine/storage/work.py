"""A browser tab's work, as a saved analysis whose files lie beside it.

Nothing is pinned that the user left open. What only the dashboard needs is under the key `tab`.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.settings import Choices
from engine.data.reading.files import File
from engine.storage import links, opening, saved
from engine.storage.saved import Saved

_TAB = "tab"
# What every system takes as the name of a plain file, and the storage does not use itself.
_PLAIN_NAME = re.compile(
    r"(?!(con|prn|aux|nul|com\d|lpt\d) *(\.|$))\w[\w ()&+,.=^#@'-]*\w(?<!\.json)", re.IGNORECASE
)
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    digest: str

    @classmethod
    def of(cls, file: File) -> "Upload":
        name, content = file
        return cls(name, content, hashlib.sha256(content).hexdigest())

    @property
    def file(self) -> File:
        return self.name, self.content


@dataclass(frozen=True)
class Work:
    choices: dict[str, Any]
    uploads: tuple[Upload, ...] = ()
    forecasts: Upload | None = None
    """The user's own, to be tested."""
    opened: Saved | None = None
    """The saved analysis that it started from, without the content of its files."""
    holdings_taken: str = ""
    """The digest of a file that came with the prices, once its holdings are among the choices."""

    @property
    def origin(self) -> tuple[object, ...]:
        """Work on other data is another analysis."""
        source = self.choices.get("source", "sample")
        named = {"sample": "sample", "yahoo": "tickers"}.get(source, "source")
        return (
            source,
            self.choices.get(named),
            [(upload.name, upload.digest) for upload in self.uploads],
        )

    def _is_about_no_file(self) -> bool:
        return self.choices.get("source") == "files" and not (self.uploads or self.opened)

    @property
    def link(self) -> dict[str, str]:
        """What of it may stand in an address."""
        if not self._is_about_no_file():
            return links.shareable(self.choices) or {}
        return (links.shareable(self.choices | {"source": None}) or {}) | {"source": "files"}

    @property
    def fits_in_link(self) -> bool:
        choices = self.choices | {"source": None} if self._is_about_no_file() else self.choices
        return links.holds_all(choices) and not self.forecasts


def without_contents(analysis: Saved) -> Saved:
    return replace(analysis, files=tuple((name, None) for name, _ in analysis.files))


def _can_lie_beside(uploads: Sequence[Upload]) -> list[bool]:
    """The others go inside the saved analysis."""
    counts = Counter(upload.name.casefold() for upload in uploads)
    return [
        bool(_PLAIN_NAME.fullmatch(upload.name))
        and len(upload.name.encode()) <= _LONGEST_NAME
        and counts[upload.name.casefold()] == 1
        for upload in uploads
    ]


def _forecasts_name(digest: str) -> str:
    return f".forecasts-{int(digest, 16):064x}"


def _label(upload: Upload) -> dict[str, str]:
    return {"name": upload.name, "sha256": upload.digest}


def write(work: Work, in_effect: Choices, fingerprint: str) -> tuple[bytes, dict[str, bytes]]:
    """The saved analysis, and the files to put beside it.

    `in_effect` are values that the choices only imply, such as the parts of a preset.
    """
    files: list[tuple[str, bytes | None]] = []
    beside = {}
    for upload, lies_beside in zip(work.uploads, _can_lie_beside(work.uploads), strict=True):
        files.append((upload.name, None if lies_beside else upload.content))
        if lies_beside:
            beside[upload.name] = upload.content
    if work.forecasts:
        beside[_forecasts_name(work.forecasts.digest)] = work.forecasts.content
    settings = {**work.choices, **in_effect}
    if settings.get("source") == "files" and not files:
        files = list(work.opened.files) if work.opened else []
        settings["source"] = "files" if files else None
    document = saved.as_chosen(settings, fingerprint, files)
    written = saved.parsed(document).choices
    document[_TAB] = {
        "choices": {
            name: choice for name, choice in work.choices.items() if written.get(name) != choice
        },
        "left_open": sorted(written.keys() - work.choices.keys()),
        "uploads": list(map(_label, work.uploads)),
        "forecasts": work.forecasts and _label(work.forecasts),
        "opened": work.opened and asdict(work.opened),
        "holdings_taken": work.holdings_taken,
    }
    return json.dumps(document, indent=1).encode() + b"\n", beside


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_tuples(item) for name, item in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _checked(label: dict[str, str], content: bytes) -> Upload:
    upload = Upload.of((label["name"], content))
    if upload.digest != label["sha256"]:
        raise ValueError
    return upload


def _read(path: Path) -> Work:
    document = json.loads(path.read_bytes())
    labels = document[_TAB]["uploads"]
    uploads = tuple(
        _checked(label, path.with_name(name).read_bytes() if content is None else content)
        for label, (name, content) in zip(labels, saved.files_of(document), strict=bool(labels))
    )
    document, analysis = opening.in_current_format(document, [upload.file for upload in uploads])
    tab = _with_tuples(document[_TAB])
    if forecasts := tab["forecasts"]:
        content = path.with_name(_forecasts_name(forecasts["sha256"])).read_bytes()
        forecasts = _checked(forecasts, content)
    chosen = {
        name: value for name, value in analysis.choices.items() if name not in tab["left_open"]
    }
    return Work(
        chosen | tab["choices"],
        uploads,
        forecasts,
        tab["opened"] and Saved(**tab["opened"]),
        tab["holdings_taken"],
    )


def read(path: Path) -> Work:
    try:
        return _read(path)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("Its stored copy is damaged.") from None


def layouts_in(path: Path) -> dict[str, dict[str, str]]:
    """What was said in it about files of holdings, without reading its uploads."""
    try:
        return dict(
            saved.parsed(json.loads(path.read_bytes())).choices.get("holdings_layouts") or {}
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}  # Opening that work says what is wrong with it.

"""Users' work on disk: a private folder for each browser, bounded in size and in age.

    <data folder>/analyses/<digest of the browser's key>/<analysis>/<revision>.copulascope.json

A revision never changes, so two tabs cannot overwrite each other. The files that the revisions
of an analysis share lie beside them.
"""

import hashlib
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from engine.core.errors import InputError
from engine.runtime.parallel import once
from engine.runtime.whole_files import write_whole

DAYS_SETTING = "COPULASCOPE_KEEP_DAYS"
FOLDER_SETTING = "COPULASCOPE_DATA_DIR"
SIZE_SETTING = "COPULASCOPE_KEEP_MB"
USUAL_DAYS = 30
ENDING = ".copulascope.json"
_TITLE = ".title"
_REVISION = re.compile(r"([0-9a-f]{12})-([0-9a-f]{8})")
_MEGABYTE = 1_000_000
_BLOCK = 4096  # The least that a file takes up
_SWEEP_SECONDS = 600


class StorageError(InputError):
    """Says why work could not be stored."""


@dataclass(frozen=True)
class Bounds:
    days: float = USUAL_DAYS
    """For which an analysis outlives its last use."""
    in_all: int = 5000 * _MEGABYTE
    per_user: int = 500 * _MEGABYTE
    analyses: int = 30
    """Of one user."""
    revisions: int = 200
    """Of one analysis."""
    earlier_revisions: int = 20 * _MEGABYTE


@dataclass(frozen=True)
class Revision:
    """Its name opens nothing without the browser's key."""

    analysis: str
    step: str

    @classmethod
    def after(cls, earlier: "Revision | None") -> "Revision":
        return cls(earlier.analysis if earlier else secrets.token_hex(6), secrets.token_hex(4))

    @classmethod
    def named(cls, name: str) -> "Revision | None":
        match = _REVISION.fullmatch(name)
        return cls(*match.groups()) if match else None

    @property
    def name(self) -> str:
        return f"{self.analysis}-{self.step}"


@dataclass(frozen=True)
class Recent:
    title: str
    revision: Revision
    used: float
    """In seconds since 1970."""


def _entries(folder: Path) -> list[tuple[Path, os.stat_result]]:
    """The last used first."""
    entries = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                entries.append((path, path.stat()))
    return sorted(entries, key=lambda entry: -entry[1].st_mtime_ns)


def _revisions(analysis: Path) -> list[tuple[Path, os.stat_result]]:
    return [entry for entry in _entries(analysis) if entry[0].name.endswith(ENDING)]


def _size(analysis: Path) -> int:
    return sum(max(status.st_size, _BLOCK) for _, status in _entries(analysis))


def _touch(path: Path) -> None:
    """With the fine clock, since the file system's own can give two writes the same time."""
    now = time.time_ns()
    os.utime(path, ns=(now, now))


class Storage:
    """A user's oldest work makes room for their newest, but never for another user's."""

    def __init__(self, root: Path, bounds: Bounds) -> None:
        self.root = root
        self.bounds = bounds
        self._lock = threading.RLock()
        self._size = 0
        """Counted at each sweep, and raised by each write."""
        self._swept = 0.0

    def _user(self, key: str) -> Path:
        return self.root / hashlib.sha256(key.encode()).hexdigest()

    def _path(self, key: str, revision: Revision) -> Path:
        return self._user(key) / revision.analysis / f"{revision.step}{ENDING}"

    def _analyses(self, user: Path) -> list[tuple[Path, float]]:
        """With their last use, the latest first. Those that have expired are deleted."""
        live = []
        for folder, status in _entries(user):
            if time.time() - status.st_mtime > 86400 * self.bounds.days:
                shutil.rmtree(folder, ignore_errors=True)
            else:
                live.append((folder, status.st_mtime))
        return live

    def sweep(self, now: bool = False) -> None:
        """Deletes what has expired, also of users who never come back."""
        with self._lock:
            if not now and time.time() - self._swept < _SWEEP_SECONDS:
                return
            self._swept = time.time()
            self._size = 0
            for user, _ in _entries(self.root):
                if re.fullmatch(r"[0-9a-f]{64}", user.name):
                    self._size += sum(_size(folder) for folder, _ in self._analyses(user))
                    with suppress(OSError):
                        user.rmdir()  # If it is empty

    def holds(self, key: str, revision: Revision) -> bool:
        """Whether any revision of its analysis is stored."""
        with self._lock:
            return revision.analysis in (
                folder.name for folder, _ in self._analyses(self._user(key))
            )

    def use(self, key: str, revision: Revision) -> Path | None:
        """The revision's file, if it is there. Its time starts again."""
        path = self._path(key, revision)
        with self._lock, suppress(OSError):
            if self.holds(key, revision):
                _touch(path)
                _touch(path.parent)
                return path
        return None

    def _make_room(self, analysis: Path, needed: int) -> None:
        bounds = self.bounds
        taken = _size(analysis) + needed
        if taken > bounds.per_user:
            raise StorageError(
                f"It is larger than the {bounds.per_user / _MEGABYTE:,g} MB that are kept for one "
                "browser."
            )
        others = [folder for folder, _ in self._analyses(analysis.parent) if folder != analysis]
        surplus = {}
        for count, folder in enumerate(others, start=2):
            size = _size(folder)
            taken += size
            if count > bounds.analyses or taken > bounds.per_user:
                surplus[folder] = size
        growth = needed - sum(surplus.values())
        self.sweep(now=self._size + growth > bounds.in_all)
        if self._size + growth > bounds.in_all:
            raise StorageError("The server's storage is full.")
        for folder in surplus:
            shutil.rmtree(folder)
        self._size += growth

    def _drop_old_revisions(self, analysis: Path) -> None:
        taken = 0
        for count, (path, status) in enumerate(_revisions(analysis)[1:], start=2):
            taken += status.st_size
            if count > self.bounds.revisions or taken > self.bounds.earlier_revisions:
                path.unlink()

    def write(
        self, key: str, revision: Revision, title: str, content: bytes, beside: Mapping[str, bytes]
    ) -> None:
        """Of the files `beside` it, those that the analysis already has are left alone."""
        path = self._path(key, revision)
        analysis = path.parent
        with self._lock:
            try:
                files = {
                    name: data for name, data in beside.items() if not (analysis / name).exists()
                }
                files |= {_TITLE: title.encode(errors="replace"), path.name: content}
                self._make_room(analysis, sum(max(len(data), _BLOCK) for data in files.values()))
                for folder in (self.root, analysis.parent, analysis):
                    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                for name, data in files.items():
                    write_whole(analysis / name, data, 0o600)
                _touch(path)
                _touch(analysis)
                self._drop_old_revisions(analysis)
            except OSError as error:
                if not _revisions(analysis):  # Files that no list shows could not be deleted.
                    shutil.rmtree(analysis, ignore_errors=True)
                raise StorageError(f"The server cannot store it ({error.strerror}).") from None

    def recent(self, key: str) -> list[Recent]:
        """Each analysis at its last used revision, the latest first."""
        listed = []
        with self._lock:
            for folder, used in self._analyses(self._user(key)):
                steps = (path.name.removesuffix(ENDING) for path, _ in _revisions(folder))
                revision = Revision.named(f"{folder.name}-{next(steps, '0' * 8)}")
                title = ""
                with suppress(OSError):
                    title = (folder / _TITLE).read_text(encoding="utf-8", errors="replace")
                if revision:
                    listed.append(Recent(title or "Untitled", revision, used))
        return listed

    def latest_files(self, key: str) -> list[Path]:
        """Of each analysis, the latest first. Looking at them does not count as use."""
        return [self._path(key, recent.revision) for recent in self.recent(key)]

    def delete(self, key: str, revision: Revision | None = None) -> None:
        """Its whole analysis, with the files; or with no revision, all that the user has."""
        folder = self._path(key, revision).parent if revision else self._user(key)
        with self._lock:
            try:
                shutil.rmtree(folder)
            except FileNotFoundError:
                pass
            except OSError as error:
                raise StorageError(f"The server cannot delete it ({error.strerror}).") from None


def _number(setting: str, usual: float) -> float:
    text = os.environ.get(setting) or str(usual)
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text):
        raise StorageError(f"{setting} must be a number, 0 or more, not '{text}'.")
    return float(text)


@once
def _storage_in(root: Path, bounds: Bounds) -> Storage:
    return Storage(root, bounds)


def configured_storage() -> Storage | None:
    """None if the host has turned it off."""
    days = _number(DAYS_SETTING, USUAL_DAYS)
    in_all = int(_MEGABYTE * _number(SIZE_SETTING, Bounds.in_all / _MEGABYTE))
    if not days or not in_all:
        return None
    chosen = os.environ.get(FOLDER_SETTING)
    root = (
        Path(chosen).expanduser() if chosen else platformdirs.user_data_path("copulascope", False)
    )
    return _storage_in(root / "analyses", Bounds(days, in_all, min(Bounds.per_user, in_all)))

"""Where machine code is kept, and the lock that lets one process at a time write there."""

import hashlib
import os
import shutil
import sqlite3
import threading
from contextlib import suppress
from pathlib import Path

import platformdirs
from numba.core import event

_HERE = Path(__file__).parent
_DIGEST = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(_HERE.glob("*.py")))).hexdigest()
_PATIENCE_SECONDS = 60
_ROOM_BYTES = 50_000_000


def _writable_folder() -> Path | None:
    """With none, every process compiles for itself."""
    roots = [_HERE / "__pycache__", platformdirs.user_cache_path("copulascope", False) / "code"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen))
    for root in roots:
        folder = root / _DIGEST[:12]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > _ROOM_BYTES:
                return folder
    return None


def _drop_empty_files(folder: Path) -> None:
    """A power cut can leave some, and numba would fail on them instead of compiling again."""
    for path in folder.glob("*/*.nb[ci]"):
        with suppress(OSError):
            if not path.stat().st_size:
                path.unlink()


class _CompilerLock(event.Listener):
    """Extends numba's own lock to other processes.

    numba numbers a kernel's files in an index, which two processes that save at once can leave
    pointing at the wrong code. SQLite's file lock works on every system, and ends with its process.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._threads = threading.RLock()
        self._depth = 0
        self._file: sqlite3.Connection | None = None

    def on_start(self, _: event.Event) -> None:
        self._threads.acquire()
        self._depth += 1
        if self._depth == 1:
            with suppress(sqlite3.Error):  # A suspended process must not stop this one for good.
                self._file = sqlite3.connect(self._path, timeout=_PATIENCE_SECONDS)
                self._file.execute("BEGIN EXCLUSIVE")

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0 and self._file:
            self._file.close()
            self._file = None
        self._threads.release()


CODE_FOLDER = _writable_folder()
if CODE_FOLDER:
    _drop_empty_files(CODE_FOLDER)
    event.register("numba:compiler_lock", _CompilerLock(CODE_FOLDER / "lock"))

"""Files in the cache folder: written whole or not at all, and bounded in total size."""

import os
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from engine.runtime.whole_files import PARTIAL, write_whole

_ABANDONED_SECONDS = 3600


def cache_root() -> Path:
    chosen = os.environ.get("COPULASCOPE_CACHE_DIR")
    return (
        Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("copulascope", False)
    )


class Folder:
    """Never raises for the state of the disk: what cannot be read or written is simply absent."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        self.path = path
        self.max_bytes = max_bytes
        self._bytes_until_trim = 0.0

    def read(self, name: str) -> bytes | None:
        try:
            content = (self.path / name).read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(self.path / name)  # Marks it as recently used.
        return content

    def write(self, name: str, content: bytes) -> None:
        with suppress(OSError):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_whole(self.path / name, content, 0o600, lasting=False)
            self._bytes_until_trim -= len(content)
            if self._bytes_until_trim <= 0:
                self._trim()

    def _trim(self) -> None:
        """Drop the least recently used files beyond the limit, and what a killed writer left."""
        self._bytes_until_trim = self.max_bytes / 100
        files = []
        kept = 0
        for path in self.path.iterdir():
            with suppress(OSError):
                files.append((path.stat(), path))
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            if path.suffix == PARTIAL:
                unwanted = time.time() - status.st_mtime > _ABANDONED_SECONDS
            else:
                kept += status.st_size
                unwanted = kept > self.max_bytes
            if unwanted:
                with suppress(OSError):
                    path.unlink()
        # It reads every file's size. Only a part of the room is ours, since other processes write too.
        self._bytes_until_trim = max(self._bytes_until_trim, (self.max_bytes - kept) / 4)

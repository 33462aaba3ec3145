"""Writing a file so that it is whole, or as it was before."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

PARTIAL = ".partial"


def write_whole(path: Path, content: bytes, mode: int = 0o666, lasting: bool = True) -> None:
    """`mode` is for a new file. A `lasting` one also survives a loss of power."""
    partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL}")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            with suppress(OSError):  # There is no earlier file, or the disk knows no modes.
                shutil.copymode(path, partial)
            file.write(content)
            if lasting:
                file.flush()
                os.fsync(file.fileno())
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)

"""Where machine code is kept. It imports no compiler, so that a start can ask at once."""

import hashlib
import os
import threading
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Literal

import platformdirs

Stage = Literal["first", "all"]

_HERE = Path(__file__).parent
_DIGEST = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(_HERE.glob("*.py")))).hexdigest()


def _root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    if os.access(_HERE, os.W_OK):
        return _HERE / "__pycache__"
    return platformdirs.user_cache_path("copulascope", False) / "code"


CODE_FOLDER = _root() / _DIGEST[:12]
FIRST_CODE_UNDER_WAY = threading.Event()
"""Set while a server compiles what its first page needs."""


def _note(stage: Stage) -> Path:
    return CODE_FOLDER / f"precompiled-{stage}-{metadata.version('numba')}"


def is_precompiled(stage: Stage) -> bool:
    """Whether the machine code of the first page, or of all pages' usual questions, is stored."""
    return _note(stage).exists()


def note_precompiled(stage: Stage) -> None:
    with suppress(OSError):
        _note(stage).touch()

"""Where machine code is kept."""

import hashlib
import os
from pathlib import Path

import platformdirs

_HERE = Path(__file__).parent
_DIGEST = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(_HERE.glob("*.py")))).hexdigest()


def _root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    if os.access(_HERE, os.W_OK):
        return _HERE / "__pycache__"
    return platformdirs.user_cache_path("copulascope", False) / "code"


CODE_FOLDER = _root() / _DIGEST[:12]

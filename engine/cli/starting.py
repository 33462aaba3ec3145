"""Starting a process quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LARGE_IMPORT = 200


@contextmanager
def importing() -> Iterator[None]:
    """Modules live as long as the process, so searching them for garbage only costs time: a fifth
    of the import, and as much again at the exit."""
    modules = len(sys.modules)
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules + _LARGE_IMPORT:
            gc.freeze()
        if was_collecting:
            gc.enable()

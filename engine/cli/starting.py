"""Starting a process quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LARGE_IMPORT = 200
_DEVELOPERS_TOOLS = {"f2py", "testing"}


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


def import_streamlit() -> None:
    """If it finds Plotly, it spends a tenth of a second on a template that our figures replace."""
    hidden = "plotly" not in sys.modules
    if hidden:
        sys.modules["plotly"] = None  # type: ignore[assignment]
    try:
        import streamlit  # noqa: F401
    finally:
        if hidden:
            del sys.modules["plotly"]


def import_numpy() -> None:
    """scipy imports all that numpy lists, its Fortran and test tools too. Unlisted, they still
    load when they are named."""
    import numpy

    names = vars(numpy)
    names["__all__"] = [name for name in names["__all__"] if name not in _DEVELOPERS_TOOLS]
    names.get("__numpy_submodules__", set()).difference_update(_DEVELOPERS_TOOLS)

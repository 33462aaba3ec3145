"""What the server does while the browser is still loading Streamlit."""

import subprocess
import threading
from importlib import import_module
from typing import Any

from engine.cli.starting import importing
from engine.runtime.helpers import HELPERS
from engine.runtime.processes import start_module
from engine.runtime.work import CORES, LONG_SECONDS

_MODULES = ("engine.library.study", "engine.export.display", "engine.export.work")
_IMPORTED = threading.Event()
_COMPILERS: list[subprocess.Popen[bytes]] = []


def _start_precompiling() -> bool:
    """Whether there is code left to compile."""
    from engine.numerics.compiling import is_precompiled

    if is_precompiled():
        return False
    if CORES > 1:
        _COMPILERS.append(start_module("engine.cli.precompiling"))
    return True


def _load_margins() -> None:
    """Or compile them: the first thing that any data needs."""
    from engine.cli.precompiling import made_up_returns
    from engine.model import filter_margins, fit_margins, scores_of
    from engine.specification import Model

    returns = made_up_returns().iloc[:, :1]
    choices = Model.preset("recommended").margins_for(list(returns))
    scores_of(filter_margins(fit_margins(returns, choices, None, None), returns.to_numpy(), None))


def _warm() -> None:
    try:
        with importing():
            compiles = _start_precompiling()
            for module in _MODULES:
                import_module(module)
        from engine.runtime.ahead import LOOK_AHEAD

        LOOK_AHEAD.enabled = True
    finally:
        _IMPORTED.set()
    if compiles:
        _load_margins()
    for compiler in _COMPILERS:
        compiler.wait()
    HELPERS.allow(longest=LONG_SECONDS)


def _hold_pages_back() -> None:
    """Two threads that import one package from different ends can each get half of it."""
    from streamlit.runtime.scriptrunner.script_cache import ScriptCache

    read = ScriptCache.get_bytecode

    def read_when_imported(cache: ScriptCache, script_path: str) -> Any:
        _IMPORTED.wait()
        return read(cache, script_path)

    ScriptCache.get_bytecode = read_when_imported  # type: ignore[method-assign, assignment]


def start() -> None:
    _hold_pages_back()
    threading.Thread(target=_warm, daemon=True).start()

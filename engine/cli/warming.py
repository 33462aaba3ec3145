"""What the server does while the browser is still loading Streamlit."""

import subprocess
import threading
import time
from importlib import import_module
from typing import Any

from engine.cli.starting import import_numpy, importing
from engine.numerics.code_folder import FIRST_CODE_UNDER_WAY, is_precompiled, note_precompiled
from engine.runtime.helpers import HELPERS
from engine.runtime.processes import start_module
from engine.runtime.work import CORES, LONG_SECONDS

_MODULES = ("engine.library.study", "engine.export.display", "engine.export.work", "scipy.linalg")
# Until then a browser on this machine needs the cores, to load Plotly and draw.
_FIRST_PAGE_SECONDS = 2.5
# On a slow machine it needs them longer: this many times as long as our imports took.
_FIRST_PAGE_IN_IMPORTS = 2.5
_POLL_SECONDS = 0.01
_IMPORTED = threading.Event()
_COMPILERS: list[subprocess.Popen[bytes]] = []


def _start_process() -> None:
    if CORES > 1:
        _COMPILERS.append(start_module("engine.cli.precompiling", replies=True))


def start_compiler() -> None:
    """Before any import, since the first chart waits longest for the compiler."""
    if not is_precompiled("first"):
        FIRST_CODE_UNDER_WAY.set()
        _start_process()


def _compile_first_page() -> None:
    """Pages wait meanwhile, since they would start on what the other process has half done."""
    from numba.core.compiler_lock import global_compiler_lock

    from engine.cli.precompiling import servers_share

    with global_compiler_lock:
        servers_share()
        for compiler in _COMPILERS:
            assert compiler.stdout
            compiler.stdout.readline()
    note_precompiled("first")


def _sleep_until(moment: float) -> None:
    time.sleep(max(moment - time.monotonic(), 0))


def _finish_compiling(first_page_drawn: float) -> None:
    if not _COMPILERS and not is_precompiled("all"):  # The last server was stopped early.
        _sleep_until(first_page_drawn)
        _start_process()
    for compiler in _COMPILERS:
        compiler.wait()


def _wait_for_the_port() -> None:
    """Imports would slow its opening, and until then the browser's core has nothing to do."""
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(_POLL_SECONDS)


def _warm() -> None:
    try:
        _wait_for_the_port()
        port_opened = time.monotonic()
        with importing():
            import_numpy()
            for module in _MODULES:
                import_module(module)
        from engine.runtime.ahead import LOOK_AHEAD

        LOOK_AHEAD.enabled = True
        imported = time.monotonic()
        pause = max(_FIRST_PAGE_SECONDS, _FIRST_PAGE_IN_IMPORTS * (imported - port_opened))
        first_page_drawn = imported + pause
    finally:
        _IMPORTED.set()
    try:
        if FIRST_CODE_UNDER_WAY.is_set():
            _compile_first_page()
    finally:
        FIRST_CODE_UNDER_WAY.clear()
    _finish_compiling(first_page_drawn)
    HELPERS.allow(longest=LONG_SECONDS)
    # Any sooner, it would take the cores from the browser, or compile the same kernels again.
    _sleep_until(first_page_drawn)
    LOOK_AHEAD.may_begin.set()


def _hold_pages_back() -> None:
    """Two threads that import one package from different ends can each get half of it."""
    from streamlit.runtime.scriptrunner.script_cache import ScriptCache

    from engine.cli.preloading import send_blank_chart

    read = ScriptCache.get_bytecode

    def read_when_imported(cache: ScriptCache, script_path: str) -> Any:
        if not _IMPORTED.is_set():
            send_blank_chart()
            _IMPORTED.wait()
        return read(cache, script_path)

    ScriptCache.get_bytecode = read_when_imported  # type: ignore[method-assign, assignment]


def start() -> None:
    _hold_pages_back()
    threading.Thread(target=_warm, daemon=True).start()

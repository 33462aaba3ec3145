import subprocess
import sys
import threading

from engine.cli import precompiling, warming
from engine.numerics import code_folder
from engine.paths import APP_ROOT
from engine.runtime.processes import start_module


def test_its_questions_can_be_asked_and_are_then_noted(monkeypatch, tmp_path):
    monkeypatch.setattr(code_folder, "CODE_FOLDER", tmp_path)
    monkeypatch.setattr(precompiling, "_end_with_the_server", lambda: None)
    monkeypatch.setattr(precompiling.os, "nice", lambda _: None, raising=False)
    assert not code_folder.is_precompiled("all")
    precompiling.main()
    assert code_folder.is_precompiled("all")


def test_the_servers_share_leaves_the_other_process_no_step_of_the_optimiser():
    script = (
        "from engine.cli.precompiling import servers_share; servers_share(); "
        "from engine.numerics import optimiser as o; "
        "print(*(len(k.signatures) for k in (o._best_step, o._bfgs_update, o._nears, o._moved)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1"] * 4


_TOUR = """
from engine.cli import precompiling
from engine.numerics.compiling import _KERNELS
from pages.shell.sidebar import SCRIPTS
from tests.dashboard import visit

def versions():
    return {(own.py_func.__qualname__, types) for own in _KERNELS for types in own.signatures}

precompiling.servers_share()
for step in (precompiling._first_chart, precompiling._first_figures, precompiling._other_pages):
    step(precompiling.made_up_returns())
ready = versions()
for title in SCRIPTS:
    visit(title)
print(*(name for name, _ in versions() - ready))
"""


def test_no_page_needs_a_kernel_that_was_not_compiled_ahead(monkeypatch, tmp_path):
    monkeypatch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path))
    late = subprocess.check_output([sys.executable, "-c", _TOUR], text=True, cwd=APP_ROOT)
    assert late.split() == []


def test_an_install_that_cannot_be_written_keeps_its_code_with_the_user(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(code_folder.platformdirs, "user_cache_path", lambda *_: tmp_path)
    assert tmp_path not in code_folder._root().parents
    monkeypatch.setattr(code_folder.os, "access", lambda *_: False)
    assert code_folder._root() == tmp_path / "code"


def test_only_a_start_without_the_first_pages_code_waits_for_a_compiler(monkeypatch, tmp_path):
    started = []
    monkeypatch.setattr(code_folder, "CODE_FOLDER", tmp_path)
    monkeypatch.setattr(warming, "FIRST_CODE_UNDER_WAY", threading.Event())
    monkeypatch.setattr(warming, "_start_process", lambda: started.append(1))
    warming.start_compiler()
    assert warming.FIRST_CODE_UNDER_WAY.is_set()
    code_folder.note_precompiled("first")
    warming.FIRST_CODE_UNDER_WAY.clear()
    warming.start_compiler()
    assert not warming.FIRST_CODE_UNDER_WAY.is_set()
    assert started == [1]


def test_it_ends_with_the_server_and_claims_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with start_module(precompiling.__name__) as process:
        process.stdin.close()
        assert process.wait(120) == 0
    assert not list(tmp_path.rglob("precompiled-*"))

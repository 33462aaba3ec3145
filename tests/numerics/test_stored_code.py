"""Machine code is stored once, and is never stale or mixed up."""

import os
import pickle
import shutil
import sqlite3
import subprocess
import sys

import pytest

import engine
from engine.paths import APP_ROOT

CALLEE = """
from engine.numerics.compiling import kernel

@kernel
def factor():
    return {}
"""
SCRIPT = """
import numba
print("ready", flush=True)  # Declaring a kernel already takes the lock.

from engine.numerics.callee import factor
from engine.numerics.compiling import kernel

@kernel
def scaled(x):
    return factor() * x

print(scaled(21), sum(scaled.stats.cache_hits.values()))
"""


@pytest.fixture
def install(tmp_path):
    """An engine of just one kernel."""
    package = tmp_path / "engine" / "numerics"
    package.mkdir(parents=True)
    (package.parent / "__init__.py").touch()
    for name in ("compiling.py", "code_folder.py"):
        shutil.copy(APP_ROOT / "engine" / "numerics" / name, package)
    (package / "callee.py").write_text(CALLEE.format(2))
    (tmp_path / "script.py").write_text(SCRIPT)
    return tmp_path


def start(install, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(install / "code")} | variables
    command = [sys.executable, "-B", str(install / "script.py")]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
    assert process.stdout.readline() == "ready\n"
    return process


def result_and_hits(process):
    with process:
        return process.stdout.read().split()


def test_an_edit_of_a_callee_leaves_no_stale_code(install):
    assert result_and_hits(start(install)) == ["42", "0"]
    (install / "engine" / "numerics" / "callee.py").write_text(CALLEE.format(3))
    assert result_and_hits(start(install)) == ["63", "0"]


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_an_emptied_file_is_compiled_again(install, suffix):
    assert result_and_hits(start(install)) == ["42", "0"]
    next(install.rglob(f"script*.{suffix}")).write_bytes(b"")
    assert [result_and_hits(start(install)) for _ in range(2)] == [["42", "0"], ["42", "1"]]


def test_a_process_waits_while_another_compiles(install):
    result_and_hits(start(install))
    other = sqlite3.connect(next(install.rglob("lock")))
    other.execute("BEGIN EXCLUSIVE")
    process = start(install)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(3)
    other.close()
    assert result_and_hits(process) == ["42", "1"]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
@pytest.mark.parametrize(("user_cache", "hits"), [("cache", "1"), ("script.py", "0")])
def test_an_install_that_cannot_be_written_to_works(install, user_cache, hits):
    # A file in a folder's place refuses root too.
    (install / "engine" / "numerics" / "__pycache__").touch()
    variables = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(install / user_cache)}
    assert result_and_hits(start(install, **variables)) == ["42", "0"]
    assert result_and_hits(start(install, **variables)) == ["42", hits]


def test_a_fit_travels_without_kernels(trio):
    assert b"numba" not in pickle.dumps(engine.fit(trio.iloc[-500:]))

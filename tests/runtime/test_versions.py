import os
import subprocess
import sys
from importlib import metadata

from engine.paths import APP_ROOT
from engine.runtime.cache import store

KERNEL = """
from engine.numerics.compiling import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_line_ends_do_not_change_the_digest(tmp_path):
    digests = []
    for content in (b"a = 1\nb = 2\n", b"a = 1\r\nb = 2\r\n", b"a = 1\nb = 3\n"):
        (tmp_path / "model.py").write_bytes(content)
        digests.append(store.source_digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_another_pyvinecopulib_is_another_version(monkeypatch):
    before = store.numerical_version.__wrapped__()
    real = metadata.version
    monkeypatch.setattr(metadata, "version", lambda n: "0" if n == "pyvinecopulib" else real(n))
    assert store.numerical_version.__wrapped__() != before


def test_damaged_machine_code_is_compiled_again(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / "code"), "PYTHONPATH": str(APP_ROOT)}

    def run():
        command = [sys.executable, str(tmp_path / "script.py")]
        return subprocess.check_output(command, text=True, env=os.environ | variables).split()

    assert run() == ["42", "0"]
    next(tmp_path.rglob("script*.nbc")).write_bytes(b"")
    assert [run(), run()] == [["42", "0"], ["42", "1"]]

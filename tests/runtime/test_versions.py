import sys
from importlib import metadata

import pytest

from copulascope import InputError, Model, fit
from engine.runtime.cache import store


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


def test_without_pyvinecopulib_only_the_vine_is_refused(monkeypatch, trio):
    monkeypatch.setitem(sys.modules, "pyvinecopulib", None)
    monkeypatch.setattr(store, "LIBRARIES", ("numpy", "not-installed"))
    assert len(store.numerical_version.__wrapped__()) == 64
    assert fit(trio.iloc[-300:]).copula.converged
    with pytest.raises(InputError, match="pyvinecopulib"):
        fit(trio.iloc[-300:], Model(copula="vine"))

from engine.cli import precompiling
from engine.numerics import compiling
from engine.runtime.processes import start_module


def test_its_questions_can_be_asked_and_are_then_noted(monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "_PRECOMPILED", tmp_path / "precompiled")
    monkeypatch.setattr(precompiling, "_end_with_the_server", lambda: None)
    monkeypatch.setattr(precompiling.os, "nice", lambda _: None, raising=False)
    assert not compiling.is_precompiled()
    precompiling.main()
    assert compiling.is_precompiled()


def test_it_ends_with_the_server_and_claims_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with start_module(precompiling.__name__) as process:
        process.stdin.close()
        assert process.wait(120) == 0
    assert not list(tmp_path.rglob("precompiled-*"))

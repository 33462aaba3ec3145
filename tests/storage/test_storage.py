import os
import stat
import sys
import time

import pytest

from engine import load
from engine.storage import opening, saved, work
from engine.storage.shelves import Bounds, Revision, Storage, StorageError
from engine.storage.work import Upload, Work

FILE = {"a.csv": b"x" * 100_000}


def put(storage, key, title="", earlier=None, files=FILE):
    revision = Revision.after(earlier)
    storage.write(key, revision, title, b"{}", files)
    return revision


def titles(storage, key):
    return [own.title for own in storage.recent(key)]


@pytest.mark.parametrize("bounds", [Bounds(analyses=2), Bounds(per_user=250_000)])
def test_a_user_makes_room_among_their_own_least_used(tmp_path, bounds):
    storage = Storage(tmp_path, bounds)
    put(storage, "you", "yours")
    first = put(storage, "me", "first")
    put(storage, "me", "second")
    storage.use("me", first)
    put(storage, "me", "third")
    assert titles(storage, "me") == ["third", "first"]
    assert titles(storage, "you") == ["yours"]
    assert storage.use("you", first) is None


def test_full_storage_refuses_and_deletes_nobodys_work(tmp_path):
    storage = Storage(tmp_path, Bounds(in_all=250_000))
    put(storage, "one", "one")
    put(storage, "two", "two")
    with pytest.raises(StorageError, match="full"):
        put(storage, "three")
    assert len(list(tmp_path.rglob("a.csv"))) == 2
    storage.delete("one")
    put(storage, "three", "three")
    assert [titles(storage, key) for key in ("one", "two", "three")] == [[], ["two"], ["three"]]


def test_old_revisions_go_and_their_files_stay(tmp_path):
    storage = Storage(tmp_path, Bounds(revisions=2))
    revisions = [put(storage, "me")]
    revisions += [put(storage, "me", earlier=revisions[0]) for _ in range(2)]
    assert [bool(storage.use("me", own)) for own in revisions] == [False, True, True]
    assert len(list(tmp_path.rglob("a.csv"))) == 1


def test_work_expires_though_its_user_never_returns(tmp_path):
    storage = Storage(tmp_path, Bounds(days=2))
    for key, days in (("old", 2.1), ("new", 1.9)):
        then = time.time() - 86400 * days
        os.utime(storage.use(key, put(storage, key, key)).parent, (then, then))
    Storage(tmp_path, Bounds(days=2)).sweep()
    assert [path.read_text() for path in tmp_path.rglob(".title")] == ["new"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_files_are_private_and_do_not_give_the_key_away(tmp_path):
    put(Storage(tmp_path / "analyses", Bounds()), "secret")
    paths = list(tmp_path.rglob("*"))
    assert {stat.S_IMODE(path.stat().st_mode) for path in paths} == {0o600, 0o700}
    assert "secret" not in str(paths)


def test_a_folder_that_cannot_be_written_is_named_as_the_cause(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="cannot store it"):
        put(Storage(tmp_path / "file", Bounds()), "me")


def stored(folder, held, in_effect=None):
    storage = Storage(folder, Bounds())
    revision = Revision.after(None)
    storage.write("me", revision, "", *work.write(held, in_effect or {}, ""))
    return storage.use("me", revision)


@pytest.mark.parametrize(
    "names",
    [["Zürich (1).csv"], ["../up.csv"], [".title"], ["NUL.csv"], ["a.csv", "A.csv"], ["é" * 150]],
)
def test_any_file_name_comes_back_and_stays_in_its_folder(tmp_path, names):
    uploads = tuple(
        Upload.of((name, f"Date,S{n}\n2020-01-02,5\n2020-01-03,6\n2020-01-06,7\n".encode()))
        for n, name in enumerate(names)
    )
    held = Work({"source": "files"}, uploads)
    path = stored(tmp_path, held)
    assert work.read(path) == held
    assert {own.parent for own in tmp_path.rglob("*") if own.is_file()} == {path.parent}
    assert load(path).shape == (3, len(names))


def test_choices_come_back_as_they_were_made(tmp_path):
    choices = {
        "model_preset": "recommended",
        "copula": "no such family",
        "levels": (0.95, 0.99),
        "dated_holdings": {"2024-01-31": {"A": 1.5}},
        "zoom": ("a", "b"),
        "window": "long",
    }
    opened = saved.Saved({"series": ("A",)}, (("a.csv", None),), "f", ("Renamed.",), True)
    held = Work(choices, (), Upload.of(("var.csv", b"\xff")), opened, "digest")
    path = stored(tmp_path, held, {"copula": "t", "calibrate": True})
    assert work.read(path) == held
    ordinary = opening.read(path.name, path.read_bytes()).choices
    assert (ordinary["copula"], ordinary["calibrate"]) == ("t", True)

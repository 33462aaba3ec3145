import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from engine.data.alignment.calendars import align
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.sources import samples
from engine.runtime.cache import codec, store
from engine.runtime.cache.folder import Folder
from engine.runtime.cache.store import Store
from engine.study import fits
from engine.study.context import Context
from tests.classic import classic


def restarted(path, max_bytes=10**8):
    return Store(Folder(path, max_bytes))


def study(returns, path, model=None):
    panel = align(Dataset(returns, "percent-log-returns", "Test"), Selection())
    return Context(panel, model or classic(), restarted(path))


@pytest.mark.parametrize(
    "model", [classic(), classic(innovations="empirical", copula="survival-gumbel")]
)
def test_a_fit_survives_a_restart_to_the_last_digit(trio, tmp_path, model):
    first = study(trio, tmp_path, model)
    second = study(trio, tmp_path, model)
    pd.testing.assert_frame_equal(
        fits.fit(first).simulate(50), fits.fit(second).simulate(50), check_exact=True
    )
    assert first.origins == {"margins": False, "copula": False}
    assert second.origins == {"margins": True, "copula": True}


def test_what_changes_the_key(trio, tmp_path, monkeypatch):
    def origins(returns, model=None):
        own = study(returns, tmp_path, model)
        assert fits.fit(own).copula.converged
        return own.origins

    origins(trio)
    assert origins(trio, classic(copula="gumbel")) == {"margins": True, "copula": False}
    edited = trio.copy()
    edited.iloc[1234, 1] += 1e-9
    assert origins(edited) == {"margins": False, "copula": False}
    monkeypatch.setattr(store, "numerical_version", lambda: "another")
    assert origins(trio) == {"margins": False, "copula": False}


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-40], lambda b: b[:200] + b"x" + b[201:]]
)
def test_a_damaged_entry_is_computed_again_and_repaired(tmp_path, damage):
    restarted(tmp_path).put("key", np.arange(100.0))
    [entry] = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert restarted(tmp_path).fetch("key", lambda: 7) == (7, False)
    assert restarted(tmp_path).get("key") == 7


def test_a_folder_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "file").write_text("")
    assert restarted(tmp_path / "file" / "cache").fetch("key", lambda: 7) == (7, False)


def test_the_least_recently_used_entries_go_first(tmp_path):
    folder = Folder(tmp_path, 3500)
    for age, name in enumerate("abc"):
        folder.write(name, bytes(1000))
        os.utime(tmp_path / name, (age, age))
    folder.read("a")
    folder.write("d", bytes(1000))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "c", "d"]


def test_simultaneous_requests_are_computed_once(tmp_path):
    shared = restarted(tmp_path)
    calls = []
    gate = threading.Barrier(8)

    def compute():
        calls.append(1)
        threading.Event().wait(0.05)
        return 7

    def request(_):
        gate.wait()
        return shared.fetch("key", compute)[0]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(request, range(8))) == [7] * 8
    assert len(calls) == 1


@pytest.mark.parametrize(
    "target", [["os", "system"], ["engine.cli.dashboard", "serve"], ["engine.cli.__main__", "main"]]
)
def test_decoding_builds_nothing_but_the_engines_dataclasses(target):
    with pytest.raises(ValueError, match="Not a cached result"):
        codec._rebuild(["dataclass", [*target, ["dict", []]]], [])


def test_processes_agree_cached_or_not(prices_file, tmp_path, command):
    def elsewhere(*flags):
        arguments = [sys.executable, "-m", "engine.cli", "fit", str(prices_file), "--json", *flags]
        # The first process compiles its kernels, and the later ones load them.
        folders = {"COPULASCOPE_CACHE_DIR": "own", "NUMBA_CACHE_DIR": "kernels"}
        environment = os.environ | {name: str(tmp_path / own) for name, own in folders.items()}
        return json.loads(
            subprocess.run(arguments, env=environment, capture_output=True, check=True).stdout
        )

    here = command("fit", prices_file, "--no-cache")
    assert elsewhere("--no-cache", "--workers", "1") == here
    assert not (tmp_path / "own").exists()
    assert elsewhere() == here
    # The margins, the copula, its last tau, the margins' paths, and their recent innovations
    assert len(list((tmp_path / "own" / "results").iterdir())) == 6
    assert elsewhere() == here


def in_another_process(path, trouble):
    """Tries to replace the entry "key" by a large one, after running `trouble`."""
    script = f"""
import os, pathlib, resource, signal, sys, numpy
from engine.runtime.cache.folder import Folder
from engine.runtime.cache.store import Store
store = Store(Folder(pathlib.Path(sys.argv[1]), 10**8))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
{trouble}
store.put("key", numpy.random.default_rng(0).random(100_000))
print(len(store.get("key")))
"""
    arguments = [sys.executable, "-B", "-c", script, str(path)]
    return subprocess.run(arguments, capture_output=True, text=True, check=False)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
def test_a_process_killed_in_mid_write_leaves_the_old_entry(tmp_path):
    restarted(tmp_path).put("key", 7)
    killed = in_another_process(tmp_path, "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)")
    assert killed.returncode < 0
    [partial] = tmp_path.glob("*.partial")
    assert partial.stat().st_size == 50_000
    assert restarted(tmp_path).get("key") == 7
    os.utime(partial, (0, 0))
    restarted(tmp_path).put("other", 8)
    assert not partial.exists()


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
def test_running_out_of_room_costs_neither_the_result_nor_the_old_entry(tmp_path):
    restarted(tmp_path).put("key", 7)
    assert in_another_process(tmp_path, "").stdout == "100000\n"
    assert len(list(tmp_path.iterdir())) == 1
    assert restarted(tmp_path).get("key") == 7


def test_users_who_arrive_together_load_a_sample_once(monkeypatch):
    loads = []

    def slowly(title):
        loads.append(title)
        time.sleep(0.1)
        return object()

    monkeypatch.setitem(samples.SAMPLES, "slow", samples.Sample("Slow", slowly, needs_extra=False))
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(samples.load_sample, ["slow"] * 8))) == 1
    assert loads == ["Slow"]


def test_a_folder_is_seldom_listed_while_it_has_room_and_still_keeps_its_bound(
    tmp_path, monkeypatch
):
    folder = Folder(tmp_path, 100_000)
    listings = []
    trim = folder._trim
    monkeypatch.setattr(folder, "_trim", lambda: listings.append(trim()))
    for number in range(130):
        folder.write(str(number), bytes(1000))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 100_000
        if number == 50:
            assert len(listings) == 3


def test_every_kind_of_array_and_table_comes_back_as_it_was():
    dates = pd.bdate_range("2020-01-01", periods=3)
    arrays = [np.empty((0, 2)), np.eye(3)[::2].T, np.array(["a", "bc"]), np.arange(3, dtype=">i2")]
    tables = [
        pd.DataFrame({"a": [True, False, True], "b\n": False}, dates),
        pd.DataFrame({"a": [1.5, np.nan, np.inf], "b": [1, 2, 3], "c": dates}),
    ]
    found_arrays, found_tables = codec.decode(codec.encode([arrays, tables]))
    for found, array in zip(found_arrays, arrays, strict=True):
        np.testing.assert_array_equal(found, array, strict=True)
        assert found.flags.writeable
    for found, table in zip(found_tables, tables, strict=True):
        pd.testing.assert_frame_equal(found, table, check_exact=True, check_freq=False)

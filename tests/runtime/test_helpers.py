import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest

import engine
from engine.errors import InputError
from engine.runtime import parallel
from engine.runtime.helpers import Helpers, serve
from engine.runtime.work import Cancelled, Work, doing

PATIENCE = 120
main = serve  # This file is also what a light helper imports.


def until(happened):
    deadline = time.monotonic() + PATIENCE
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def helpers(monkeypatch):
    own = Helpers(__name__)
    own.allow(1, longest=30)
    own.start()
    monkeypatch.setattr(parallel, "HELPERS", own)
    until(lambda: own.ready)
    yield own
    own.end()


def where(_):
    print("Output must not get among the replies.")
    return os.getpid()


def refuse(number):
    raise InputError(f"No {number}.")


def die_unless_in(parent, number):
    if os.getpid() != parent:
        os._exit(1)
    return number


def linger(file):
    Path(file).write_text(str(os.getpid()))
    time.sleep(PATIENCE)


def test_a_free_helper_takes_a_task_unless_the_work_is_long(helpers):
    task = helpers.sharing(where)
    assert task(0) == task(1) != os.getpid()
    with doing(Work(expected=31)):
        assert task(2) == os.getpid()


def test_nothing_is_started_unless_it_is_allowed():
    assert Helpers(__name__).sharing(where) is where


def test_a_refusal_reaches_the_caller_and_the_helper_goes_on(helpers):
    with pytest.raises(InputError, match="No 7"):
        helpers.sharing(refuse)(7)
    assert helpers.sharing(where)(0) != os.getpid()


def test_the_task_of_a_helper_that_dies_is_done_here_and_another_takes_its_place(helpers):
    assert helpers.sharing(partial(die_unless_in, os.getpid()))(5) == 5
    task = helpers.sharing(where)
    until(lambda: helpers.ready)
    assert task(0) != os.getpid()


def test_stopping_the_work_ends_the_helper(helpers, tmp_path):
    file = tmp_path / "pid"
    work = Work()

    def stop_once_begun():
        until(lambda: file.exists() and file.read_text())
        work.stop.set()

    threading.Thread(target=stop_once_begun).start()
    with pytest.raises(Cancelled), doing(work):
        helpers.sharing(linger)(file)
    until(lambda: is_gone(int(file.read_text())))


def test_a_busy_helper_does_not_outlive_a_parent_that_is_killed(tmp_path):
    file = tmp_path / "pid"
    script = (
        f"import {__name__} as own; helpers = own.Helpers(own.__name__); helpers.allow(1); "
        "task = helpers.sharing(own.linger); own.until(lambda: helpers.ready); "
        f"task({str(file)!r})"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2]) as parent:
        until(lambda: file.exists() and file.read_text())
        parent.kill()
    assert int(file.read_text()) != parent.pid
    until(lambda: is_gone(int(file.read_text())))


def has_loaded_code(_):
    from engine.risk.backtest.scenarios import _along_lines

    return os.getpid(), bool(_along_lines.signatures)


def test_a_commands_helper_loads_a_backtests_code_before_its_first_task():
    own = Helpers("engine.cli.helping")
    own.allow(1)
    own.start("engine.cli.rehearsing")
    try:
        until(lambda: own.ready)
        pid, loaded = own.sharing(has_loaded_code)(None)
    finally:
        own.end()
    assert pid != os.getpid()
    assert loaded


def test_backtests_and_bands_are_the_same_to_the_bit(helpers, trio, monkeypatch):
    answers = []
    answer_of = helpers._answer_of
    monkeypatch.setattr(
        helpers, "_answer_of", lambda *given: answers.append(answer_of(*given)) or answers[-1]
    )

    def results():
        with ThreadPoolExecutor(1) as pool:
            study = engine.Study(trio.iloc[-800:], cache=False, executor=pool)
            forecasts = study.backtest(window=500, refit=20, draws=1000).forecasts
            return forecasts, study.waiting_curves().longest

    helped = results()
    assert len(answers) > 40
    assert all(answers)
    helpers.end()
    for own, alone in zip(helped, results(), strict=True):
        pd.testing.assert_frame_equal(own, alone, check_exact=True)

"""A guess at the next page costs nobody any time, until somebody wants its result."""

import threading
import time

import pytest

from engine.errors import InputError
from engine.runtime.ahead import MOST_SECONDS, LookAhead
from engine.runtime.cache.store import Store
from engine.runtime.estimates import expect
from engine.runtime.work import Work, current_work, doing
from tests.runtime.test_work import PATIENCE, under_way, until_stopped


@pytest.fixture
def ahead():
    found = LookAhead()
    found.enabled = True
    found.may_begin.set()
    return found


def test_only_a_server_guesses():
    done = []
    library = LookAhead()
    library.offer("world", [lambda: done.append(1)])
    library.wait()
    assert not done


def test_a_guess_is_made_once_and_a_refused_step_leaves_the_others(ahead, caplog):
    done = []

    def too_long():
        expect(lambda: MOST_SECONDS + 1)
        done.append("long")

    def impossible():
        raise InputError("Too few series.")

    for _ in range(2):
        ahead.offer("world", [too_long, impossible, lambda: done.append("short")])
        ahead.wait()
    assert done == ["short"]
    assert not caplog.records


def test_a_guess_waits_for_its_time(ahead):
    began = []
    ahead.may_begin.clear()
    for name in ("world", "ecb"):
        ahead.offer(name, [lambda name=name: began.append(name)])
        time.sleep(0.05)
    assert not began
    ahead.may_begin.set()
    ahead.wait()
    assert began == ["ecb"]


def test_a_later_guess_stops_an_earlier_one(ahead):
    done = []
    started = threading.Event()

    def endless():
        started.set()
        done.append(until_stopped())

    ahead.offer("world", [endless, lambda: done.append("world")])
    assert started.wait(PATIENCE)
    ahead.offer("ecb", [lambda: done.append("ecb")])
    ahead.wait()
    assert done == ["ecb"]


def test_a_guess_gives_way_to_work_that_was_asked_for():
    with under_way(Work()) as steps:
        while not steps:
            time.sleep(0.001)
        assert Work(spare=True).must_wait(time.monotonic())


def test_long_work_gives_way_to_a_guess_and_another_guess_does_not(monkeypatch):
    monkeypatch.setattr("engine.runtime.work.CORES", 2)
    with doing(Work(spare=True)):
        assert Work(expected=600).must_wait(time.monotonic())
        assert not Work(spare=True).must_wait(time.monotonic())


def test_a_guess_that_somebody_waits_for_is_hurried_and_not_repeated(ahead):
    store = Store(None)
    started = threading.Event()

    def guess():
        started.set()
        deadline = time.monotonic() + PATIENCE
        while current_work().spare and time.monotonic() < deadline:
            time.sleep(0.001)
        return "spare" if current_work().spare else "wanted"

    ahead.offer("world", [lambda: store.fetch("answer", guess)])
    assert started.wait(PATIENCE)
    with doing(Work()):
        assert store.fetch("answer", lambda: "again") == ("wanted", True)

import threading
import time

import pytest

from engine.runtime import turns
from engine.runtime.turns import TURNS
from engine.runtime.work import Work, wait_until
from tests.runtime.test_work import PATIENCE


def page(body):
    """Returns once the page is in the queue, or has run."""
    queued = len(TURNS._waiting)

    def run():
        with TURNS.in_order():
            body()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive() and len(TURNS._waiting) == queued:
        time.sleep(0.001)
    return thread


@pytest.fixture
def endless_turns(monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 10 * PATIENCE)


def test_pages_run_one_at_a_time_in_the_order_of_their_arrival(endless_turns):
    order = []
    with TURNS.in_order():
        threads = [page(lambda k=k: order.append(k)) for k in range(5)]
        assert not order
    for thread in threads:
        thread.join(PATIENCE)
    assert order == [0, 1, 2, 3, 4]


def test_a_slow_page_holds_up_nobody_beyond_its_turn(monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 0.01)
    ran = threading.Event()
    with TURNS.in_order():
        page(ran.set)
        assert ran.wait(PATIENCE)


def test_a_page_that_waits_for_a_result_lets_the_next_one_run(endless_turns):
    ran = threading.Event()
    with TURNS.in_order():
        page(ran.set)
        assert not ran.is_set()
        wait_until(lambda _: True)
        assert ran.wait(PATIENCE)


def test_a_page_that_fails_gives_up_its_turn(endless_turns):
    with pytest.raises(ValueError, match="broken"), TURNS.in_order():
        raise ValueError("broken")
    ran = threading.Event()
    threading.Thread(target=page, args=(ran.set,), daemon=True).start()
    assert ran.wait(PATIENCE)


def test_long_work_gives_way_to_a_page_for_as_long_as_its_turn_lasts(endless_turns):
    long = Work(expected=600)
    with TURNS.in_order():
        assert long.must_wait(time.monotonic())
        wait_until(lambda _: True)
        assert not long.must_wait(time.monotonic())


def test_a_page_that_has_waited_goes_before_those_that_came_later(endless_turns):
    order = []
    ready = threading.Event()

    def waiting():
        wait_until(ready.wait)
        TURNS.take()
        order.append("first")

    with TURNS.in_order():
        first = page(waiting)
    with TURNS.in_order():
        later = page(lambda: order.append("later"))
        ready.set()
        while len(TURNS._waiting) < 2:
            time.sleep(0.001)
    for thread in (first, later):
        thread.join(PATIENCE)
    assert order == ["first", "later"]

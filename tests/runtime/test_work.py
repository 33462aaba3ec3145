"""Long work stops when it is unwanted, asks first, and lets short work go ahead."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

import engine
from engine.runtime import jobs, parallel, work
from engine.runtime.estimates import TooLong, expect
from engine.runtime.parallel import Threads, run_all
from engine.runtime.work import LONG_SECONDS, Cancelled, Work, checkpoint, doing
from engine.views.estimates import duration

PATIENCE = 60
LONG_QUESTIONS = {
    "backtest": lambda study: study.backtest(draws=1_000_000, refit=1000, window=500),
    "bootstrap": lambda study: study.gof(copula="gumbel", replicates=9999),
    "paths": lambda study: study.risk(horizon=250),
    "search": lambda study: study.fit(mean="auto", volatility="auto", innovations="auto"),
}


def until_stopped(_=None):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        checkpoint()
        time.sleep(0.001)
    return "never stopped"


@contextmanager
def under_way(own):
    """Counts the steps that a work takes on another thread."""
    steps = []

    def run():
        with pytest.raises(Cancelled), doing(own):
            while True:
                checkpoint()
                steps.append(None)
                time.sleep(0.001)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield steps
    finally:
        own.stop.set()
        thread.join(PATIENCE)


@pytest.mark.parametrize("question", LONG_QUESTIONS)
def test_every_kind_of_long_work_hears_a_cancel(stocks, question, monkeypatch, tmp_path):
    monkeypatch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path))
    study = engine.Study(stocks.iloc[:, 8:14], cache=False)
    if question != "search":
        study.fit()
    polls = []

    def cancel_soon():
        polls.append(None)
        if len(polls) == 3:
            own.stop.set()

    own = Work(cancel_soon)
    with pytest.raises(Cancelled), doing(own):
        LONG_QUESTIONS[question](study)
    assert work.stop_all(PATIENCE)


def test_a_failing_task_stops_its_fellows():
    outcomes = []
    started = threading.Event()

    def task(fails):
        if fails:
            started.wait(PATIENCE)
            raise ValueError("broken")
        started.set()
        try:
            until_stopped()
        except Cancelled:
            outcomes.append("stopped")

    with ThreadPoolExecutor(2) as pool, pytest.raises(ValueError, match="broken"):
        run_all(task, [False, True], pool)
    assert outcomes == ["stopped"]


def test_long_work_waits_for_short_work_but_keeps_a_turn():
    long, short = Work(expected=10 * LONG_SECONDS), Work()
    assert not long.must_wait(5)
    with under_way(short) as steps:
        while not steps:
            time.sleep(0.001)
        assert long.must_wait(5)
        assert Work(parent=long).must_wait(5)
        assert not short.must_wait(5)
        assert not long.must_wait(10.5)


def test_work_that_was_not_estimated_becomes_long_by_what_it_has_spent():
    with under_way(Work()) as steps:
        while not steps:
            time.sleep(0.001)
        assert Work(spent=LONG_SECONDS + 1).must_wait(5)


def test_a_run_ends_when_nobody_watches(monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED_SECONDS", 0.05)
    running = jobs.start("unwatched", "backtest", until_stopped, math.inf)
    assert isinstance(running.future.exception(2 * PATIENCE), Cancelled)


def test_one_watchers_cancel_leaves_the_run_to_the_other(monkeypatch):
    monkeypatch.setattr(jobs, "_WATCHING_SECONDS", PATIENCE)
    running = jobs.start("shared", "backtest", until_stopped, math.inf)
    assert jobs.start("shared", "backtest", until_stopped, math.inf) is running
    running.watch("first")
    running.watch("second")
    running.leave("first")
    assert not running.cancelled
    running.leave("second")
    assert isinstance(running.future.exception(2 * PATIENCE), Cancelled)


def test_a_closed_tab_neither_stops_the_run_nor_holds_up_a_cancel(monkeypatch):
    monkeypatch.setattr(jobs, "_WATCHING_SECONDS", PATIENCE)
    running = jobs.start("reloaded", "backtest", until_stopped, math.inf)
    running.watch("closed")
    running.forget("closed")
    assert not running.cancelled
    running.watch("reloaded")
    running.leave("reloaded")
    assert running.cancelled
    assert isinstance(running.future.exception(PATIENCE), Cancelled)


def test_a_long_step_runs_only_once_it_is_agreed_to():
    def compute(_):
        expect(lambda: 500.0)
        return "done"

    refused = jobs.start("asked", "backtest", compute, LONG_SECONDS).future.exception(PATIENCE)
    assert isinstance(refused, TooLong)
    assert refused.seconds == 500
    assert jobs.start("asked", "backtest", compute, math.inf).future.result(PATIENCE) == "done"


def test_like_steps_are_asked_about_together():
    running = jobs.start("thrice", "backtest", lambda _: expect(lambda: 20.0), LONG_SECONDS, 3)
    assert running.future.exception(PATIENCE).seconds == 60


def test_a_step_is_announced_only_if_no_longer_one_was_accepted():
    heard = []
    with doing(Work(approve=heard.append)):
        for seconds in (50.0, 40.0, 60.0):
            expect(lambda seconds=seconds: seconds)
    assert heard == [50, 60]


def test_the_first_tasks_show_that_the_rest_will_take_long(monkeypatch):
    clock = [0.0]

    def task(seconds):
        clock[0] += seconds

    monkeypatch.setattr(parallel.time, "thread_time", lambda: clock[0])
    heard = []
    with doing(Work(approve=heard.append)):
        run_all(task, [20] + [0.125] * 104, None)  # The first one compiles.
        run_all(task, [1] * 105, None)
    assert heard == [100]


def test_short_tasks_do_not_queue_behind_long_ones():
    pool, long = Threads(1), Work()
    started = threading.Event()

    def hold_the_pool():
        with doing(long):
            run_all(lambda _: started.set() or until_stopped(), range(4), pool)

    held = pool.submit(hold_the_pool)
    assert started.wait(PATIENCE)
    assert run_all(abs, [-1, -2], pool) == [1, 2]
    assert not held.done()
    long.stop.set()
    assert isinstance(held.exception(PATIENCE), Cancelled)


def test_only_the_shortest_few_long_runs_advance():
    with ExitStack() as running:
        for seconds in (100, 200, 300):
            running.enter_context(doing(Work(expected=seconds)))
        assert Work(expected=400).must_wait(10.5)
        assert not Work(expected=250).must_wait(5)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(33, "35 seconds"), (58, "a minute"), (430, "7 minutes"), (7000, "2 hours"), (2e5, "2 days")],
)
def test_an_estimate_is_worded_roughly(seconds, words):
    assert duration(seconds) == f"about {words}"

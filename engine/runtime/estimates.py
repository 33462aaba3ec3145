"""How long work will take, from the processor time of a small sample of it on this machine."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager

from engine.runtime.work import Team, led_work

# A sample this long is well above the clock's noise.
_ENOUGH_SECONDS = 0.1
_LARGEST_SHARE = 1 / 16
_GROWTH = 4
_BRIEF_SECONDS = 0.2


class TooLong(Exception):
    """Work that has to be agreed to first."""

    def __init__(self, task: str, seconds: float) -> None:
        super().__init__(task, seconds)
        self.task = task
        self.seconds = seconds


def expect(estimate: Callable[[], float]) -> None:
    """Announces the next step's seconds, if anybody listens. They may refuse it by raising."""
    work = led_work()
    if work and work.approve:
        with announced():
            seconds = estimate()
        work.approve(seconds)
        work.expected = max(work.expected, seconds)


@contextmanager
def _approved_by(other: Callable[[float], None] | None) -> Iterator[None]:
    work = led_work()
    if work is None:
        yield
        return
    usual = work.approve, work.may_refuse
    work.approve, work.may_refuse = other, True
    try:
        yield
    finally:
        work.approve, work.may_refuse = usual


def announced() -> AbstractContextManager[None]:
    """The steps inside are covered by an estimate, and make none of their own."""
    return _approved_by(None)


@contextmanager
def _beside(errand: Callable[[], None]) -> Iterator[None]:
    """On another thread, and given up if the steps inside end first."""
    team = Team()

    def run() -> None:
        with team.joined():
            errand()

    with ThreadPoolExecutor(1) as aside:
        aside.submit(run)
        try:
            yield
        finally:
            team.dismiss()


@contextmanager
def expecting(estimate: Callable[[], float]) -> Iterator[None]:
    """`expect`, for the steps inside. They wait for it only where they may be refused."""
    work = led_work()
    if work and (tell := work.approve) and not work.may_refuse:
        with _beside(lambda: tell(estimate())), announced():
            yield
    else:
        expect(estimate)
        with announced():
            yield


def surveyed(run: Callable[[], object]) -> float:
    """The seconds of the first step of `run` that is not brief, which is then left undone."""

    def refuse(seconds: float) -> None:
        if seconds > _BRIEF_SECONDS:
            raise TooLong("", seconds)

    try:
        with _approved_by(refuse):
            run()
    except TooLong as step:
        return step.seconds
    return 0.0


def timed(run: Callable[[], object]) -> float:
    started = time.thread_time()
    run()
    return time.thread_time() - started


def linear_cost(run: Callable[[int], object], count: int, least: int = 2) -> tuple[float, float]:
    """The seconds of `run(count)`, as a fixed part and a part that grows with the count."""
    least = min(least, count)
    run(least)  # The first call loads or compiles machine code.
    fixed = seconds = timed(lambda: run(least))
    size = least
    while size < count and (
        size == least
        or (seconds - fixed < max(_ENOUGH_SECONDS, fixed) and size < _LARGEST_SHARE * count)
    ):
        size = min(size * _GROWTH, count)
        started = time.thread_time()
        run(size)
        seconds = time.thread_time() - started
    each = max(seconds - fixed, 0.0) / max(size - least, 1)
    return fixed, each * (count - least)

"""Saying how long a step will take, so that a user can be asked first."""

from collections.abc import Callable

from engine.runtime.work import current_work


class TooLong(Exception):
    """Work that has to be agreed to first."""

    def __init__(self, task: str, seconds: float) -> None:
        super().__init__(task, seconds)
        self.task = task
        self.seconds = seconds


def expect(estimate: Callable[[], float]) -> None:
    """Announces the next step's seconds, if anybody listens. They may refuse it by raising.

    A step is not announced if a longer one was accepted before it.
    """
    work = current_work()
    if work and work.approve and (seconds := estimate()) > work.expected:
        work.approve(seconds)
        work.expected = seconds

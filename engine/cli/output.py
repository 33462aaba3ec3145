"""Results on standard output; progress and warnings on standard error."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from engine.core.errors import printable
from engine.runtime.parallel import Progress
from engine.runtime.work import LONG_SECONDS
from engine.study.result import Result
from engine.views.estimates import duration
from engine.views.progress import TASKS, Clock


def warn(text: str) -> None:
    print(printable(f"Warning: {text}"), file=sys.stderr)


def show(result: Result, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), indent=1, allow_nan=False) if as_json else result)
    sys.stdout.flush()


def announce(seconds: float) -> None:
    if seconds > LONG_SECONDS:
        print(f"The next step should take {duration(seconds)}. Ctrl-C stops it.", file=sys.stderr)


@contextmanager
def monitor(task: str) -> Iterator[Progress]:
    """Redraws one line on a terminal; in a log, writes a line every few seconds."""
    live = sys.stderr.isatty()
    clock = Clock(TASKS[task], interval=0.2 if live else 2.0)

    def progress(done: int, total: int) -> None:
        if text := clock.update(done, total):
            print(f"{text:<79}" if live else text, end="\r" if live else "\n", file=sys.stderr)

    try:
        yield progress
    finally:
        if live:
            print(" " * 79, end="\r", file=sys.stderr)

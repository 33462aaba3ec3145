"""Results on standard output; progress and cautions on standard error."""

import io
import json
import math
import re
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from engine.runtime.parallel import Progress
from engine.views.blocks import Block, Caution, Finding, Metrics, Note, Table
from engine.views.progress import TASKS, Clock

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_WIDTH = 100


@dataclass(frozen=True)
class Output:
    facts: dict[str, Any]
    """For --json."""
    blocks: Callable[[], list[Block]]
    """For people."""


def survive_any_character() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def warn(text: str) -> None:
    print(printable(f"Warning: {text}"), file=sys.stderr)


def _jsonable(value: Any) -> Any:
    match value:
        case dict():
            return {str(key): _jsonable(item) for key, item in value.items()}
        case list() | tuple():
            return [_jsonable(item) for item in value]
        case date():
            return f"{value:%Y-%m-%d}"
        case np.ndarray() | np.generic():
            return _jsonable(value.tolist())
        case float() if not math.isfinite(value):
            return None
    return value


def _as_text(block: Block) -> str:
    match block:
        case Finding(text) | Note(text):
            return textwrap.fill(text, _WIDTH)
        case Caution(text):
            return textwrap.fill(f"Warning: {text}", _WIDTH)
        case Metrics(values):
            return "\n".join(f"{name}: {value}" for name, value in values.items())
        case Table() if not block.folded:
            return f"{block.title}\n{block.as_text().to_string(index=False)}"
    return ""


def show(output: Output, as_json: bool) -> None:
    if as_json:
        print(json.dumps(_jsonable(output.facts), indent=1, allow_nan=False))
    else:
        print(printable("\n\n".join(filter(None, map(_as_text, output.blocks())))))
    sys.stdout.flush()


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

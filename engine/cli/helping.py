"""A process that takes tasks from a command or a server."""

from collections.abc import Callable
from importlib import import_module

from engine.cli.starting import import_numpy, importing
from engine.runtime.helpers import serve


def main(prepare: Callable[[], None] | None = None) -> None:
    with importing():
        import_numpy()
        import_module("engine.study.context")
    serve(prepare)

"""A process that takes tasks from a command or a server."""

from importlib import import_module

from engine.cli.starting import importing
from engine.runtime.helpers import serve


def main() -> None:
    with importing():
        import_module("engine.study.context")
    serve()

"""Every setting, whichever questions a program has imported so far."""

import pkgutil
from functools import cache
from importlib import import_module

import engine.study
from engine.core.settings import Setting, declaration


@cache
def _import_every_question() -> None:
    for module in pkgutil.walk_packages(engine.study.__path__, "engine.study."):
        import_module(module.name)


def sections() -> dict[str, dict[str, Setting]]:
    _import_every_question()
    return declaration.sections()

"""Keeping one user's slow property from holding up everyone else's."""

import sys
from contextlib import nullcontext
from functools import cached_property


def unlock_cached_properties() -> None:
    """Makes those of the engine's loaded classes behave as they do from Python 3.12 on.

    In 3.11 each has one lock for all instances, so that while one `Context.fit` is computed, no
    other can be, even from the cache.
    """
    modules = [own for name, own in list(sys.modules.items()) if name.startswith("engine.")]
    members = (member for module in modules for member in list(vars(module).values()))
    for owner in {member for member in members if isinstance(member, type)}:
        if owner.__module__.startswith("engine."):
            for attribute in vars(owner).values():
                if isinstance(attribute, cached_property):
                    vars(attribute)["lock"] = nullcontext()

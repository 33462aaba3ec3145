"""A scenario of any kind."""

from typing import Any

from engine.study.outcome import Outcome
from engine.views import replay, reverse, shock
from engine.views.blocks import Block, Finding

_VIEWS: dict[str, Any] = {"replay": replay, "shock": shock, "reverse": reverse}


def finding(result: Outcome) -> Finding:
    found: Finding = _VIEWS[result.scenario].finding(result)
    return found


def describe(result: Outcome) -> list[Block]:
    return list(_VIEWS[result.scenario].describe(result))

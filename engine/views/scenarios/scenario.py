"""A scenario of any kind."""

from typing import Any

from engine.study.scenarios.outcome import Outcome
from engine.views.blocks import Block, Finding
from engine.views.scenarios import replay, reverse, shock, standing

_VIEWS: dict[str, Any] = {
    "replay": replay,
    "shock": shock,
    "reverse": reverse,
    "standing": standing,
}


def finding(result: Outcome) -> Finding:
    headline: Finding = _VIEWS[result.scenario].finding(result)
    return headline


def describe(result: Outcome) -> list[Block]:
    return list(_VIEWS[result.scenario].describe(result))

"""Results as findings, charts and tables. A view words and draws, and computes no statistics.

Each module is named after the question in `engine.study` whose result its `describe` takes.
"""

from importlib import import_module

from engine.study.result import Result
from engine.views.blocks import Alert, Block, Finding


def describe(result: Result) -> list[Block]:
    """Any result, with its warnings after the first finding."""
    view = import_module(type(result).__module__.replace("engine.study.", "engine.views."))
    blocks: list[Block] = view.describe(result)
    place = next((k + 1 for k, block in enumerate(blocks) if isinstance(block, Finding)), 0)
    return [*blocks[:place], *map(Alert, result.answer_warnings), *blocks[place:]]

"""Simulated draws."""

import pandas as pd

from engine.core.errors import listing
from engine.study.model.simulate import Simulated
from engine.views.blocks import Block, Finding, Note, Table, as_csv


def _sentence(result: Simulated) -> str:
    what = "grades" if result.are_grades else "scenarios, as percent log returns,"
    return f"{len(result.draws):,} simulated {what} from {result.source}."


def _table(result: Simulated) -> Table:
    numbered = result.draws.set_axis(pd.RangeIndex(1, len(result.draws) + 1, name="Row"))
    return Table("Simulated draws", numbered, 4)


def file_of(result: Simulated) -> bytes:
    """The draws alone, so that any program reads them as a matrix."""
    return as_csv(result.draws, "utf-8")


def downloads(result: Simulated) -> list[Block]:
    return [Note(_sentence(result)), _table(result)]


def describe(result: Simulated) -> list[Block]:
    rest = Note(f"Wrote {listing(result.written)}.") if result.written else _table(result)
    return [Finding(_sentence(result)), rest]

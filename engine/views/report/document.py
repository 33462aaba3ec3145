"""A report as a document: a cover, and sections of blocks. It is all that a file's writer reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from engine.views.blocks import Block, Chart, Finding, Note, Table


@dataclass(frozen=True, eq=False)
class Bars:
    values: pd.Series
    """Named after what they measure, with the unit."""
    colours: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Lines:
    frame: pd.DataFrame
    """By date or row."""
    axis: str
    colours: Mapping[str, str]
    points: Sequence[str] = ()
    """The columns that are drawn as markers."""


@dataclass(frozen=True, eq=False)
class Waterfall:
    steps: pd.Series
    """A level, the changes to it, and the level reached; named as `Bars` are."""


EditableChart = Bars | Lines | Waterfall
"""A chart as its numbers, for PowerPoint to draw."""


@dataclass(frozen=True)
class Cover:
    title: str
    name: str
    author: str
    facts: dict[str, str]
    footer: str
    glossary: str
    basis: str
    """The data and the model, in a line."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block | EditableChart]

    @classmethod
    def of(
        cls, title: str, text: str, exhibit: Table | EditableChart | None = None, note: str = ""
    ) -> "Section":
        """A short one: a finding, what shows it, and the small print."""
        blocks = [Finding(text), exhibit, Note(note) if note else None]
        return cls(title, [block for block in blocks if block])

    @property
    def paragraphs(self) -> list[str]:
        return [block.text for block in self.blocks if isinstance(block, Finding)]

    @property
    def text(self) -> str:
        return " ".join(self.paragraphs)

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]

    @property
    def note(self) -> str:
        return " ".join(block.text for block in self.blocks if isinstance(block, Note))


@dataclass(frozen=True, eq=False)
class Document:
    cover: Cover
    summary: dict[str, Section]
    """The first page, by the keys of the JSON's `statements`."""
    comment: Section | None
    warnings: list[str]
    brief_warnings: list[str]
    """As many as the first page has room for."""
    findings: dict[str, str]
    """By question. Only a report with an appendix prints them."""
    has_appendix: bool
    sections: list[Section]
    slides: list[Section]
    figures: dict[str, Any]
    """The first page as plain values, for programs."""
    users_words: set[str]
    """Names and remarks that may look like numbers or dates, and are text all the same."""

    @property
    def side_by_side(self) -> tuple[str, ...]:
        """The parts of the summary that share the page's width."""
        pair = ("contributors", "scenarios")
        return pair if all(self.summary[key].tables for key in pair) else ()

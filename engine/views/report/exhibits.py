"""What a slide is made of. Charts are given as their numbers, so that the deck's own are editable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from engine.views.blocks import Table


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


Exhibit = Bars | Lines | Waterfall | Table


@dataclass(frozen=True)
class Slide:
    title: str
    """The finding, in a line or two."""
    text: Sequence[str] = ()
    """Paragraphs: above the exhibit, or alone."""
    exhibit: Exhibit | None = None
    footnote: str = ""

"""The pieces that a view of a result is made of. All text in them is plain, never markup."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from engine.core.errors import when
from engine.core.warnings import StudyWarning

if TYPE_CHECKING:
    import plotly.graph_objects as go

_GOOD = (0, 158, 115)
_BAD = (213, 94, 0)
_DOUBTFUL = (240, 200, 0)
_OPEN = (128, 128, 128)
_TINTS = {"Passes": _GOOD, "Unclear": _DOUBTFUL, "Fails": _BAD}
_TINTS |= {"Green": _GOOD, "Yellow": _DOUBTFUL, "Red": _BAD}
_TINTS |= {"Not established": _OPEN}
# Not the point of an abbreviation in a name, such as "U.S. Steel" or "Acme Inc. A".
_SENTENCE_END = re.compile(
    r"(?<=\.)(?<![ .][A-Z]\.)(?<!Corp\.)(?<! Inc\.)(?<! Ltd\.)(?<! Co\.) (?=[A-Z])"
)
# After a line break, a bracket or a star would be read as its option.
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[*"}
    | {letter: f"${letter}$" for letter in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"×": r"$\times$", "±": r"$\pm$", "°": r"$^\circ$"}
)
# What a spreadsheet would take for the start of a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Finding:
    text: str
    lead: str = ""
    """The one sentence that a page opens with, where that is not the text's first."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """The few that it rests on."""

    @property
    def brief(self) -> str:
        return self.lead or _SENTENCE_END.split(self.text, maxsplit=1)[0]


@dataclass(frozen=True)
class Alert:
    text: StudyWarning


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Metrics:
    values: Mapping[str, str]
    beside: Mapping[str, str] = field(default_factory=dict)
    """By label, a smaller figure to compare a value with."""

    def in_full(self) -> dict[str, str]:
        return {
            label: f"{value} ({self.beside[label]})" if label in self.beside else value
            for label, value in self.values.items()
        }


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    draw: Callable[[], "go.Figure"]


class Row:
    """Charts side by side."""

    def __init__(self, *charts: Chart) -> None:
        self.charts = charts


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    digits: int = 3
    column_digits: Mapping[str, int] = field(default_factory=dict)
    folded: bool = False
    """For the numbers behind a chart, which most readers can skip."""
    coloured: bool = False
    """Whether cells that open with a verdict take its colour."""
    significant: bool = False
    """Whether digits are significant ones, for a column whose rows differ in scale."""
    numbers: pd.DataFrame | None = None
    """For a spreadsheet, where `frame` has its figures inside words."""

    def flat(self) -> pd.DataFrame:
        """The index as first columns, with dates as text."""
        frame = self.frame.rename_axis(columns=None)
        if isinstance(frame.index, pd.DatetimeIndex):
            frame = frame.set_axis(frame.index.strftime("%Y-%m-%d").rename("Date"))
        names = [name or "Series" for name in frame.index.names]
        # A series may share its name with the index; a trailing space keeps the two apart.
        names = [f"{name} " if name in frame.columns else name for name in names]
        return frame.rename_axis(names).reset_index()

    def formats(self) -> dict[str, str]:
        """For each numeric column, in the spelling that Python and Streamlit share."""
        notation = "g" if self.significant else "f"
        digits = {
            str(name): self.column_digits.get(str(name), self.digits if kind.kind == "f" else 0)
            for name, kind in self.frame.dtypes.items()
            if kind.kind in "fiu"
        }
        return {name: f",.{places}{notation}" for name, places in digits.items()}

    def as_text(self) -> pd.DataFrame:
        flat = self.flat()
        formats = self.formats()
        cells = {name: [_cell(v, formats.get(name)) for v in flat[name]] for name in flat.columns}
        return pd.DataFrame(cells, dtype=object)

    def as_csv(self) -> bytes:
        return as_csv(self.flat())

    def as_latex(self) -> bytes:
        """As it is shown, for the booktabs package."""
        text = self.as_text()
        alignment = "".join("r" if name in self.formats() else "l" for name in text.columns)
        heading, *rows = (
            " & ".join(map(_escaped, row)) + r" \\" for row in [text.columns, *text.to_numpy()]
        )
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{_escaped(self.title)}}}"]
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", heading, r"\midrule", *rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]).encode()


def as_csv(frame: pd.DataFrame, encoding: str = "utf-8-sig") -> bytes:
    """With every digit, and no text that a spreadsheet would run."""
    text: str = frame.map(_defused).rename(columns=_defused).to_csv(index=False)
    return text.encode(encoding)


def _escaped(text: object) -> str:
    return " ".join(str(text).split()).translate(_LATEX)


def verdict_colour(cell: object) -> tuple[int, int, int] | None:
    return _TINTS.get(str(cell)) or _TINTS.get(str(cell).partition(" ")[0])


def tint(cell: object) -> str:
    """A verdict's background, as CSS. The word carries the meaning; the colour only helps."""
    colour = verdict_colour(cell)
    return f"background-color: rgba{(*colour, 0.22)}" if colour else ""


def _cell(value: object, number_format: str | None) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, pd.Timestamp):
        return when(value)
    return str(value) if number_format is None else f"{value:z{number_format}}"


def _defused(value: object) -> object:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value


Block = Finding | Alert | Note | Metrics | Chart | Row | Table

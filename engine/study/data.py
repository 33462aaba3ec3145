"""The data as it was read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from engine.data.dataset import Dataset
from engine.data.files import File
from engine.data.panel import Panel, Selection, align, choose
from engine.data.quality import value_warnings
from engine.data.samples import SAMPLES
from engine.data.yahoo_presets import PRESETS
from engine.dependence.synchronising import synchronised
from engine.settings import Choices, Settings, setting
from engine.study.result import Result

SOURCES = {"sample": "Sample data", "yahoo": "Yahoo Finance", "files": "Your files"}


@dataclass(frozen=True)
class Source(Settings, section="data"):
    source: str = setting(
        "sample",
        "Source",
        "Where the data is from.",
        choices=SOURCES,
        has_flag=False,
        control="switch",
    )
    sample: str | None = setting(
        None,
        "Sample",
        "Market data that needs no network.",
        choices={name: sample.title for name, sample in SAMPLES.items()},
        implies={"source": "sample"},
    )
    tickers: tuple[str, ...] = setting(
        (),
        "Symbols",
        f"Yahoo symbols, or one of the presets {', '.join(PRESETS)}.",
        implies={"source": "yahoo"},
    )
    groups: dict[str, str] = setting(
        {}, "Group", "Each series' group, or the name of a file with rows of series,group."
    )


@dataclass(frozen=True, eq=False, repr=False)
class Data(Result):
    """Series from files, a sample or Yahoo, and the choice among them.

    Attributes
    ----------
    values : DataFrame
        The chosen series and dates as read, with gaps.
    returns : DataFrame
        On one calendar: percent log returns, or for levels their differences.
    kind : str
        What the values were taken to be, such as "prices".
    extent : DataFrame
        Each series' count, and its first and last date and value.
    """

    dataset: Dataset
    selection: Selection
    choices: Choices = field(default_factory=dict)
    """Those that gave the data, and any others that a saved analysis brought."""
    files: tuple[File, ...] = ()
    paths: tuple[Path, ...] = ()
    """Of the files that were read, which no output may overwrite."""

    _headline = ("title", "kind", "shape")

    @cached_property
    def panel(self) -> Panel:
        panel = align(self.dataset, self.selection)
        return synchronised(panel) if self.selection.synchronise else panel

    @cached_property
    def values(self) -> pd.DataFrame:
        return choose(self.dataset, self.selection)

    @property
    def returns(self) -> pd.DataFrame:
        return self.panel.returns.copy(deep=False)

    @property
    def title(self) -> str:
        return self.dataset.title

    @property
    def kind(self) -> str:
        return self.dataset.kind

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    @property
    def extent(self) -> pd.DataFrame:
        return replace(self.dataset, values=self.values).extent()

    @property
    def warnings(self) -> list[str]:
        """About the values as read. Those about lining them up come with a study's results."""
        return [*self.dataset.warnings, *value_warnings(self.values, self.kind)]

    def _facts(self) -> dict[str, Any]:
        series = self.extent.reset_index().to_dict("records")
        if not self.dataset.dated:
            series = [row | {"first_date": None, "last_date": None} for row in series]
        return {"kind": self.kind, "series": series, "reading": self.dataset.reading}

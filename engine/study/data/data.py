"""The data as it was read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.settings import Choices, Settings, part, setting
from engine.core.warnings import StudyWarning
from engine.data.currencies.assigning import assigned
from engine.data.currencies.providers import RateSource
from engine.data.currencies.rates import Rates
from engine.data.dataset import Dataset
from engine.data.panel import Panel, Selection, choose
from engine.data.quality import value_warnings
from engine.data.reading.files import File
from engine.data.sources.samples import SAMPLES
from engine.data.sources.yahoo_presets import PRESETS
from engine.study.data.lining_up import lined_up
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
    currencies: dict[str, str] = setting(
        {},
        "Currency",
        "Each series' currency, or the name of a file with rows of series,currency. GBp is pence.",
    )
    futures: tuple[str, ...] = setting(
        (), "Futures", "Your series that are futures, of which only the gains are converted."
    )
    rates: str = setting(
        "ecb",
        "Exchange rates",
        "For a base currency: ecb, yahoo, or a file with dates and columns such as EURUSD.",
        control="switch",
    )
    rates_table: str = setting(
        "", "Your exchange rates", "The rates of that file, as CSV.", has_flag=False
    )


@dataclass(frozen=True, eq=False, repr=False)
class Data(Result):
    """Series from files, a sample or Yahoo, and the choice among them.

    Attributes
    ----------
    values : DataFrame
        The chosen series and dates as read, with gaps.
    returns : DataFrame
        On one calendar: percent log returns, or for levels their differences. In the base
        currency, if there is one.
    currencies : dict
        Each series' currency, where it is known.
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
    keeps_downloads: bool = True
    given_rates: Rates | None = None
    """The caller's table or file. Otherwise the choices say where the rates are from."""

    _headline = ("title", "kind", "shape")

    @cached_property
    def _source(self) -> Source:
        return part(self.choices, Source)

    @cached_property
    def _assigned(self) -> Dataset:
        return assigned(self.dataset, self._source.currencies, self._source.futures)

    @cached_property
    def panel(self) -> Panel:
        source = self._source
        last = self.values.index[-1] if self.dataset.dated else pd.Timestamp(0)
        rates = RateSource(
            source.rates, source.rates_table, last, self.keeps_downloads, self.given_rates
        )
        return lined_up(self._assigned, self.selection, rates)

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
    def currencies(self) -> dict[str, str]:
        known = self._assigned.currencies
        return {name: known[name] for name in self.values if name in known}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    @property
    def extent(self) -> pd.DataFrame:
        return replace(self.dataset, values=self.values).extent()

    @property
    def warnings(self) -> list[StudyWarning]:
        """About the values as read. Those about lining them up come with a study's results."""
        return [
            *self.dataset.warnings,
            *value_warnings(self.values, self.kind, (), self.dataset.kinds, self.selection.jumps),
        ]

    def _facts(self) -> dict[str, Any]:
        series = self.extent.reset_index().to_dict("records")
        series = [row | {"kind": self.dataset.kind_of(row["name"])} for row in series]
        if not self.dataset.dated:
            series = [row | {"first_date": None, "last_date": None} for row in series]
        currencies = self.currencies
        series = [row | {"currency": currencies.get(row["name"])} for row in series]
        return {"kind": self.kind, "series": series, "reading": self.dataset.reading}

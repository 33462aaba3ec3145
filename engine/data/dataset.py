"""Series as their source gave them, before any alignment."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd


@dataclass(frozen=True, eq=False)
class Dataset:
    values: pd.DataFrame
    """Oldest first, NaN where a series has no value. With no dates, rows are numbered from 1."""
    kind: str
    """A key of `engine.data.kinds.KINDS`."""
    title: str
    description: str = ""
    groups: dict[str, str] = field(default_factory=dict)
    preselected: tuple[str, ...] = ()
    """The series to use until the user chooses; empty for all."""
    reading: tuple[str, ...] = ()
    """What was decided in order to read it."""
    warnings: tuple[str, ...] = ()
    kinds: dict[str, str] = field(default_factory=dict)
    """For the series that are not of `kind`."""
    currencies: dict[str, str] = field(default_factory=dict)
    """ISO codes, for the series whose currency is known; GBp for pence."""
    futures: tuple[str, ...] = ()
    """The series whose holder puts up no notional."""
    pairs: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For exchange rates: the currency that each prices, and the one that it is quoted in."""

    def kind_of(self, name: str) -> str:
        return self.kinds.get(name, self.kind)

    @property
    def dated(self) -> bool:
        return isinstance(self.values.index, pd.DatetimeIndex)

    def adjusted(self, kind: str | None, groups: Mapping[str, str]) -> "Dataset":
        """With the user's own word on the kind and the groups."""
        return replace(self, kind=kind or self.kind, groups={**self.groups, **groups})

    def extent(self) -> pd.DataFrame:
        """Each series' count, and its first and last date and value."""
        present = (self.values[name].dropna() for name in self.values)
        rows = [(s.name, len(s), s.index[0], s.index[-1], s.iloc[0], s.iloc[-1]) for s in present]
        columns = ["name", "count", "first_date", "last_date", "first", "last"]
        return pd.DataFrame(rows, columns=columns).set_index("name")

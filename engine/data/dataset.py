"""Series as their source gave them, before any alignment."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from engine.core.errors import require_known
from engine.core.warnings import StudyWarning
from engine.data.kinds import KINDS

File = tuple[str, bytes]
"""A name and its content."""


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
    warnings: tuple[StudyWarning, ...] = ()
    kinds: dict[str, str] = field(default_factory=dict)
    """For the series that are not of `kind`."""
    currencies: dict[str, str] = field(default_factory=dict)
    """ISO codes, for the series whose currency is known; GBp for pence."""
    futures: tuple[str, ...] = ()
    """The series whose holder puts up no notional."""
    pairs: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For exchange rates: the currency that each prices, and the one that it is quoted in."""
    stands_in: bool = False
    """Whether its futures stand for their markets, so that money held in one is invested."""
    currency_series: dict[str, str] = field(default_factory=dict)
    """By currency, the series of its price in the base, where a book has needed one."""
    followers: tuple[str, ...] = ()
    """The series that are out of use because a book's proxies stand for them."""
    holdings_file: File | None = None
    """One that came with the prices, still unread."""

    def kind_of(self, name: str) -> str:
        return self.kinds.get(name, self.kind)

    def is_cumulative(self, name: str) -> bool:
        return KINDS[self.kind_of(name)].cumulative

    @property
    def dated(self) -> bool:
        return isinstance(self.values.index, pd.DatetimeIndex)

    def with_kinds(self, kinds: Mapping[str, str]) -> "Dataset":
        """With these series of these kinds. `kind` is then the commonest."""
        if not kinds:
            return self
        require_known(list(kinds), list(self.values.columns))
        every = {name: kinds.get(name, self.kind_of(name)) for name in self.values}
        counts = Counter(every.values())
        usual = max(counts, key=lambda kind: (counts[kind], kind != "levels"))
        return replace(
            self, kind=usual, kinds={n: other for n, other in every.items() if other != usual}
        )

    def adjusted(
        self, kind: str | None, groups: Mapping[str, str], kinds: Mapping[str, str] | None = None
    ) -> "Dataset":
        """With the user's own word on the groups, on the kind of all series, and on single ones."""
        dataset = replace(self, kind=kind, kinds={}) if kind else self
        return replace(dataset, groups={**self.groups, **groups}).with_kinds(kinds or {})

    def extent(self) -> pd.DataFrame:
        """Each series' count, and its first and last date and value."""
        present = (self.values[name].dropna() for name in self.values)
        rows = [(s.name, len(s), s.index[0], s.index[-1], s.iloc[0], s.iloc[-1]) for s in present]
        columns = ["name", "count", "first_date", "last_date", "first", "last"]
        return pd.DataFrame(rows, columns=columns).set_index("name")

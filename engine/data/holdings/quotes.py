"""Our own prices, as evidence for a file's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.numerics.compiling import Array

# An export is seldom older than this many of our dates.
_RECENT = 65


class Quotes:
    """For each row of a table, by the series that it names and the date that it bears."""

    def __init__(self, dataset: Dataset, series: Sequence[str], dates: Sequence[str]) -> None:
        self.last, self.low, self.high, self.lowest, self.highest = np.full(
            (5, len(series)), np.nan
        )
        rows = pd.DataFrame({"series": series, "date": dates})
        for (name, day), places in rows.groupby(["series", "date"]).indices.items():
            if name and dataset.kind_of(name) == "prices":
                prices = dataset.values[name].dropna()
                self.lowest[places], self.highest[places] = prices.min(), prices.max()
                prices = prices.loc[:day].iloc[-1:] if day and dataset.dated else prices[-_RECENT:]
                if len(prices):
                    self.last[places] = prices.iloc[-1]
                    self.low[places], self.high[places] = prices.min(), prices.max()

    def distance(self, prices: Array) -> Array:
        """How far each is from our last, as a log. Infinite where ours were not near it of late, also
        in pence or in percent of par; NaN where there is nothing to compare."""
        with np.errstate(all="ignore"):
            scaled = np.abs(prices) * 100.0 ** np.array([-1, 0, 1])[:, None]
            is_near = (scaled > 0.9 * self.low) & (scaled < 1.1 * self.high)
            gaps: Array = np.where(is_near, np.abs(np.log(scaled / self.last)), np.inf).min(axis=0)
        return np.where(np.isnan(self.last) | np.isnan(prices) | (prices == 0), np.nan, gaps)

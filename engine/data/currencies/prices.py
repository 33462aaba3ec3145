"""What one unit of each series is worth in the panel's currency."""

import numpy as np
import pandas as pd

from engine.data.currencies.codes import units_in_major
from engine.data.currencies.conversion import foreign_series
from engine.data.panel import Panel


def _rate_on(panel: Panel, code: str, day: pd.Timestamp) -> float:
    rates = panel.rates
    if rates is None or not panel.dataset.dated or not rates.links(code, panel.currency):
        return np.nan
    _, last = rates.span(code, panel.currency)
    return float(rates.price(code, panel.currency, pd.DatetimeIndex([min(day, last)])).iloc[0])


def prices_on(panel: Panel, day: pd.Timestamp | int) -> pd.Series:
    """The latest prices up to a date or row, with pence as pounds.

    With no base, each stays in its own currency. NaN where the data are not prices, or where there
    is no price or rate yet. After the rates end the last one is used, as the panel's warnings say.
    """
    dataset = panel.dataset
    foreign = foreign_series(panel)
    rates = {code: _rate_on(panel, code, day) for code in set(foreign.values())}
    found = pd.Series(np.nan, panel.returns.columns)
    for name in panel.names:
        known = dataset.values[name].loc[:day].dropna()
        if dataset.kind_of(name) == "prices" and len(known):
            price = known.iloc[-1] / units_in_major(dataset.currencies.get(name, ""))
            found[name] = price * rates[foreign[name]] if name in foreign else price
    return found


def last_prices(panel: Panel) -> pd.Series:
    """At the end of the last return, from where a forecast starts."""
    return prices_on(panel, panel.returns.index[-1])

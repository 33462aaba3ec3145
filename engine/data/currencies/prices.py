"""What one unit of each series is worth in the panel's currency."""

import numpy as np
import pandas as pd

from engine.data.alignment.corrections import without_errors
from engine.data.currencies.codes import units_in_major
from engine.data.currencies.conversion import foreign_series
from engine.data.panel import Panel
from engine.numerics.compiling import Array


def _rates_on(panel: Panel, code: str, dates: pd.Index) -> Array | float:
    rates = panel.rates
    if rates is None or not panel.dataset.dated or not rates.links(code, panel.currency):
        return np.nan
    _, last = rates.span(code, panel.currency)
    known = rates.price(code, panel.currency, dates[dates < last].append(pd.DatetimeIndex([last])))
    carried: Array = known.reindex(dates, method="ffill").to_numpy()
    return carried


def price_history(panel: Panel) -> pd.DataFrame:
    """Each series' latest price on every date up to the last return, with pence as pounds.

    With no base, each stays in its own currency. NaN where the data are not prices, or where there
    is no price or rate yet. After the rates end the last one is used, as the panel's warnings say.
    """
    dataset = panel.dataset
    foreign = foreign_series(panel)
    values = without_errors(dataset.values[panel.names], dataset, panel.selection.jumps)
    prices = values.loc[: panel.returns.index[-1]].ffill()
    rates = {code: _rates_on(panel, code, prices.index) for code in set(foreign.values())}
    columns = {}
    for name, quoted in prices.items():
        price = quoted / units_in_major(dataset.currencies.get(name, ""))
        rate = rates[foreign[name]] if name in foreign else 1.0
        columns[name] = price * (rate if dataset.kind_of(name) == "prices" else np.nan)
    return pd.DataFrame(columns)

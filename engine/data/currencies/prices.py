"""What one unit of each series is worth in the panel's currency."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.alignment.corrections import without_errors
from engine.data.currencies.codes import NO_CURRENCY, units_in_major
from engine.data.currencies.conversion import foreign_series
from engine.data.currencies.rates import Rates
from engine.data.dataset import Dataset
from engine.data.panel import Panel
from engine.numerics.compiling import Array


def carried_rate(panel: Panel, rates: Rates | None, code: str, dates: pd.Index) -> Array:
    """The price of a currency in the base. After the rates end, the last one."""
    if rates is None or not panel.dataset.dated or not rates.links(code, panel.currency):
        return np.full(len(dates), np.nan)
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
    rates = {
        code: carried_rate(panel, panel.rates, code, prices.index) for code in set(foreign.values())
    }
    columns = {}
    for name, quoted in prices.items():
        price = quoted / units_in_major(dataset.currencies.get(name, ""))
        rate = rates[foreign[name]] if name in foreign else 1.0
        columns[name] = price * (rate if dataset.kind_of(name) == "prices" else np.nan)
    return pd.DataFrame(columns)


def with_currency_series(panel: Panel, dataset: Dataset, codes: Collection[str]) -> Dataset:
    """With the price in the base of each currency that has rates, on the dates of the panel's series."""
    if not (codes and dataset.dated and panel.rates_for):
        return dataset
    base = panel.currency
    rates = panel.rates_for({base, *codes})
    dates = dataset.values[panel.names].dropna(how="all").index
    names = {
        code: f"{code} in {base}" if code in dataset.values else code
        for code in codes
        if rates.links(code, base)
    }
    prices = {name: rates.price(code, base, dates) for code, name in names.items()}
    names = {code: name for code, name in names.items() if prices[name].count() > 1}
    added = list(names.values())
    return replace(
        dataset,
        values=dataset.values.assign(**{name: prices[name] for name in added}),
        groups=dataset.groups | dict.fromkeys(added, "Currencies"),
        kinds=dataset.kinds | ({} if dataset.kind == "prices" else dict.fromkeys(added, "prices")),
        currencies=dataset.currencies | dict.fromkeys(added, NO_CURRENCY),
        pairs=dataset.pairs | {name: (code, base) for code, name in names.items()},
        currency_series=dataset.currency_series | names,
    )

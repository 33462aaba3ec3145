"""Returns in a base currency.

With R a series' own simple return, and F that of its currency against the base between the same
two dates, an asset earns (1 + R)(1 + F) - 1. A future earns R (1 + F): no notional is paid for
it, so only its gain is in the foreign currency. Hedged, either earns R.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.core.warnings import StudyWarning
from engine.data.currencies import warnings
from engine.data.currencies.codes import NO_CURRENCY, base_code, currencies_of
from engine.data.currencies.rates import Rates
from engine.data.currencies.return_dates import boundaries
from engine.data.panel import Panel


def foreign_series(panel: Panel) -> dict[str, str]:
    """With their currencies. Without a base, none is foreign."""
    if not panel.selection.base:
        return {}
    currencies = currencies_of(panel.dataset, panel.names)
    at_home = ("", NO_CURRENCY, panel.currency)
    return {name: code for name, code in currencies.items() if code not in at_home}


def _warned(panel: Panel, added: Iterable[StudyWarning]) -> Panel:
    return replace(panel, warnings=tuple(dict.fromkeys([*panel.warnings, *added])))


def _require_rates(panel: Panel, rates: Rates) -> None:
    base = panel.currency
    foreign = foreign_series(panel)
    lacking = {name: code for name, code in foreign.items() if not rates.links(code, base)}
    if lacking:
        series = listing(f"{name} ({code})" for name, code in lacking.items())
        refusal = f"{rates.title} cannot convert {series} to {base}."
        way_out = "Take other rates (--rates yahoo, or --rates FILE), or hedge (--hedged)."
        raise InputError(" ".join([refusal, *rates.warnings, way_out]))
    for code in dict.fromkeys(foreign.values()):
        if period := rates.sparser_than(panel.period, code, base):
            raise InputError(
                f"{rates.title} for {code} in {base} are {period.adjective}, and cannot convert "
                f"{panel.period.adjective} returns. Take longer returns (--frequency), or other rates."
            )


def _of_future(local: pd.Series, move: pd.Series) -> pd.Series:
    gain = np.expm1(local / 100) * np.exp(move / 100)
    if (gain <= -1).any():
        raise InputError(
            f"Converted, {local.name} loses more than its notional on {when(gain.idxmin())}, which no "
            "log return can express. Check its prices and the rates, or leave out that date."
        )
    return 100 * np.log1p(gain)


def _unhedged(panel: Panel, rates: Rates) -> Panel:
    """From a panel of local returns. The newest returns count even without a rate."""
    base = panel.currency
    foreign = foreign_series(panel)
    if not panel.dataset.dated:
        raise InputError(
            f"This data has no dates, so no exchange rate can convert {listing(foreign)} to {base}. "
            "Add dates, or hedge (--hedged)."
        )
    _require_rates(panel, rates)
    dates = boundaries(panel)
    codes = list(dict.fromkeys(foreign.values()))
    prices = pd.DataFrame({code: rates.price(code, base, dates) for code in codes})
    moves = 100 * np.log(prices).diff().loc[panel.returns.index]
    returns = panel.returns.copy()
    dropped = pd.DataFrame(False, returns.index, codes)
    unconverted = dropped.copy()
    for name, code in foreign.items():
        local = panel.returns[name]
        lacking = local.notna() & moves[code].isna()
        is_dropped = lacking & (local.index <= rates.span(code, base)[1])
        move = moves[code].fillna(0.0).mask(is_dropped)
        returns[name] = _of_future(local, move) if name in panel.dataset.futures else local + move
        dropped[code] |= is_dropped
        unconverted[code] |= lacking & ~is_dropped
    if panel.selection.history != "auto":
        returns = returns[~dropped.any(axis=1)]
    else:
        returns = returns.dropna(subset=list(panel.held or returns), how="all")
    gaps = list(warnings.of_missing_rates(rates, base, dropped, unconverted))
    if returns.count().min() < 2:
        raise InputError(" ".join([f"Too few returns can be converted to {base}.", *gaps]))
    codes = [code for code in codes if not unconverted[code].iloc[-1]]
    carried = warnings.of_carrying(rates, codes, base, returns.index[-1])
    return _warned(replace(panel, returns=returns), [*gaps, *carried])


def _hedged(panel: Panel, rates: Rates) -> Panel:
    """The returns need no rates, but the prices that value a holding do."""
    if not panel.dataset.dated:
        return _warned(panel, [warnings.Hedged()])
    codes = list(dict.fromkeys(foreign_series(panel).values()))
    carried = warnings.of_carrying(rates, codes, panel.currency, panel.returns.index[-1])
    return _warned(panel, [warnings.Hedged(), *carried])


def in_base_currency(panel: Panel, rates_for: Callable[[set[str]], Rates]) -> Panel:
    """`rates_for` gets the currencies that are needed, and is not called if there are none."""
    currencies = currencies_of(panel.dataset, panel.names)
    if not panel.selection.base:
        distinct = set(currencies.values()) - {NO_CURRENCY}
        shared = distinct.pop() if len(distinct) == 1 else ""
        return _warned(replace(panel, currency=shared), warnings.of_mixture(currencies))
    base = base_code(panel.selection.base)
    added = panel.dataset.currency_series.values()
    own = {name: code for name, code in currencies.items() if name not in added}
    panel = _warned(replace(panel, currency=base), warnings.of_unconverted(own, base))
    foreign = foreign_series(panel)
    if not foreign:
        return panel
    rates = rates_for({base, *foreign.values()})
    panel = _warned(replace(panel, rates=rates), rates.warnings)
    if panel.selection.hedged:
        return _hedged(panel, rates)
    return replace(_unhedged(panel, rates), local=panel.returns)


def without_recent_rates(panel: Panel) -> list[str]:
    """The foreign series whose last return could not be converted."""
    rates = panel.rates
    if rates is None or panel.local is None:
        return []
    last = panel.returns.index[-1:]
    foreign = foreign_series(panel)
    lacking = {c for c in set(foreign.values()) if rates.price(c, panel.currency, last).hasnans}
    return [name for name, code in foreign.items() if code in lacking]


def unhedged_and_hedged(panel: Panel) -> tuple[Panel, Panel]:
    """On the same dates, as recorded."""
    panel = panel.as_recorded
    unhedged, hedged = (
        replace(panel, selection=replace(panel.selection, hedged=is_hedged))
        for is_hedged in (False, True)
    )
    if panel.rates is None or not foreign_series(panel):
        return panel, panel
    local = panel.returns if panel.local is None else panel.local[panel.names]
    if panel.local is None:
        unhedged = replace(_unhedged(unhedged, panel.rates), local=local)
    return unhedged, replace(hedged, returns=local.loc[unhedged.returns.index], local=None)

"""The days on which a market was closed, whose returns of zero are no observations."""

from collections.abc import Sequence

import numpy as np

from engine.data.panel import Panel
from engine.numerics.compiling import Mask

# Of the usual move. Prices that are rounded so coarsely as to explain their zeros have none this small.
_TINY = 0.05


def all_open(panel: Panel, names: Sequence[str]) -> Mask:
    """By date, whether each of these series has a return and traded. Many sources repeat the last price
    on a holiday, and so does the calendar that carries it."""
    own = panel.as_recorded.returns if panel.local is None else panel.local
    returns = own.reindex(panel.returns.index)[list(names)]
    sizes = returns.abs()
    is_finely_priced = ((sizes > 0) & (sizes < _TINY * sizes.mean())).mean() > _TINY / 10
    is_carried = panel.missing.reindex(returns.index, fill_value=False)[list(names)]
    is_closed = (
        (returns == 0) & (is_carried | is_finely_priced) if panel.holidays else returns.isna()
    )
    present: Mask = panel.returns[list(names)].notna().to_numpy().all(axis=1)
    traded = present & ~np.asarray(is_closed).any(axis=1)
    return (
        traded if 2 * traded.sum() > present.sum() else present
    )  # Else stale prices, which are warned of

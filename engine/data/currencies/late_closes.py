"""Yahoo's daily exchange rates can be those at which the day opened, and so a day late."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.core.errors import listing
from engine.core.warnings import StudyWarning, warning
from engine.data.currencies.ecb import ecb_rates
from engine.data.names import currency_pair

_FEWEST_DAYS = 100
_RECENT_DAYS = 1000
_CLEAR = 0.2


@warning
class LateCloses(StudyWarning):
    names: tuple[str, ...]

    topic = "exchange rates"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"Against the ECB's rates, Yahoo's closes of {listing(self.names)} are a day late, so "
            "each is dated a day earlier."
        )


def _lateness(closes: pd.Series, pair: tuple[str, str]) -> float:
    """The ECB fixes at midday. A true close therefore shares half its move with the ECB's next
    one, and a late close half with its last. NaN where the ECB has too few such rates."""
    closes = closes[closes > 0]
    if closes.empty:
        return np.nan
    fixed = ecb_rates().price(*pair, closes.index)
    moves = np.log(pd.DataFrame({"own": closes, "ecb": fixed})).diff().dropna().tail(_RECENT_DAYS)
    if len(moves) < _FEWEST_DAYS or not moves.std().all():
        return np.nan
    before, after = (moves["own"].corr(moves["ecb"].shift(lag)) for lag in (1, -1))
    return float(before - max(after, 0.0))


def with_late_closes_redated(
    values: pd.DataFrame, symbols: Mapping[str, str]
) -> tuple[pd.DataFrame, list[StudyWarning]]:
    """A pair that the ECB lacks is dated as the others are."""
    pairs = {name: currency_pair(symbols[name]) for name in values if symbols[name].endswith("=X")}
    lateness = pd.Series(
        {name: _lateness(values[name], pair) for name, pair in pairs.items() if pair}, dtype=float
    )
    if lateness.isna().all():
        return values, []
    late = list(lateness.index[lateness.fillna(lateness.median()) > _CLEAR])
    if not late:
        return values, []
    moved = values.assign(**{name: values[name].dropna().shift(-1) for name in late})
    return moved.dropna(how="all"), [LateCloses(tuple(late))]

"""What bare numbers in a portfolio are counted in. Where two readings differ, the user is asked."""

import math
from collections.abc import Iterable, Mapping

from engine.core.errors import Ambiguity

WEIGHT_UNITS = {"shares": "Shares (0.25)", "percent": "Percent (25)", "money": "Money"}
# Without their signs. Beyond the first, shares are a gearing that has to be meant; beyond the
# second, no book is that large a multiple of its capital.
_USUAL_GEARING = 3.0
_MOST_GEARING = 10.0
_ROUNDING = 0.005


def _net_and_gross(row: Mapping[str, float]) -> tuple[float, float]:
    return sum(row.values()), sum(map(abs, row.values()))


def _adds_up_to(whole: float, row: Mapping[str, float]) -> bool:
    net, gross = _net_and_gross(row)
    return math.isclose(net, whole, rel_tol=_ROUNDING) and gross <= _MOST_GEARING * whole


def _could_be_shares(row: Mapping[str, float]) -> bool:
    return _net_and_gross(row)[1] <= _USUAL_GEARING or _adds_up_to(1, row)


def unit_of_weights(rows: Iterable[Mapping[str, float]]) -> str:
    """A key of `WEIGHT_UNITS`."""
    rows = [row for row in rows if any(row.values())]
    if all(map(_could_be_shares, rows)):
        return "shares"
    if all(_adds_up_to(100, row) for row in rows):
        return "percent"
    if all(_net_and_gross(row)[1] > 100 * _MOST_GEARING for row in rows):
        return "money"
    net = sum(next(row for row in rows if not _could_be_shares(row)).values())
    raise Ambiguity(
        f"The weights add up to {net:,.6g}. Are they percent of the value, amounts of money, or "
        "shares of a geared portfolio? Say which (--weights-in percent, money or shares).",
        "weights_in",
        WEIGHT_UNITS,
    )


def unit_of_holdings(amounts: Mapping[str, float], value: float | None) -> str:
    """They are money, unless they add up to one. `value` is what the user says the book is worth."""
    if _adds_up_to(1, amounts):
        return "weights"
    net, _ = _net_and_gross(amounts)
    disagrees = value is not None and not math.isclose(net, value, rel_tol=_ROUNDING)
    if any(amounts.values()) and (disagrees or _could_be_shares(amounts)):
        worth = f", and the value is {value:,.0f}" if disagrees else ""
        raise Ambiguity(
            f"The holdings add up to {net:,.6g}{worth}. Are they money, units, or shares of the "
            "value? Say which (--holdings-in money, units or weights).",
            "holdings_in",
        )
    return "money"

"""Limits and their use, for the views that show them."""

import math
from typing import Any

import pandas as pd

from engine.core.errors import listing
from engine.study.portfolio.limits import NOT_ESTABLISHED, UCITS
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.blocks import Block, Finding, Note, Table
from engine.views.portfolio import book

MEASURES = {"var": "VaR", "es": "ES"}
NONE_SET = "No limit is set on VaR or ES (--var-limit, --es-limit, --ucits)."


def measure_name(result: Risk, measure: str, level: float, horizon: int) -> str:
    """Such as "10-day 99% VaR"."""
    if measure == "var_ratio":
        return f"{measure_name(result, 'var', level, horizon)} over the benchmark's"
    if measure not in MEASURES:
        return f"{'yearly ' * bool(result.panel.period.per_year)}{measure.replace('_', ' ')}"
    return f"{horizon}-{result.panel.period.name} {words.percent(level)} {MEASURES[measure]}"


def _name(result: Risk, row: Any) -> str:
    return measure_name(result, row.measure, row.level, row.horizon)


def _digits(row: Any) -> int:
    """Enough to tell a figure from a limit that it is close to."""
    apart = (digits for digits in range(3, 9) if abs(row.used - 1) > 10 ** (1 - digits))
    return next(apart, 9)


def _figure(result: Risk, row: Any) -> str:
    if row.in_money:
        return book.money(result.book, row.figure, _digits(row))
    return _with_unit(result, row, words.significant(row.figure, _digits(row)))


def _with_unit(result: Risk, row: Any, number: str) -> str:
    if row.measure == "var_ratio":
        return number
    return f"{number}%" if result.unit == "%" else f"{number} {result.unit}"


def _limit(result: Risk, row: Any) -> str:
    """As it was set."""
    number = f"{row.limit:,.15g}"
    return (
        f"{result.book.currency} {number}".strip()
        if row.in_money
        else _with_unit(result, row, number)
    )


def _used(result: Risk, row: Any) -> str:
    """Never rounded onto the edge of a light."""
    edges = (100, result.limit_settings.yellow_from)
    percent = 100 * row.used
    digits = next((places for places in range(6) if round(percent, places) not in edges), 0)
    return f"{percent:,.{digits}f}%"


def _use(result: Risk, row: Any) -> str:
    limit = "the UCITS limit" if row.Index == UCITS else "its limit"
    return (
        f"the {_name(result, row)}, {_figure(result, row)}, is {_used(result, row)} of {limit} of "
        f"{_limit(result, row)}"
    )


def finding(result: Risk) -> Finding:
    rows = list(result.limits.itertuples())
    if not rows:
        return Finding(NONE_SET)
    worst = rows[0]
    if worst.light == NOT_ESTABLISHED:
        return Finding(
            f"{NOT_ESTABLISHED}: {_use(result, worst)}, but that figure cannot be relied on, since "
            f"{worst.reason}."
        )
    if len(rows) == 1:
        return Finding(f"{worst.light}: {_use(result, worst)}.")
    if broken := [row for row in rows if row.light == "Red"]:
        verb = "is" if len(broken) == 1 else "are"
        uses = "; ".join(_use(result, row) for row in broken)
        return Finding(
            f"Red: {len(broken)} of {len(rows)} limits {verb} exceeded. {words.capital(uses)}."
        )
    every = "both" if len(rows) == 2 else f"all {len(rows)}"
    return Finding(
        f"{worst.light}: the portfolio is within {every} limits. Closest to one, "
        f"{_use(result, worst)}."
    )


def table(result: Risk) -> Table:
    """Each limit on a loss both as a share of the value and in money."""
    per_percent = result.book.money(1.0)
    in_money = [book.heading(result.book, what) for what in ("Now", "Limit")] if per_percent else []
    rows = {}
    for row in result.limits.itertuples():
        kind = " (UCITS)" if row.Index == UCITS else " in money" if row.in_money else ""
        amounts = [
            amount / per_percent if row.in_money else amount for amount in (row.figure, row.limit)
        ]
        if per_percent:
            amounts += [x * per_percent if row.measure in MEASURES else math.nan for x in amounts]
        rows[label(result, row.measure, row.level, row.horizon) + kind] = [
            row.light,
            100 * row.used,
            *amounts,
        ]
    columns = ["Light", "Used (%)", f"Now ({result.unit})", f"Limit ({result.unit})", *in_money]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Limit on")
    return Table("Limits", frame, 3, {"Used (%)": 1} | dict.fromkeys(in_money, 0), coloured=True)


def label(result: Risk, measure: str, level: float, horizon: int) -> str:
    """For a table whose other rows are in percent."""
    name = words.capital(measure_name(result, measure, level, horizon))
    return name + " (times)" * (measure == "var_ratio")


def _note(result: Risk) -> Note:
    text = (
        f"A light is yellow from {result.limit_settings.yellow_from:g}% of the limit, and red above "
        "100%."
    )
    if close := [_name(result, row) for row in result.limits.itertuples() if row.within_noise]:
        text += (
            f" The {listing(close)} is within the simulation's noise of its limit, so another seed "
            "may put it on the other side."
        )
    if UCITS in result.limits.index:
        text += (
            " The UCITS limit, 20% of the value at 99% over 20 business days, is a yardstick here: "
            "this is no test of compliance."
        )
    return Note(text)


def blocks(result: Risk) -> list[Block]:
    """Nothing without limits."""
    return [] if result.limits.empty else [finding(result), table(result), _note(result)]

"""From a file, a table or a mapping of positions to the portfolio's settings."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import disk
from engine.api.mandate import take_mandate
from engine.api.typed import written_out
from engine.core.errors import InputError
from engine.core.settings import declared, part
from engine.data.currencies.codes import base_code, major
from engine.data.holdings.fates import FATES
from engine.data.holdings.headings import ROLES
from engine.data.holdings.positions import Holdings
from engine.data.holdings.reading import read_holdings
from engine.data.holdings.sheet import Answers
from engine.data.panel import Panel
from engine.data.reading import frames
from engine.data.reading.files import File, read_files
from engine.data.reading.notes import ReadOptions
from engine.study.data.data import Data
from engine.study.portfolio.portfolio import PortfolioSettings, choices_of, schedule_of
from engine.study.portfolio.weight_units import unit_of_holdings
from engine.study.scenarios.shockable import as_moves

WEIGHTS_FILE = "Dated weights or market values: a date column, and a column for each series."
ANSWERS = {
    "holdings_columns": "What columns of a file of holdings are, as 'Cur. val=value,Invested=ignore'. "
    f"The roles: {', '.join(ROLES)}.",
    "holdings_rows": f"What lines of it are, as 7=subtotal. The kinds: {', '.join(FATES)}.",
}
_OTHER_WAYS = ("weights", "schedule", "dated_holdings")


def _amounts(text: str) -> dict[str, Any]:
    amounts = written_out(text, "holdings")
    try:
        return {name: float(amount) for name, amount in amounts.items()}
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"Each of the holdings needs a number: '{text}'.") from None


def _typed(keywords: dict[str, Any]) -> dict[str, Any]:
    """What goes with amounts that came without a heading."""
    settings = declared(PortfolioSettings)
    amounts = settings["holdings"].typed(keywords["holdings"])
    value = settings["value"].typed(keywords.get("value"))
    return choices_of(Holdings({}, keywords.get("holdings_in") or unit_of_holdings(amounts, value)))


def _take_schedule(keywords: dict[str, Any]) -> list[Path]:
    if (path := keywords.pop("weights_file", None)) is not None:
        if keywords.get("weights") is not None:
            raise InputError("Give either weights or weights_file, not both.")
        file = disk.read_file(disk.require_location(path, "weights_file"))
        keywords["schedule"] = schedule_of(read_files([file], ReadOptions(kind="levels")).values)
        return [Path(path).resolve()]
    for name in ("weights", "schedule"):
        if isinstance(keywords.get(name), pd.DataFrame):
            table = frames.as_dataset(keywords.pop(name).fillna(0.0), name, "levels").values
            keywords["schedule"] = schedule_of(table)
    return []


def _take_answers(keywords: dict[str, Any], data: Data) -> Answers:
    text = declared(PortfolioSettings)["matches"]
    given = {name: keywords.pop(name, None) or {} for name in ANSWERS}
    columns, rows = (
        replace(text, name=name, keyword=name).typed(
            written_out(value, name) if isinstance(value, str) else value
        )
        for name, value in given.items()
    )
    if not all(line.isdecimal() for line in rows):
        raise InputError("Give holdings_rows by the number of each line, as 7=subtotal.")
    measure = keywords.get("holdings_in") and declared(PortfolioSettings)["holdings_in"].checked(
        keywords["holdings_in"]
    )
    lines = {int(line): fate for line, fate in rows.items()}
    options = part(data.choices, ReadOptions)
    layouts = data.choices.get("holdings_layouts") or {}
    return Answers(columns, lines, measure, options.date_order, options.decimal, layouts)


def choices_for(holdings: Holdings, panel: Panel) -> dict[str, Any]:
    """A book that states its currency, and holds others, makes that the base where there is none."""
    codes = {major(terms.currency) for terms in holdings.terms.values()} - {"", holdings.currency}
    needs_base = codes and holdings.currency and panel.dataset.dated and not panel.selection.base
    return choices_of(holdings) | ({"base": holdings.currency} if needs_base else {})


def take_positions(keywords: dict[str, Any], data: Data) -> tuple[dict[str, Any], list[Path]]:
    """Takes files and tables out of `keywords`. Gives the choices that they stand for, which other
    keywords may override, and the files that were read."""
    paths = [*_take_schedule(keywords), *take_mandate(keywords, data.panel)]
    answers = _take_answers(keywords, data)
    if isinstance(keywords.get("shock"), Mapping):
        keywords["shock"] = as_moves(keywords["shock"])
    for name in ("matches", "holdings_groups"):
        if isinstance(keywords.get(name), str):
            keywords[name] = written_out(keywords[name], name)
    given = keywords.get("holdings")
    others = [name for name in _OTHER_WAYS if keywords.get(name) is not None]
    file: File | pd.DataFrame | None
    if given is None:
        # A file that came with the prices stands in, unless a saved analysis has its own portfolio.
        file = None if others or "weighting" in data.choices else data.dataset.holdings_file
    elif others:
        raise InputError(f"Give either holdings or {others[0]}, not both.")
    elif isinstance(given, Mapping | pd.Series):
        return _typed(keywords), paths
    elif isinstance(given, pd.DataFrame):
        file = given
    elif (
        isinstance(given, str)
        and (given.startswith("{") or "=" in given)
        and not os.path.isfile(given)
    ):
        keywords["holdings"] = _amounts(given)
        return _typed(keywords), paths
    else:
        file = disk.read_file(disk.require_location(given, "holdings"))
        paths.append(Path(given).resolve())
    if file is None:
        # New weights do not inherit the unit of saved ones.
        return {"weights_in": None} if others else {}, paths
    keywords.pop("holdings", None)
    holdings = read_holdings(file, data.panel.dataset, answers)
    # The flag names the currency of amounts that have none, and cannot relabel those that do.
    named = str(keywords.pop("holdings_currency", None) or "")
    if named and not holdings.currency:
        holdings = replace(holdings, currency=base_code(named))
    elif named and named.upper() != holdings.currency:
        raise InputError(
            f"The file's amounts are in {holdings.currency}. To convert them, give --base {named}."
        )
    return choices_for(holdings, data.panel), paths

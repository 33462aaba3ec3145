"""From a file, a table or a mapping of positions to the portfolio's settings."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import disk
from engine.core.errors import InputError
from engine.core.settings import declared
from engine.data.reading import frames
from engine.data.reading.files import File, read_files
from engine.data.reading.holdings import Holdings, read_holdings
from engine.data.reading.notes import ReadOptions
from engine.study.data.data import Data
from engine.study.portfolio.portfolio import PortfolioSettings, choices_of, schedule_of
from engine.study.portfolio.weight_units import unit_of_holdings

WEIGHTS_FILE = "Dated weights or market values: a date column, and a column for each series."
_OTHER_WAYS = ("weights", "schedule", "dated_holdings")


def _once_each(argument: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    counts = Counter(name for name, _ in pairs)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"In the {argument}, {repeated[0]} is given twice. Give each name once.")
    return dict(pairs)


def _written_out(text: str, argument: str) -> dict[str, Any]:
    """JSON, or A=1,B=2."""
    if text.startswith("{"):
        try:
            parsed: dict[str, Any] = json.loads(
                text, object_pairs_hook=partial(_once_each, argument)
            )
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError(f"The {argument} are not valid JSON.") from None
        return parsed
    pairs = [item.rpartition("=") for item in text.split(",") if item.strip()]
    if not all(name for name, _, _ in pairs):
        raise InputError(f"Give the {argument} as NAME=VALUE,NAME=VALUE or as JSON, not '{text}'.")
    return _once_each(argument, [(name.strip(), value.strip()) for name, _, value in pairs])


def _amounts(text: str) -> dict[str, Any]:
    amounts = _written_out(text, "holdings")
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


def take_positions(keywords: dict[str, Any], data: Data) -> tuple[dict[str, Any], list[Path]]:
    """Takes files and tables out of `keywords`. Gives the choices that they stand for, which other
    keywords may override, and the files that were read."""
    paths = _take_schedule(keywords)
    for name in ("matches", "holdings_groups"):
        if isinstance(keywords.get(name), str):
            keywords[name] = _written_out(keywords[name], name)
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
    series = list(data.dataset.values.columns)
    order = data.choices.get("date_order")
    return choices_of(read_holdings(file, series, keywords.get("holdings_in"), order)), paths

"""From files and typed text to a fund's benchmark, proxies and standing scenarios."""

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import disk
from engine.api.typed import written_out
from engine.core.errors import InputError, listing
from engine.core.settings import part
from engine.data.holdings.reading import read_holdings
from engine.data.holdings.sheet import Answers
from engine.data.names import matching
from engine.data.panel import Panel
from engine.data.reading.files import File, read_pairs
from engine.data.reading.vocabulary import folded
from engine.risk.book.book import CASH, SERIES
from engine.study.portfolio.book import book_of
from engine.study.portfolio.portfolio import PortfolioSettings, choices_of
from engine.study.scenarios.shockable import as_moves, in_basis_points, without_unit
from engine.study.scenarios.standing import STARTER

_SCENARIO_HEADINGS = ("scenario", "series", "shock")
_PROXY_HEADINGS = {"name", "holding", "position", "fund"}


def _rows(file: File) -> list[list[str]]:
    """Without empty rows and columns."""
    table = pd.DataFrame(read_pairs(*file).cells).map(str.strip)
    filled = table != ""
    rows: list[list[str]] = table.loc[filled.any(axis=1), filled.any()].to_numpy().tolist()
    return rows


def read_benchmark(file: File, panel: Panel) -> dict[str, float]:
    """As a file of holdings is read. Amounts of money become shares."""
    holdings = read_holdings(file, panel.dataset, Answers())
    table = book_of(part(choices_of(holdings), PortfolioSettings), panel).holdings
    if len(unknown := table.index[~table["status"].isin([SERIES, CASH])]):
        raise InputError(f"{file[0]}: No series in use matches {listing(unknown)}.")
    invested = table[table["status"] == SERIES]
    shares: dict[str, float] = (
        invested["weight"].groupby(invested["series"], sort=False).sum().to_dict()
    )
    return shares


def read_proxies(file: File) -> dict[str, str]:
    """Rows of a name and its proxy, with a beta in the proxy or in a column of its own."""
    rows = _rows(file)
    has_heading = bool(rows) and folded(rows[0][0]) in _PROXY_HEADINGS
    beta_first = has_heading and len(rows[0]) > 2 and folded(rows[0][1]) == "beta"
    proxies: dict[str, str] = {}
    for name, *cells in rows[has_heading:]:
        series, beta = [*cells, "", ""][:2][:: -1 if beta_first else 1]
        if not (name and series) or name in proxies:
            raise InputError(f"{file[0]}: Give each holding once, with its proxy: '{name}'.")
        proxies[name] = f"{beta}*{series}" if beta else series
    return proxies


def read_scenarios(file: File) -> dict[str, dict[str, float]]:
    """A row with no scenario's name belongs to the one above, as in a sheet with merged cells."""
    rows = _rows(file)
    columns, width = [0, 1, 2], 3
    for place, row in enumerate(rows):
        if set(_SCENARIO_HEADINGS) <= set(headings := list(map(folded, row))):
            columns, rows = list(map(headings.index, _SCENARIO_HEADINGS)), rows[place + 1 :]
            width = max(count for count, heading in enumerate(headings, 1) if heading)
            break
    spellings: dict[str, str] = {}
    scenarios: dict[str, dict[str, float]] = {}
    name = ""
    for row in rows:
        given, target, size = ([*row, "", ""][column] for column in columns)
        plain = unicodedata.normalize("NFKC", given).casefold().removesuffix(".")
        name = spellings.setdefault(plain, given) or name
        typed = size.replace("−", "-").replace(",", ".").replace("\xa0", " ")
        [(key, move)] = as_moves({target: typed}).items()
        if not (name and target and isinstance(move, float)) or any(row[width:]):
            raise InputError(
                f"{file[0]}: A row needs a Scenario, a Series and a Shock such as -10 or 50bp, and "
                f"this one has: {', '.join(filter(None, row))}."
            )
        if key in scenarios.setdefault(name, {}):
            raise InputError(f"{file[0]}: {target} is shocked twice in '{name}'.")
        scenarios[name][key] = move
    if not scenarios:
        raise InputError(f"{file[0]}: There is no row of Scenario, Series and Shock.")
    return scenarios


def scenarios_as_text(scenarios: Mapping[str, Mapping[str, float]]) -> str:
    rows = [
        (
            name,
            without_unit(key),
            f"{move:.15g}{'bp' * (key == in_basis_points(without_unit(key)))}",
        )
        for name, moves in scenarios.items()
        for key, move in moves.items()
    ]
    text: str = pd.DataFrame(rows, columns=["Scenario", "Series", "Shock"]).to_csv(
        index=False, lineterminator="\n"
    )
    return text


def _typed_benchmark(text: str) -> dict[str, float]:
    if not (text.startswith("{") or "=" in text):
        return {text: 1.0}
    try:
        return {
            name: float(str(share).removesuffix("%")) / (100 if str(share).endswith("%") else 1)
            for name, share in written_out(text, "benchmark's weights").items()
        }
    except ValueError:
        raise InputError(f"Each of the benchmark's weights needs a number: '{text}'.") from None


def _names_a_file(keyword: str, given: object, panel: Panel) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    is_word = {"scenarios": given == STARTER, "benchmark": bool(matching([given], panel.names))}
    is_typed = given.startswith("{") or "=" in given or is_word.get(keyword, False)
    return not is_typed or (os.path.isfile(given) and not is_word.get(keyword))


def take_mandate(keywords: dict[str, Any], panel: Panel) -> list[Path]:
    """Puts what they stand for in the place of texts and files. Gives the files that were read."""
    readers = {
        "benchmark": lambda file: read_benchmark(file, panel),
        "proxies": read_proxies,
        "scenarios": read_scenarios,
    }
    paths = []
    for name, read in readers.items():
        given = keywords.get(name)
        text = given if isinstance(given, str) else ""
        if _names_a_file(name, given, panel):
            keywords[name] = read(disk.read_file(disk.require_location(given, name)))
            paths.append(Path(given or "").resolve())
        elif name == "benchmark" and text:
            keywords[name] = _typed_benchmark(text)
        elif text:
            keywords[name] = {STARTER: {}} if text == STARTER else written_out(text, name)
    if isinstance(scenarios := keywords.get("scenarios"), Mapping):
        keywords["scenarios"] = {
            name: as_moves(moves) if isinstance(moves, Mapping) else moves
            for name, moves in scenarios.items()
        }
    return paths

"""From format 1, which releases 1.0 and 1.1 wrote, to format 2.

What a document left to a default is set to the default of its day, and what those releases
guessed is written out.
"""

import math
from collections.abc import Container, Sequence
from copy import deepcopy
from typing import Any

from engine.core.errors import listing
from engine.data.reading.files import File
from engine.data.sources.yahoo_presets import PRESETS
from engine.storage.migration import rereading
from engine.storage.migration.holdings import changes_to_holdings
from engine.storage.migration.renaming import renamed
from engine.storage.saved import files_of

Section = dict[str, Any]

_SECTIONS = ("data", "model", "portfolio", "backtest", "stress", "optimize", "report", "pages")
_DATA_DEFAULTS = {"calendar": "common", "history": "common"}
_MODEL_DEFAULTS = {
    "mean": "constant",
    "innovations": "t",
    "lead_lag": "none",
    "market": False,
    "calibrate": False,
}
_LIMITS = ("var_limit", "var_limit_money", "es_limit", "es_limit_money")
_NOMINAL_VALUE = 1_000_000
# Weights were money beyond this gross sum, and dated ones beyond this net sum.
_MOST_GEARING = 20
_LARGEST_FRACTIONS = 5
_GONE_FROM_WORLD_20 = {
    "BIST 100": ("XU100.IS", "Europe"),
    "S&P/BVL Peru": ("^SPBLPGPT", "Latin America"),
}


def release_of(document: Section) -> str:
    return "1.1" if "kinds" in document["data"] else "1.0"


class _Levels:
    """The series that were read as levels, whose moves are in points."""

    def __init__(self, data: Section, detected: dict[str, str]) -> None:
        self._kinds = ({} if data.get("kind") else detected) | (data.get("kinds") or {})
        self._usual = data.get("kind")

    def __contains__(self, name: object) -> bool:
        return bool(self._kinds.get(name, self._usual) == "levels")


def _state_unit_of_weights(portfolio: Section, levels: Container[str]) -> None:
    weighting = portfolio.get("weighting")
    if weighting == "dated" and (rows := portfolio.get("schedule")):
        smallest = min(sum(row.values()) for row in rows.values())
        portfolio["weights_in"] = "money" if smallest > _LARGEST_FRACTIONS else "shares"
    elif weighting == "custom" and (weights := portfolio.get("weights")):
        in_points = all(name in levels for name in weights) and not portfolio.get("durations")
        total = sum(weights.values())
        if in_points or sum(map(abs, weights.values())) <= _MOST_GEARING:
            portfolio["weights_in"] = "shares"
        elif abs(total - 100) <= 0.5:
            scaled = {name: weight * (100 / total) for name, weight in weights.items()}
            portfolio |= {"weights_in": "percent", "weights": scaled}
        else:
            portfolio["weights_in"] = "money"


def _hold_limits(portfolio: Section) -> None:
    if any(portfolio.get(name) is not None for name in _LIMITS):
        portfolio["limit_level"] = portfolio.get("limit_level") or portfolio.get("level", 0.99)
        portfolio["limit_horizon"] = portfolio.get("limit_horizon") or portfolio.get("horizon", 1)


def _simple_thresholds(stress: Section, levels: Container[str]) -> list[str]:
    """They were log returns, and could have the sign of the other direction."""
    rises = stress.get("rises") or ()
    turned = []
    for name, move in (stress.get("thresholds") or {}).items():
        sign = 1 if name in rises or "all" in rises else -1
        turned += [name] if sign * move < 0 else []
        simple = move if name in levels else 100 * math.expm1(move / 100)
        stress["thresholds"][name] = sign * abs(simple)
    text = f"The stress threshold of {listing(turned)} now has the sign of its direction."
    return [text] if turned else []


def _name_symbols(document: Section) -> list[str]:
    """An analysis of a series that has left Yahoo's preset gets its symbols one by one."""
    data = document["data"]
    series = data.get("series") or ()
    is_preset = data.get("source") == "yahoo" and data.get("tickers") == ["world-20"]
    if not is_preset or _GONE_FROM_WORLD_20.keys().isdisjoint(series):
        return []
    groups = PRESETS["world-20"].groups
    known = {name: (ticker, group) for group in groups for ticker, name in groups[group].items()}
    known = {name: entry for name, entry in (known | _GONE_FROM_WORLD_20).items() if name in series}
    symbols = {name: symbol for name, (symbol, _) in known.items()}
    data["tickers"] = list(symbols.values())
    data["groups"] = {name: group for name, (_, group) in known.items()} | data.get("groups", {})
    for section in _SECTIONS:
        document[section] = renamed(document.get(section, {}), symbols)
    portfolio = document["portfolio"]
    matches = {
        name: symbols.get(match, match) for name, match in portfolio.get("matches", {}).items()
    }
    portfolio["matches"] = symbols | matches
    return ["Yahoo's preset has changed, so the series now go by their symbols."]


def _upgrade_tab(tab: Section, filled: Sequence[str]) -> None:
    """The dashboard kept a preset and changes to it, and without a preset meant the classic one."""
    tab.pop("calendar_is_open")
    is_classic = tab["choices"].setdefault("model_preset", "classic") == "classic"
    # The recommended model had no market-wide component.
    tab["left_open"] += [name for name in filled if is_classic or name != "market"]
    if opened := tab["opened"]:
        opened.pop("accounted_for")
        opened["first_read_by"] = "1.1" if "kinds" in opened["choices"] else "1.0"
        # Its choices are the tab's by now. These only say which data it was saved with.
        kept = ("source", "series", "start", "end", "kind", "kinds")
        opened["choices"] = {
            name: choice for name, choice in opened["choices"].items() if name in kept
        }


def upgraded(original: Section, files: Sequence[File]) -> tuple[Section, tuple[str, ...]]:
    """With a sentence for each choice that could not be kept as it was."""
    document = deepcopy(original)
    document["version"] = 2
    document["data"] = data = _DATA_DEFAULTS | document["data"]
    filled = [name for name in _MODEL_DEFAULTS if name not in document["model"]]
    document["model"] = _MODEL_DEFAULTS | document["model"]
    detected: dict[str, str] = {}
    if "tab" in document:
        pins, detected = rereading.left_to_detection(data, document["portfolio"], files)
        data |= pins
        document["tab"]["left_open"] = [n for n in document["tab"]["left_open"] if n not in pins]
        _upgrade_tab(document["tab"], filled)
    elif document["portfolio"].get("value") == _NOMINAL_VALUE:
        document["portfolio"]["value"] = None
    levels = _Levels(data, detected)
    _state_unit_of_weights(document["portfolio"], levels)
    _hold_limits(document["portfolio"])
    changes = [*_simple_thresholds(document["stress"], levels), *_name_symbols(document)]
    included = [(name, content) for name, content in files_of(document) if content is not None]
    return document, (*changes, *changes_to_holdings(document, files or included))

"""What can be shocked, and what each shock comes to for the series."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.errors import SettingError, listing
from engine.data.currencies.codes import is_currency
from engine.data.currencies.conversion import foreign_series
from engine.data.names import matching
from engine.data.panel import Panel
from engine.risk.book.book import Book

VOLATILITY = "Volatility"
YIELDS = "Yields"
_IN_BASIS_POINTS = " (bp)"
_MOST_RISE = 10_000


@dataclass(frozen=True)
class Target:
    kind: str
    """series, group, currency, yields or volatility."""
    unit: str
    members: tuple[str, ...] = ()
    """Series; for yields, the holdings with a duration and the series that are yields."""


@dataclass(frozen=True, eq=False)
class Shocks:
    given: dict[str, tuple[float, Target]]
    series: dict[str, float]
    """In simple percent, or for a level in points."""
    currencies: dict[str, float]
    volatility: float
    corrections: pd.Series
    """By position, in percent of the value: where bonds of several durations share a series."""

    @property
    def is_local(self) -> bool:
        """Whether the series move in their own currencies."""
        return any(target.kind in ("currency", "yields") for _, target in self.given.values())


def in_basis_points(name: str) -> str:
    return name + _IN_BASIS_POINTS


def without_unit(name: str) -> str:
    return name.removesuffix(_IN_BASIS_POINTS)


def as_moves(given: Mapping[str, object]) -> dict[str, object]:
    """Moves may be typed with their units, as -10% or 50bp."""
    moves: dict[str, object] = {}
    for name, move in given.items():
        typed = isinstance(move, str) and re.fullmatch(
            r"([-+]?\d*\.?\d+(?:e-?\d+)?) ?(%|bps?)?", move.strip().lower()
        )
        if typed:
            name, move = (
                in_basis_points(name) if typed[2] in ("bp", "bps") else name,
                float(typed[1]),
            )
        moves[name] = move
    return moves


def _groups(book: Book, panel: Panel) -> dict[str, dict[str, None]]:
    """A series that is held counts under the groups of its holdings."""
    positions = book.positions
    held = set(positions["series"])
    pairs = [(group, name) for name, group in panel.groups.items() if name not in held]
    members: dict[str, dict[str, None]] = {}
    for group, name in [*zip(positions["group"], positions["series"], strict=True), *pairs]:
        if name not in book.currency_series:
            members.setdefault(group, {})[name] = None
    return members


def _yields(book: Book) -> dict[str, Target]:
    bonds = [name for name in book.durations if name in book.exposures.index]
    positions = book.positions
    on_yields = positions["series"][positions["series"].isin(book.payoffs.durations)]
    members = {name: [name] for name in (*bonds, *book.payoffs.durations)}
    for name in (*bonds, *on_yields.index):
        member = on_yields.get(name, name)
        for key in dict.fromkeys([name, *positions.loc[name, ["series", "group"]]]):
            members[key] = list(dict.fromkeys([*members.get(key, []), member]))
    if members:
        members = {YIELDS: [*bonds, *book.payoffs.durations]} | members
    return {
        in_basis_points(key): Target("yields", "bp", tuple(names)) for key, names in members.items()
    }


def shockable(book: Book, panel: Panel) -> dict[str, Target]:
    names = [name for name in panel.names if name not in book.currency_series]
    targets = {
        group: Target("group", panel.unit_of(next(iter(members))), tuple(members))
        for group, members in _groups(book, panel).items()
        if len(members) < len(names) and (len(members) > 1 or group not in panel.group_names)
    }
    targets |= {name: Target("series", panel.unit_of(name), (name,)) for name in names}
    if not panel.selection.hedged:
        for code in dict.fromkeys(
            [*panel.dataset.currency_series, *foreign_series(panel).values()]
        ):
            key = f"{code} in {panel.currency}" if code in targets else code
            targets[key] = Target("currency", "%", (code,))
    if book.portfolio.options:
        targets.setdefault(VOLATILITY, Target("volatility", "points"))
    return targets | _yields(book)


def _of_yields(changes: Mapping[str, float], book: Book) -> tuple[dict[str, float], pd.Series]:
    """A price series moves by the average of its bonds' moves."""
    levels = {name: points for name, points in changes.items() if name in book.payoffs.durations}
    bonds = book.positions.loc[[name for name in changes if name not in levels]]
    moves = pd.Series(
        {name: -book.durations[name] * changes[name] for name in bonds.index}, dtype=float
    )
    sizes = bonds["weight"].abs()
    by_series = (moves * sizes).groupby(bonds["series"]).sum() / sizes.groupby(
        bonds["series"]
    ).sum()
    corrections = (moves - bonds["series"].map(by_series).astype(float)) * bonds["weight"]
    return levels | by_series.to_dict(), corrections


def shocks_of(moves: Mapping[str, float], book: Book, panel: Panel) -> Shocks:
    """A shock to one series or bond overrides that to its group."""
    menu = shockable(book, panel)
    if unknown := [name for name in moves if name not in menu]:
        raise SettingError(
            f"{listing(unknown)} cannot be shocked. Choose from: {listing(menu, 30)}.", "shock"
        )
    given = {name: (move, menu[name]) for name, move in moves.items()}
    by_kind: dict[str, dict[str, float]] = {"series": {}, "currency": {}, "yields": {}}
    for name, (move, target) in sorted(
        given.items(), key=lambda item: (item[1][1].kind == "series", -len(item[1][1].members))
    ):
        if target.kind == "group" and len({panel.unit_of(member) for member in target.members}) > 1:
            raise SettingError(
                f"{name} holds both prices and levels, which move in different units. Shock its "
                "series one by one.",
                "shock",
            )
        points = move / 100 if target.kind == "yields" else move
        by_kind.get(target.kind, by_kind["series"]).update(dict.fromkeys(target.members, points))
    of_bonds, corrections = _of_yields(by_kind["yields"], book)
    series = by_kind["series"] | of_bonds
    for name, move in (series | by_kind["currency"]).items():
        if abs(move) > _MOST_RISE or (move <= -100 and name not in panel.in_levels):
            raise SettingError(
                f"{name} cannot move by {move:,g}: a price falls by less than 100%, and no shock is "
                f"larger than {_MOST_RISE:,}.",
                "shock",
            )
    volatility = sum(move for move, target in given.values() if target.kind == "volatility")
    corrections = corrections.reindex(book.exposures.index, fill_value=0.0).astype(np.float64)
    return Shocks(given, series, by_kind["currency"], volatility, corrections)


def respelled(given: Mapping[str, float], book: Book, panel: Panel) -> dict[str, float]:
    """Under the names that `shockable` has. A holding's name stands for its series."""
    names = matching(given, list(shockable(book, panel)))
    series = book.positions["series"]
    moves = {names.get(name) or series.get(name, name): move for name, move in given.items()}
    if not panel.selection.base and any(is_currency(n) and n not in names for n in given):
        raise SettingError(
            "A currency moves against a base currency. Choose one (--base).", "shock"
        )
    if len(moves) < len(given):
        raise SettingError(f"One series is shocked twice among {listing(given)}.", "shock")
    return moves

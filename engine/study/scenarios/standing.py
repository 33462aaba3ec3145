"""A named set of shocks, which a committee sees at every meeting."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from engine.core.errors import InputError, SettingError, listing
from engine.core.settings import Choices, Settings, part, setting
from engine.core.warnings import StudyWarning, warning
from engine.data.currencies.codes import is_currency
from engine.data.currencies.conversion import foreign_series
from engine.data.panel import Panel
from engine.risk.book.book import Book
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.earlier import Snapshot
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk_change import ChangeSettings
from engine.study.result import Basis
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.outcome import Outcome
from engine.study.scenarios.shock import Shock, shock
from engine.study.scenarios.shockable import (
    VOLATILITY,
    YIELDS,
    in_basis_points,
    respelled,
    shockable,
)

STARTER = "starter"
MOST_SCENARIOS = 50
_ONLY_WHERE_HELD = VOLATILITY, in_basis_points(YIELDS)
_FAR = (
    scenario_warnings.ShockBeyondTheRecord,
    scenario_warnings.ShockBeyondTheVolatility,
    scenario_warnings.ShocksAtOdds,
)


def starter_set(book: Book, panel: Panel) -> dict[str, dict[str, float]]:
    """In the book's own names: its largest market falls, yields rise, and foreign currencies fall."""
    menu = shockable(book, panel)
    at_risk = book.positions.drop(list(book.durations), errors="ignore")
    at_risk = at_risk[~at_risk["series"].isin([*book.currency_series, *panel.in_levels])]
    scenarios = {}
    if len(at_risk):
        group = at_risk["weight"].groupby(at_risk["group"]).sum().idxmax()
        members = at_risk["series"][at_risk["group"] == group]
        falling = [group] if group in menu else list(dict.fromkeys(members))
        jump = {VOLATILITY: 15.0} if VOLATILITY in menu else {}
        subject = group if group != "Other" else "Markets"
        for size in (10, 25):
            scenarios[f"{subject} down {size}%"] = dict.fromkeys(falling, -float(size)) | jump
    if in_basis_points(YIELDS) in menu:
        scenarios["Yields up 100 bp"] = {in_basis_points(YIELDS): 100.0}
    of_series = foreign_series(panel) | {
        name: code for code, name in panel.dataset.currency_series.items()
    }
    held = {(of_series.get(name),) for name in book.series_held}
    if currencies := [
        name for name, to in menu.items() if to.kind == "currency" and to.members in held
    ]:
        scenarios["Foreign currencies down 10%"] = dict.fromkeys(currencies, -10.0)
    return scenarios


def _with_the_starter_set(context: Context, values: Choices) -> dict[str, dict[str, float]]:
    given: dict[str, dict[str, float]] = values["scenarios"]
    if given != {STARTER: {}}:
        return given
    return starter_set(book_of(part(values, PortfolioSettings), context.panel), context.panel)


@dataclass(frozen=True)
class StandingSettings(Settings, section="portfolio"):
    scenarios: dict[str, dict[str, float]] = setting(
        {},
        "Standing scenarios",
        f"A file with rows of Scenario, Series and Shock; or '{STARTER}', for a small set that suits "
        "the portfolio.",
        spelled_out=_with_the_starter_set,
        implies={"scenario_mode": "standing"},
        as_text=True,
        private=True,
        control="none",
    )


@warning
class ScenariosBeyondTheRecord(StudyWarning):
    names: tuple[str, ...]

    topic = "large shocks"
    minor = True

    @property
    def sentence(self) -> str:
        return (
            f"The data hold no move like {listing(self.names, 6)}, so what the other series do then "
            "is extrapolated."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Standing(Outcome):
    """As an outcome, it is the worst of its scenarios.

    Attributes
    ----------
    table : DataFrame
        By scenario: the `return` in simple percent and in `money`; with a benchmark, its return and
        the `difference`; and the return at the `last_meeting`, where a saved analysis has one.
    shocks : dict
        The whole result of each.
    not_held : list of str
        What was to be shocked, and is not in this portfolio.
    """

    shocks: dict[str, Shock]
    earlier: dict[str, float]
    not_held: list[str]

    scenario = "standing"

    @property
    def table(self) -> pd.DataFrame:
        rows = {
            name: {"return": each.gain, "money": each.money} | (each.against_benchmark or {})
            for name, each in self.shocks.items()
        }
        table = pd.DataFrame.from_dict(rows, "index").astype(float).rename_axis("Scenario")
        return table.assign(last_meeting=pd.Series(self.earlier)) if self.earlier else table

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"scenarios": self.table, "not_held": self.not_held}


def _for_this_book(moves: Mapping[str, float], book: Book, panel: Panel) -> dict[str, float]:
    """A set outlasts the options, the bonds or the currency that it was written for."""
    menu = shockable(book, panel)
    return {
        name: move
        for name, move in moves.items()
        if name in menu
        or not (name in _ONLY_WHERE_HELD or (is_currency(name) and panel.selection.base))
    }


def standing_over(
    context: Context,
    book: Book,
    settings: StandingSettings,
    horizon: int,
    earlier: dict[str, float],
) -> Standing:
    if not 0 < len(settings.scenarios) <= MOST_SCENARIOS:
        raise SettingError(
            f"Give from 1 to {MOST_SCENARIOS} standing scenarios (--scenarios).", "scenarios"
        )
    shocks = {}
    not_held: dict[str, None] = {}
    for name, given in settings.scenarios.items():
        moves = _for_this_book(given, book, context.panel)
        not_held |= dict.fromkeys(key for key in given if key not in moves)
        try:
            if not given:
                raise InputError("It has no shock.")
            shocks[name] = shock(context, book, respelled(moves, book, context.panel), horizon)
        except InputError as error:
            raise SettingError(f"In the scenario '{name}': {error}", "scenarios") from None
    far = tuple(
        name for name, each in shocks.items() if any(isinstance(w, _FAR) for w in each.warnings)
    )
    warnings = [
        warning
        for each in shocks.values()
        for warning in each.answer_warnings
        if not isinstance(warning, _FAR)
    ]
    worst = min(shocks.values(), key=lambda each: each.gain)
    parts = {member.name: getattr(worst, member.name) for member in fields(Outcome)}
    parts["basis"] = Basis.of(context, [*warnings, *[ScenariosBeyondTheRecord(far)] * bool(far)])
    return Standing(**parts, shocks=shocks, earlier=earlier, not_held=list(not_held))


def standing(
    context: Context, book: Book, settings: StandingSettings, change: ChangeSettings
) -> Standing:
    """What each of a named set of shocks would do, beside its result at the last meeting."""
    has_earlier = change.since_source == "analysis" and change.since_figures
    earlier = Snapshot.from_text(change.since_figures).scenarios if has_earlier else {}
    return standing_over(context, book, settings, 1, earlier)

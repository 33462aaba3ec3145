"""Two periods to compare: those that were chosen, or else the calmest and the most volatile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError, SettingError, listing, when
from engine.core.settings import Settings, same_as, setting
from engine.core.warnings import Caveat
from engine.data.panel import Panel
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.numerics.compiling import Array, Mask
from engine.risk.scenarios.windows import Window, named_windows, window_of, window_sums
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.model import cautions
from engine.study.result import LazyResult
from engine.study.scenarios.archive import closes_of

SHORTEST = 20
# Picking periods for their volatility picks their luck too: at 5%, a constant copula's average
# tau would seem to differ one time in six.
SIGNIFICANCE_WHEN_FOUND = 0.005
CALMEST = "calmest"
MOST_VOLATILE = "most volatile"
_UNDATED_YEAR = 250
# Two years of monthly data would hold no tail.
_SHORTEST_USUAL = 100
_SPELLING = "a crisis such as financial-crisis, START:END from close to close, a month or a year"


@dataclass(frozen=True)
class PeriodSettings(Settings, section="pages"):
    first_period: str | None = setting(
        None,
        "First period",
        f"What to compare with: {_SPELLING}. By default the calmest stretch outside the second.",
    )
    second_period: str | None = setting(
        None,
        "Second period",
        f"What is compared: {_SPELLING}. By default the most volatile stretch outside the first.",
    )


@dataclass(frozen=True)
class GradeSource(Settings):
    filtered: bool = same_as(PairSettings, "filtered")


@dataclass(frozen=True)
class Stretch:
    window: Window
    start: Any
    """The close from which its first return runs."""
    end: Any
    found_as: str = ""
    """CALMEST or MOST_VOLATILE; empty if it was chosen."""
    runner_up: bool = False
    """Whether a calmer or more volatile one overlaps the other period."""

    def __len__(self) -> int:
        return len(self.window)

    @property
    def facts(self) -> dict[str, Any]:
        name = self.window.name or self.found_as
        return {"name": name, "start": self.start, "end": self.end, "observations": len(self)}


def crisis_menu(panel: Panel, shortest: int = SHORTEST) -> dict[str, str]:
    named = named_windows(closes_of(panel))
    return {key: own.name for key, own in named.items() if len(own) >= shortest}


def _stretch(panel: Panel, window: Window, **how: Any) -> Stretch:
    closes = closes_of(panel)
    return Stretch(window, closes[window.first], closes[window.last], **how)


def _span(stretch: Stretch) -> str:
    return f"{when(stretch.start)} to {when(stretch.end)}"


def _chosen(panel: Panel, text: str | None, name: str, shortest: int, need: str) -> Stretch | None:
    if not text:
        return None
    try:
        if text.strip().casefold() == "worst":
            raise InputError("For the most volatile stretch, leave the second period unset.")
        stretch = _stretch(panel, window_of(text, closes_of(panel)))
    except InputError as error:
        raise SettingError(str(error).replace("from: worst, ", "from: "), name) from None
    if len(stretch) < shortest:
        raise SettingError(
            f"The {name.replace('_', ' ')}, {_span(stretch)}, is too short: {need} takes "
            f"{shortest:,} {panel.period.plural}, and it has {len(stretch):,}. Choose a longer one.",
            name,
        )
    return stretch


def usual_length(rows: int, per_year: int | None, shortest: int = SHORTEST) -> int:
    """At most a third of the rows, so that another fits beside it wherever it lies."""
    return max(min(max(2 * (per_year or _UNDATED_YEAR), _SHORTEST_USUAL), rows // 3), shortest)


def turbulence(returns: Array, length: int) -> tuple[Array, Array]:
    """For each first row: the series' average volatility, each in units of its own usual one; and
    how many series have all of those rows."""
    squares = returns**2
    usual = np.nanmean(squares, axis=0)
    variances = window_sums(squares / np.where(usual > 0, usual, 1), length) / length
    present = np.isfinite(variances).sum(axis=1)
    return np.nansum(np.sqrt(variances), axis=1) / np.maximum(present, 1), present


def _found(panel: Panel, kind: str, other: Stretch | None, shortest: int, need: str) -> Stretch:
    """Among the dates that the most series cover."""
    returns = panel.returns.to_numpy()
    rows = len(returns)
    shared = int(np.isfinite(returns).all(axis=1).sum())
    length = usual_length(
        shared if shared >= 3 * shortest else rows, panel.period.per_year, shortest
    )
    if other is not None:
        length = min(length, max(other.window.first, rows - other.window.last))
    if other is not None and length < shortest:
        raise SettingError(
            f"Beside {_span(other)} there is no room for another period: {need} takes "
            f"{shortest:,} {panel.period.plural} in each. Choose a shorter one.",
            "second_period" if kind == CALMEST else "first_period",
        )
    level, present = turbulence(returns, length)
    firsts = np.arange(len(level))
    if other is None:
        free: Mask = np.maximum(firsts, rows - firsts - length) >= shortest
    else:
        free = (firsts + length <= other.window.first) | (firsts >= other.window.last)
    best_first = np.lexsort((level if kind == CALMEST else -level, -present))
    first = int(best_first[free[best_first]][0])
    runner_up = bool(first != best_first[0])
    return _stretch(panel, Window(first, first + length), found_as=kind, runner_up=runner_up)


def stretches_of(
    panel: Panel, settings: PeriodSettings, shortest: int = SHORTEST, need: str = "a comparison"
) -> tuple[Stretch, Stretch]:
    """`need` is what takes `shortest` returns in each, for a refusal."""
    if len(panel.returns) < 2 * shortest:
        raise InputError(
            f"The data is too short for two periods: {need} takes {shortest:,} "
            f"{panel.period.plural} in each, and there are {len(panel.returns):,} in all."
        )
    first = _chosen(panel, settings.first_period, "first_period", shortest, need)
    second = _chosen(panel, settings.second_period, "second_period", shortest, need)
    second = second or _found(panel, MOST_VOLATILE, first, shortest, need)
    first = first or _found(panel, CALMEST, second, shortest, need)
    if first.window.first < second.window.last and second.window.first < first.window.last:
        raise SettingError(
            f"The periods overlap: the first runs from {_span(first)}, and the second from "
            f"{_span(second)}. Choose periods that share no {panel.period.name}.",
            "first_period",
        )
    return first, second


def unusable(panel: Panel, names: Sequence[str], stretches: Sequence[Stretch]) -> dict[str, str]:
    """The series that cannot be ranked in both periods, each with a clause that says why."""
    reasons: dict[str, str] = {}
    for place, stretch in zip(("first", "second"), stretches, strict=True):
        returns = panel.returns[list(names)].iloc[stretch.window.rows]
        counts = returns.count()
        for name in returns.columns[(counts < len(returns)) | (returns.max() == returns.min())]:
            if not counts[name]:
                reason = "has no history in"
            elif counts[name] < len(returns):
                reason = (
                    f"has only {counts[name]:,} of the {len(returns):,} {panel.period.plural} of"
                )
            else:
                reason = "does not move in"
            reasons.setdefault(name, f"{name} {reason} the {place} period")
    return reasons


@dataclass(frozen=True, eq=False, repr=False)
class TwoPeriods(LazyResult):
    """About the data of two periods, each ranked on its own."""

    periods: tuple[Stretch, Stretch]
    filtered: bool
    compared: list[str]
    left_out: dict[str, str]

    @property
    def series_used(self) -> list[str]:
        return self.compared

    @property
    def by_volatility(self) -> bool:
        return any(own.found_as for own in self.periods)

    @property
    def significance(self) -> float:
        return SIGNIFICANCE_WHEN_FOUND if self.by_volatility else SIGNIFICANCE

    @property
    def _samples(self) -> tuple[Array, Array]:
        shocks = fits.own_shocks(self._context, self.compared, self.filtered)
        return shocks[self.periods[0].window.rows], shocks[self.periods[1].window.rows]

    @property
    def _identity(self) -> tuple[object, ...]:
        """All that the samples depend on, beside the returns."""
        margins = fits.margins_identity(self._context) if self.filtered else None
        return [own.window for own in self.periods], self.compared, margins

    def dates(self, stretch: Stretch) -> pd.Index:
        return self.panel.returns.index[stretch.window.rows]

    def _cautions(self) -> list[str]:
        found = cautions.of_margins(self._context, self.compared) if self.filtered else []
        if self.left_out:
            found.append(f"Left out of the comparison: {listing(self.left_out.values(), 8)}.")
        if self.panel.ragged and self.by_volatility:
            text = (
                "A period that is not chosen is sought among the dates that the most series cover."
            )
            found.append(Caveat(text, topic="periods", minor=True))
        return found

    def _facts(self) -> dict[str, Any]:
        return {
            "first_period": self.periods[0].facts,
            "second_period": self.periods[1].facts,
            "filtered": self.filtered,
            "significance": self.significance,
            "compared": self.compared,
            "left_out": list(self.left_out),
        }


def usable(
    context: Context, names: Sequence[str], stretches: Sequence[Stretch]
) -> tuple[list[str], dict[str, str]]:
    """The series to compare, and why the others are left out."""
    reasons = unusable(context.panel, names, stretches)
    kept = [name for name in names if name not in reasons]
    if len(kept) < 2:
        raise InputError(
            f"No pair can be compared between {_span(stretches[0])} and {_span(stretches[1])}: "
            f"{listing(reasons.values())}. Choose other periods or series."
        )
    return kept, reasons

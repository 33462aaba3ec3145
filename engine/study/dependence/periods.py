"""Two periods to compare: those that were chosen, or else the calmest and the most volatile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from engine.core.errors import InputError, SettingError, listing, when
from engine.core.settings import Settings, same_as, setting
from engine.core.warnings import StudyWarning, warning
from engine.data.closures import all_open
from engine.data.panel import Panel
from engine.dependence.differences import Contrast
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.numerics.compiling import Array, Indices
from engine.risk.scenarios.turbulence import ranked_starts, usual_length
from engine.risk.scenarios.windows import Window, named_windows, window_of
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult
from engine.study.scenarios.archive import closes_of

Tested = TypeVar("Tested")
SHORTEST = 20
# Picking periods for their volatility picks their luck too: at 5%, a constant copula's average
# tau would seem to differ one time in six.
SIGNIFICANCE_WHEN_FOUND = 0.005
CALMEST = "calmest"
MOST_VOLATILE = "most volatile"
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
    return {key: window.name for key, window in named.items() if len(window) >= shortest}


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
        stretch = _stretch(panel, window_of(text, closes_of(panel), others=()))
    except InputError as error:
        raise SettingError(str(error), name) from None
    if len(stretch) < shortest:
        raise SettingError(
            f"The {name.replace('_', ' ')}, {_span(stretch)}, is too short: {need} takes "
            f"{shortest:,} {panel.period.plural}, and it has {len(stretch):,}. Choose a longer one.",
            name,
        )
    return stretch


def _sought(panel: Panel, kind: str, other: Stretch | None, shortest: int, need: str) -> Stretch:
    """Among the dates that the most series cover."""
    returns = panel.returns.to_numpy()
    rows = len(returns)
    length = usual_length(returns, panel.period.per_year, shortest)
    if other is not None:
        length = min(length, max(other.window.first, rows - other.window.last))
    if other is not None and length < shortest:
        raise SettingError(
            f"Beside {_span(other)} there is no room for another period: {need} takes "
            f"{shortest:,} {panel.period.plural} in each. Choose a shorter one.",
            "second_period" if kind == CALMEST else "first_period",
        )
    starts = ranked_starts(returns, length, calmest=kind == CALMEST)
    if other is None:
        free = np.maximum(starts, rows - starts - length) >= shortest
    else:
        free = (starts + length <= other.window.first) | (starts >= other.window.last)
    first = int(starts[free][0])
    runner_up = bool(first != starts[0])
    return _stretch(panel, Window(first, first + length), found_as=kind, runner_up=runner_up)


def _stretches(
    panel: Panel, settings: PeriodSettings, shortest: int, need: str
) -> tuple[Stretch, Stretch]:
    if len(panel.returns) < 2 * shortest:
        raise InputError(
            f"The data is too short for two periods: {need} takes {shortest:,} "
            f"{panel.period.plural} in each, and there are {len(panel.returns):,} in all."
        )
    first = _chosen(panel, settings.first_period, "first_period", shortest, need)
    second = _chosen(panel, settings.second_period, "second_period", shortest, need)
    second = second or _sought(panel, MOST_VOLATILE, first, shortest, need)
    first = first or _sought(panel, CALMEST, second, shortest, need)
    if first.window.first < second.window.last and second.window.first < first.window.last:
        raise SettingError(
            f"The periods overlap: the first runs from {_span(first)}, and the second from "
            f"{_span(second)}. Choose periods that share no {panel.period.name}.",
            "first_period",
        )
    return first, second


def _unusable(panel: Panel, names: Sequence[str], stretches: Sequence[Stretch]) -> dict[str, str]:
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


@warning
class LeftOutOfComparison(StudyWarning):
    reasons: dict[str, str]
    """By series."""

    @property
    def sentence(self) -> str:
        return f"Left out of the comparison: {listing(self.reasons.values(), 8)}."


@warning
class PeriodOnBestCoveredDates(StudyWarning):
    topic = "periods"
    minor = True
    sentence = "A period that is not chosen is sought among the dates that the most series cover."


@dataclass(frozen=True)
class Change:
    first: float
    second: float
    p_value: float
    beyond_noise: bool

    @classmethod
    def of(cls, contrast: Contrast, significance: float) -> "Change":
        """Of a family of one."""
        return cls(
            contrast.first.item(),
            contrast.second.item(),
            contrast.p_values.item(),
            bool(contrast.beyond_noise(significance).item()),
        )


@dataclass(frozen=True, eq=False, repr=False)
class TwoPeriods(StudyResult):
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
        return any(period.found_as for period in self.periods)

    @property
    def significance(self) -> float:
        return SIGNIFICANCE_WHEN_FOUND if self.by_volatility else SIGNIFICANCE

    def rows(self, stretch: Stretch) -> Indices:
        """Of a single pair, without the days on which either market was closed."""
        rows: Indices = np.arange(len(self.panel.returns))[stretch.window.rows]
        return rows[all_open(self.panel, self.compared)[rows]] if len(self.compared) == 2 else rows

    def dates(self, stretch: Stretch) -> pd.Index:
        return self.panel.returns.index[self.rows(stretch)]

    def _facts(self) -> dict[str, Any]:
        return {
            "first_period": self.periods[0].facts,
            "second_period": self.periods[1].facts,
            "filtered": self.filtered,
            "significance": self.significance,
            "compared": self.compared,
            "left_out": list(self.left_out),
        }


def two_periods(
    context: Context,
    settings: PeriodSettings,
    names: Sequence[str],
    filtered: bool,
    shortest: int = SHORTEST,
    need: str = "a comparison",
) -> TwoPeriods:
    """`need` is what takes `shortest` returns in each period, for a refusal."""
    context.require_dependence()
    first, second = periods = _stretches(context.panel, settings, shortest, need)
    left_out = _unusable(context.panel, names, periods)
    compared = [name for name in names if name not in left_out]
    if len(compared) < 2:
        raise InputError(
            f"No pair can be compared between {_span(first)} and {_span(second)}: "
            f"{listing(left_out.values())}. Choose other periods or series."
        )
    warnings = list(fit_warnings.of_margins(context, compared)) if filtered else []
    if left_out:
        warnings.append(LeftOutOfComparison(left_out))
    if context.panel.ragged and (first.found_as or second.found_as):
        warnings.append(PeriodOnBestCoveredDates())
    return TwoPeriods(Basis.of(context, warnings), periods, filtered, compared, left_out)


def samples_of(context: Context, chosen: TwoPeriods) -> list[Array]:
    """For each period, as [day, series]."""
    shocks = fits.shocks_with_gaps(context, chosen.compared, chosen.filtered)
    return [shocks[chosen.rows(period)] for period in chosen.periods]


def cached_test(
    context: Context, chosen: TwoPeriods, key: object, test: Callable[[Array, Array], Tested]
) -> Tested:
    """`test` takes the two samples, and `key` holds all else that it depends on."""
    margins = fits.margins_identity(context) if chosen.filtered else None
    samples = [period.window for period in chosen.periods], chosen.compared, margins
    return context.cached(
        "period tests", (key, samples), lambda _: test(*samples_of(context, chosen))
    )

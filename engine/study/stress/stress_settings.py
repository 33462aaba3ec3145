"""The choices of a stress test, and their defaults."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from engine.core.errors import InputError, SettingError, listing
from engine.core.limits import MAX_SERIES_MODELLED
from engine.core.settings import Choices, Settings, setting
from engine.data.panel import Panel
from engine.risk.scenarios.waiting import LONG_RUN
from engine.study import menus
from engine.study.context import SEQUENTIAL, Context
from engine.study.moves import move_of
from engine.study.stress.largest_risks import largest_risks

ALL = ("all",)


def _stressed(values: Choices) -> tuple[str, ...]:
    return tuple(values.get("thresholds") or values["stress_series"])


def _unless_thresholds(otherwise: Any) -> Any:
    return lambda context, values: tuple(values.get("thresholds") or otherwise(context, values))


def _book_risks(context: Context, values: Choices) -> dict[str, bool]:
    """Empty unless the question is about a portfolio that has joint risks to stress."""
    if not values.get("about_the_book"):
        return {}
    try:
        risks = largest_risks(context, values)
    except InputError:  # The portfolio's own answers say why.
        return {}
    return risks if len(risks) > 1 else {}


def _quick_series(context: Context, values: Choices) -> tuple[str, ...]:
    """Series that were named as rising were picked among the first three."""
    named = set(values.get("rises") or ()) - set(ALL)
    largest = () if named else tuple(_book_risks(context, values))
    return largest or menus.first_three(context, values)


def _quick_rises(context: Context, values: Choices) -> tuple[str, ...]:
    risks = {} if values.get("thresholds") else _book_risks(context, values)
    if tuple(risks) != values["stress_series"]:
        return ()
    return tuple(name for name, rises in risks.items() if rises)


def _counts(context: Context, values: Choices) -> dict[int, str]:
    return {count: f"At least {count}" for count in range(len(values["stress_series"]), 0, -1)}


def _copulas(context: Context, values: Choices) -> dict[str, str]:
    return menus.copulas(len(values["stress_series"])) | {SEQUENTIAL: "Sequential compounding"}


@dataclass(frozen=True)
class AboutTheBook(Settings):
    """Before `StressSettings` in a question, it makes the portfolio's largest risks the default."""

    about_the_book: bool = setting(
        True, "About the book", "Stresses the largest risks.", has_flag=False, control="none"
    )


@dataclass(frozen=True)
class StressSettings(Settings, section="stress"):
    stress_series: tuple[str, ...] | None = setting(
        None,
        "Series",
        "The series to stress, on the dates of all; by default all, and in a report the portfolio's "
        "largest risks.",
        menu=menus.series,
        spelled_out=lambda context, values: _stressed(values),
        usual=_unless_thresholds(menus.all_series),
        quick=_unless_thresholds(_quick_series),
        implies={"thresholds": None},
    )
    rises: tuple[str, ...] = setting(
        (),
        "Those that rise",
        "The series that rise instead of fall, or 'all'.",
        menu=lambda context, values: menus.named([*values["stress_series"], *ALL]),
        quick=_quick_rises,
    )
    today: bool = setting(
        False,
        "Basis",
        "Today uses the model's margins and dynamics, as they stand now. The long run ignores "
        "volatility.",
        offered={False: "Long run", True: "Today"},
        control="switch",
    )
    at_least: int | None = setting(
        None,
        "How many",
        "How many of the series must pass their thresholds; by default all.",
        bounds=(1, MAX_SERIES_MODELLED),
        menu=_counts,
        unset="All of them",
    )
    thresholds: dict[str, float] | None = setting(
        None,
        "Thresholds as",
        "Moves by series, in simple percent or a level's points, in place of the quantile and the "
        "series. A fall of 3 is -3 or 3.",
        menu=menus.series,
    )
    quantile: float = setting(
        0.1,
        "Each in its most extreme (%)",
        "Each series' threshold, as the share of its returns beyond it.",
        bounds=(0, 1),
        exclusive=True,
        applies=lambda values: not values["thresholds"],
        implies={"thresholds": None},
    )
    stress_copulas: tuple[str, ...] = setting(
        menus.COMPARED_COPULAS,
        "Copulas to compare",
        "The copulas to set beside the model's; one of them may be 'sequential'.",
        keyword="compare",
        menu=_copulas,
        folded=True,
    )

    @property
    def series(self) -> tuple[str, ...]:
        return _stressed(vars(self))

    @property
    def rising(self) -> tuple[str, ...]:
        return self.series if self.rises == ALL else self.rises


def log_thresholds(panel: Panel, settings: StressSettings) -> dict[str, float]:
    """As percent log returns. The direction gives each its sign."""
    moves = settings.thresholds or {}
    falling = [moves[name] for name in moves if name not in settings.rising]
    if falling and min(falling) < 0 < max(falling):
        upward = [name for name in moves if moves[name] > 0 and name not in settings.rising]
        raise SettingError(
            f"The threshold of {listing(upward)} is above zero, and others are below. Name the "
            f"series that rise (--rises '{upward[0]}'), or give all falls one sign.",
            "thresholds",
        )
    returns = {}
    for name, move in moves.items():
        returns[name] = move = abs(move) if name in settings.rising else -abs(move)
        if name not in panel.in_levels:
            if move <= -100:
                raise SettingError(f"{name} cannot fall by {-move:g}%.", "thresholds")
            returns[name] = 100 * math.log1p(move / 100)
    return returns


def typical_thresholds(
    panel: Panel, series: Sequence[str], rises: Sequence[str]
) -> dict[str, float]:
    """Round moves near the default quantile, to start from."""
    tail = StressSettings.quantile
    rising = series if rises == ALL else rises
    quantiles = {
        name: panel.returns[name].quantile(1 - tail if name in rising else tail) for name in series
    }
    return {name: float(f"{move_of(panel, name, value):.2g}") for name, value in quantiles.items()}


def long_run_basis(model: Choices, choices: Choices, given: Choices) -> Choices:
    """The model's copula, static, on the returns as they came; unless the question is about today.
    A copula that is named with the question never gives way to the factor copula."""
    kept = {"copula": model["copula"], "market": model["market"] and "copula" not in given}
    return model if choices.get("today") else asdict(LONG_RUN) | kept

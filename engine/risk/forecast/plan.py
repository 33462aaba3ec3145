"""How a backtest moves through history."""

from dataclasses import dataclass
from typing import Any

from engine.core import limits
from engine.core.errors import SettingError
from engine.core.settings import Choices, Settings, same_as, setting
from engine.models.specification import Simulation
from engine.risk.forecast.measures import require_levels

LEVEL: dict[str, Any] = {
    "bounds": (0.5, 1),
    "exclusive": True,
    "offered": {level: f"{100 * level:g}%" for level in (0.9, 0.95, 0.97, 0.975, 0.99, 0.995)},
}
"""What every confidence level has in common."""
WINDOW = 1000
"""Out of sample, a longer one gains too little for its time: see docs/validation.md."""
_FIRST_WINDOW = 250
_QUICK_DAYS = 1000
_MANY_SERIES = 50
_REFIT = 25
_WIDE_REFIT = 125


def record_length(series: int) -> int:
    """The latest forecasts that a calibration rests on. Someone waits for today's, so a wide panel
    gets fewer."""
    return 1000 if series <= _MANY_SERIES else 250


def _earliest_day(window: int | None, count: int) -> int:
    return window or max(min(_FIRST_WINDOW, count // 2), limits.MIN_OBSERVATIONS)


def _usual_refit(context: Any, values: Choices) -> int:
    return _REFIT if len(context.panel.names) <= _MANY_SERIES else _WIDE_REFIT


def _quick_days(context: Any, values: Choices) -> int:
    count = len(context.panel.returns)
    return max(min(_QUICK_DAYS, count - _earliest_day(values["window"], count)), 1)


@dataclass(frozen=True)
class Plan(Settings, section="backtest"):
    window: int | None = setting(
        None,
        "Window ({periods})",
        f"The returns in each fit, for today's VaR as for the backtest's; by default the last "
        f"{WINDOW:,}, or as many as there are.",
        bounds=(limits.MIN_OBSERVATIONS, limits.MAX_PERIODS),
        folded=True,
        step=50,
        unset=f"Up to {WINDOW:,}",
    )
    refit: int = setting(
        _REFIT,
        "Refit every ({periods})",
        f"The periods between fits; by default {_REFIT}, or {_WIDE_REFIT} for over {_MANY_SERIES} series.",
        bounds=(1, limits.MAX_PERIODS),
        usual=_usual_refit,
        folded=True,
        step=5,
    )
    draws: int = setting(
        5000,
        "Draws for each forecast",
        "The scenarios simulated for each past forecast, in a backtest or a calibration.",
        bounds=(1, limits.MAX_DRAWS),
        folded=True,
        step=1000,
    )
    levels: tuple[float, ...] = setting(
        (0.95, 0.99), "Levels", "The confidence levels of VaR and ES.", **LEVEL
    )
    days: int | None = setting(
        None,
        "Test the last ({periods})",
        "How many of the latest periods to test; by default all after the first window.",
        bounds=(1, limits.MAX_PERIODS),
        quick=_quick_days,
        folded=True,
        step=250,
    )
    seed: int = same_as(Simulation, "seed")
    expanding: bool = setting(
        False, "Expanding window", "Every fit starts from the first return.", folded=True
    )
    smooth_tail: bool = setting(
        False,
        "Smooth the simulated tail",
        "Fits a Pareto law to the worst tenth of the draws.",
        folded=True,
    )
    backtest_horizon: int = setting(
        1,
        "Horizon ({periods})",
        "For how many periods each forecast is. The tested spans do not overlap.",
        keyword="horizon",
        bounds=(1, limits.MAX_HORIZON),
    )

    @property
    def horizon(self) -> int:
        return self.backtest_horizon

    @property
    def length(self) -> int:
        """Of a whole window."""
        return self.window or WINDOW

    def earliest_day(self, count: int) -> int:
        """The first of `count` returns that can be forecast."""
        return _earliest_day(self.window, count)

    @property
    def stride(self) -> int:
        """The periods between fits: a whole number of horizons."""
        return -(-self.refit // self.horizon) * self.horizon

    def first_day(self, count: int, series: int = 1) -> int:
        """Checks the plan against a sample of `count` returns."""
        earliest = self.earliest_day(count)
        if earliest >= count:
            raise SettingError(
                f"A window of {earliest:,} leaves nothing to test in {count:,} returns. "
                "Shorten the window, or widen the dates.",
                "window",
            )
        limits.require_draws(self.draws, series)
        require_levels(self.levels, self.draws)
        if self.days is None:
            first = self.length if self.length < count else earliest
        else:
            first = max(earliest, count - self.days)
        if count - first < self.horizon:
            raise SettingError(
                f"A horizon of {self.horizon} does not fit in the {count - first:,} periods to test. "
                "Shorten it, or test more.",
                "backtest_horizon",
            )
        return first

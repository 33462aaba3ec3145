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
_QUICK_DAYS = 1000


def _quick_window(context: Any, values: Choices) -> int:
    return max(min(Plan.window, len(context.panel.returns) // 2), limits.MIN_OBSERVATIONS)


def _quick_days(context: Any, values: Choices) -> int:
    return max(min(_QUICK_DAYS, len(context.panel.returns) - int(values["window"])), 1)


@dataclass(frozen=True)
class Plan(Settings, section="backtest"):
    window: int = setting(
        800,
        "Window ({periods})",
        "The returns in each fit.",
        bounds=(limits.MIN_OBSERVATIONS, limits.MAX_PERIODS),
        quick=_quick_window,
        folded=True,
        step=50,
    )
    refit: int = setting(
        5,
        "Refit every ({periods})",
        "The periods between fits.",
        bounds=(1, limits.MAX_PERIODS),
        quick=25,
        folded=True,
        step=5,
    )
    draws: int = setting(
        5000,
        "Draws for each forecast",
        "The scenarios simulated for each period.",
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
    def stride(self) -> int:
        """The periods between fits: a whole number of horizons."""
        return -(-self.refit // self.horizon) * self.horizon

    def first_day(self, count: int, series: int = 1) -> int:
        """Checks the plan against a sample of `count` returns."""
        if self.window >= count:
            raise SettingError(
                f"A window of {self.window:,} leaves nothing to test in {count:,} returns. "
                "Shorten the window, or widen the dates.",
                "window",
            )
        limits.require_draws(self.draws, series)
        require_levels(self.levels, self.draws)
        first = self.window if self.days is None else max(self.window, count - self.days)
        if count - first < self.horizon:
            raise SettingError(
                f"A horizon of {self.horizon} does not fit in the {count - first:,} periods to test. "
                "Shorten it, or test more.",
                "backtest_horizon",
            )
        return first

"""How a backtest moves through history."""

from dataclasses import dataclass

from engine import limits
from engine.errors import InputError
from engine.risk.portfolio.measures import require_levels


@dataclass(frozen=True)
class Plan:
    window: int = 800
    refit: int = 5
    draws: int = 5000
    levels: tuple[float, ...] = (0.95, 0.99)
    days: int | None = None
    """How many of the latest days to test; None for all after the first window."""
    seed: int = 0
    expanding: bool = False
    """Whether every window reaches back to the first return."""
    smooth_tail: bool = False

    def first_day(self, count: int, series: int = 1) -> int:
        """Checks the plan against a sample of `count` returns."""
        if self.window >= count:
            raise InputError(
                f"A window of {self.window:,} leaves nothing to test in {count:,} returns. "
                "Shorten the window, or widen the dates."
            )
        limits.require_between(self.window, limits.MIN_OBSERVATIONS, count, "The window")
        limits.require_between(self.refit, 1, 100_000, "The refit interval")
        limits.require_draws(self.draws, series)
        require_levels(self.levels, self.draws)
        if self.days is None:
            return self.window
        limits.require_between(self.days, 1, 100_000, "The number of days to test")
        return max(self.window, count - self.days)

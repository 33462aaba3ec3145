"""Whether the portfolio is within its limits."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.risk.book.book import Book
from engine.study.context import Context
from engine.study.portfolio.limits import LimitSettings as LimitSettings
from engine.study.portfolio.risk import AboutRisk, RiskSettings, risk


@dataclass(frozen=True, eq=False, repr=False)
class RiskLimits(AboutRisk):
    """
    Attributes
    ----------
    limits : DataFrame
        By the limit's setting, the most used first; empty without limits. It has the `measure` (var
        or es), its `level` and `horizon`, the `limit` and today's `figure` (both `in_money`, or both
        in percent), the share `used` (1 is all), the `light`, and whether the figure is
        `within_noise` of the limit. `reason` says why the figure is in doubt, if it is.
    light : str or None
        The worst one: Green, Yellow, Red, or "Not established" for a figure that is within its limit
        but cannot be relied on. None without limits.
    used : float or None
        The largest share used.
    today : result of `risk`
    """

    _headline = ("light", "used")

    @property
    def limits(self) -> pd.DataFrame:
        return self.today.limits

    @property
    def light(self) -> str | None:
        return None if self.limits.empty else str(self.limits["light"].iloc[0])

    @property
    def used(self) -> float | None:
        return None if self.limits.empty else float(self.limits["used"].iloc[0])

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"limits": self.limits, "light": self.light, "used": self.used}


def risk_limits(
    context: Context, book: Book, measure: RiskSettings, settings: LimitSettings
) -> RiskLimits:
    """How much of each limit on VaR and ES is used."""
    today = risk(context, book, measure, settings)
    return RiskLimits(today.basis, today)

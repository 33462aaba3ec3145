"""How much of a group the Gaussian and the t copula would each hold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Choices, Settings, setting
from engine.risk.book.book import Book
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.portfolio.optimize import OptimizeSettings, basis_of, opportunities
from engine.study.portfolio.outlook import WindowSettings
from engine.study.result import StudyResult

_LEVELS = (0.95, 0.97, 0.99)
_COPULAS = ["Gaussian", "Student t"]
# In percent of the portfolio. Less is the optimiser's rounding.
_NO_SHARE = 0.05


def _traceable(context: Context, values: Choices) -> dict[str, str]:
    groups = context.panel.group_names
    return menus.named(groups if len(groups) > 1 else [*context.panel.names, *groups])


def _first_group(context: Context, values: Choices) -> str | None:
    groups = context.panel.group_names
    return groups[0] if len(groups) > 1 else None


@dataclass(frozen=True)
class GroupSettings(Settings, section="pages"):
    share_group: str | None = setting(
        None,
        "Share of",
        "The group whose share is traced; by default the first. Without groups, a series; by default "
        "the one on which the copulas differ most.",
        keyword="group",
        menu=_traceable,
        usual=_first_group,
        unset="The series that differs most",
    )


@dataclass(frozen=True, eq=False, repr=False)
class GroupShare(StudyResult):
    """
    Attributes
    ----------
    shares : DataFrame
        By confidence level: for each `CVaR target` in percent, the percent of the optimal portfolio
        that is in the group under each copula.
    gaps : Series
        By level: the Gaussian copula's share less the t's, on average.
    """

    group: str
    shares: pd.DataFrame

    _headline = ("group",)

    @property
    def gaps(self) -> pd.Series:
        return (self.shares["Gaussian"] - self.shares["Student t"]).groupby(level=0).mean()

    @property
    def fixed_share(self) -> float | None:
        """The share, if it is the same under both copulas at every target."""
        shares = self.shares[_COPULAS].to_numpy()
        return float(shares.mean()) if np.ptp(shares) < _NO_SHARE else None

    def _facts(self) -> dict[str, Any]:
        shares = self.shares.reset_index().to_dict("records")
        return {"group": self.group, "gaps": self.gaps, "shares": shares}


def group_share(
    context: Context,
    book: Book,
    window: WindowSettings,
    limits: OptimizeSettings,
    settings: GroupSettings,
) -> GroupShare:
    """A group's share in the optimal portfolio, under the Gaussian and the t copula.

    Both draw the same normals, so their gap is no accident of sampling.
    """

    def trace(_: object) -> dict[str, pd.DataFrame]:
        rivals = map(context.with_family, ("gaussian", "t"))
        both = {
            rival.model.family.label: opportunities(rival, book, limits, window) for rival in rivals
        }
        parts: dict[str, dict[float, pd.DataFrame]] = {label: {} for label in both}
        for level in _LEVELS:
            safest, richest = np.array([possible.cvar_range(level) for possible in both.values()]).T
            targets = np.linspace(safest.max(), max(richest.min(), safest.max()), 7)
            for label, possible in both.items():
                weights = 100 * possible.along(level, targets)
                parts[label][level] = pd.DataFrame(weights, targets, context.panel.names)
        return {
            label: pd.concat(tables, names=["Level", "CVaR target"])
            for label, tables in parts.items()
        }

    weights = context.cached(
        "frontier", (fits.identity(context), book.portfolio, window, limits, _LEVELS), trace
    )
    gaussian, student = (weights[label] for label in _COPULAS)
    group = settings.share_group or (gaussian - student).abs().mean().idxmax()
    members = [name for name, its_group in context.panel.groups.items() if its_group == group] or [
        group
    ]
    shares = pd.DataFrame({label: weights[label][members].sum(axis=1) for label in _COPULAS})
    return GroupShare(basis_of(context, window), group, shares.reset_index("CVaR target"))

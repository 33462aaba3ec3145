"""How much of a group the Gaussian and the t copula would each hold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.settings import Settings, setting
from engine.study import menus
from engine.study.book import book_of
from engine.study.context import Context
from engine.study.optimize import OptimizeSettings, opportunities
from engine.study.portfolio import PortfolioSettings
from engine.study.result import StudyResult

_LEVELS = (0.95, 0.97, 0.99)


@dataclass(frozen=True)
class GroupSettings(Settings, section="pages"):
    share_group: str = setting(
        None,
        "Share of the group",
        "The group whose share is traced; by default the first.",
        keyword="group",
        menu=lambda context, values: menus.named(context.panel.group_names),
        usual=lambda context, values: context.panel.group_names[0],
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

    def _facts(self) -> dict[str, Any]:
        shares = self.shares.reset_index().to_dict("records")
        return {"group": self.group, "gaps": self.gaps, "shares": shares}


def group_share(
    context: Context, held: PortfolioSettings, limits: OptimizeSettings, settings: GroupSettings
) -> GroupShare:
    """A group's share in the optimal portfolio, under the Gaussian and the t copula.

    Both draw the same normals, so their gap is no accident of sampling.
    """
    book = book_of(held, context.panel)
    book.payoffs.require_priced(context.panel.names)
    benchmark = book.portfolio
    members = np.array([group == settings.share_group for group in context.panel.groups.values()])

    def trace(_: object) -> pd.DataFrame:
        rivals = map(context.with_family, ("gaussian", "t"))
        both = {
            rival.model.family.label: opportunities(rival, benchmark, limits) for rival in rivals
        }
        parts = {}
        for level in _LEVELS:
            safest, richest = np.array([possible.cvar_range(level) for possible in both.values()]).T
            targets = np.linspace(safest.max(), max(richest.min(), safest.max()), 7)
            shares = {label: 100 * both[label].along(level, targets) @ members for label in both}
            parts[level] = pd.DataFrame({"CVaR target": targets, **shares})
        return pd.concat(parts, names=["Level"]).droplevel(1)

    key = context.identity, benchmark, limits, settings.share_group
    return GroupShare(context, settings.share_group, context.cached("frontier", key, trace))

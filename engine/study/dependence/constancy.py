"""Whether the dependence is constant."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.settings import Settings, setting
from engine.dependence.constancy import QUANTILES, cumulative_sums, pair_p_values, rejection_ratios
from engine.dependence.selection.significance import SIGNIFICANCE
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True)
class ConstancySettings(Settings, section="pages"):
    significance: float = setting(
        SIGNIFICANCE,
        "Significance",
        "The level at which a pair rejects.",
        choices=menus.percentages(0.01, 0.05, 0.1),
        control="switch",
    )
    constancy_first: str = setting(
        None,
        "First series",
        "One of the pair to look at closely; by default the first series.",
        keyword="first",
        menu=menus.series,
        usual=menus.first_series,
    )
    constancy_second: str | None = setting(
        None,
        "Second series",
        "The other; by default the first that is left.",
        keyword="second",
        menu=menus.series_but("constancy_first"),
        usual=menus.first_but("constancy_first"),
    )
    constancy_quantile: float = setting(
        0.5,
        "Quantile",
        "Where that pair's running counts are taken.",
        keyword="quantile",
        choices=menus.percentages(*QUANTILES),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Constancy(StudyResult):
    """
    Attributes
    ----------
    rejections : DataFrame
        By quantile and test: the share of pairs that reject constant dependence.
    share_rejecting : float
        Of those, the one for quadrant association at the median.
    p_values, running_counts : DataFrame
        For the chosen `pair`: by quantile and test, and by date.
    """

    rejections: pd.DataFrame
    significance: float
    pair: list[str]
    quantile: float
    p_values: pd.DataFrame
    running_counts: pd.DataFrame

    _headline = ("share_rejecting", "significance")

    @property
    def share_rejecting(self) -> float:
        return float(self.rejections.loc[0.5, "Quadrant association"])

    def _facts(self) -> dict[str, Any]:
        return {
            "significance": self.significance,
            "rejections": self.rejections,
            "pair": self.pair,
            "p_values": self.p_values,
        }


def constancy(context: Context, settings: ConstancySettings) -> Constancy:
    """Test each pair's filtered grades for constant dependence."""
    context.require_dependence()
    names = context.panel.names
    rejections = context.cached(
        "constancy tests",
        (fits.margins_identity(context), settings.significance),
        lambda _: rejection_ratios(
            fits.ranks(context, names, filtered=True), settings.significance
        ),
    )
    pair = [settings.constancy_first, settings.constancy_second or ""]
    grades = fits.ranks(context, pair, filtered=True)
    counts = cumulative_sums(grades, settings.constancy_quantile)
    warnings = [
        *fit_warnings.of_margins(context),
        *history_warnings.on_shared_dates(
            context.panel, names, "The share of pairs that reject is of"
        ),
    ]
    return Constancy(
        Basis.of(context, warnings),
        rejections,
        settings.significance,
        pair,
        settings.constancy_quantile,
        context.cached("constancy tests", grades, lambda _: pair_p_values(grades)),
        pd.DataFrame(counts, context.panel.shared_dates(pair)),
    )

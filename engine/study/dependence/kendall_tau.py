"""Kendall's tau of all pairs: on one date, and through time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine.core.settings import Settings, setting
from engine.dependence import kendall
from engine.models.copulas import dynamics_for
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult

BETWEEN_GROUPS = kendall.BETWEEN


@dataclass(frozen=True)
class DateSettings(Settings, section="pages"):
    date: str | None = setting(
        None, "Date", "This date or the last trading day before it; by default the last of all."
    )
    date_row: int | None = setting(
        None, "Row", "In place of the date, for data without dates.", keyword="row", control="none"
    )

    def row(self, context: Context) -> int:
        return fits.fit(context).row_of(self.date if context.panel.dataset.dated else self.date_row)


@dataclass(frozen=True)
class TauSettings(Settings, section="pages"):
    tau_view: str = setting(
        "all",
        "Show",
        "The paths: over all pairs, within and between groups, or under DCC against DECO.",
        keyword="paths",
        choices={"all": "All pairs", "groups": "By group", "deco": "DCC against DECO"},
        control="switch",
    )


@dataclass(frozen=True, eq=False, repr=False)
class KendallTau(StudyResult):
    """
    Attributes
    ----------
    matrix : DataFrame
        The model's tau of each pair on `date`, from -1 to 1.
    average : float
        Of those pairs.
    paths : DataFrame
        On evenly spaced dates. For all pairs: their average, and their spread from the least to the
        most dependent.
    standing
        The `latest` average, the `share_below` it of past dates, and the `peak`.
    """

    matrix: pd.DataFrame
    date: object
    paths_of: str
    paths: pd.DataFrame
    standing: kendall.Standing

    _headline = ("average",)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.panel, self.matrix)

    @property
    def average(self) -> float:
        return self.pairs.average

    def _facts(self) -> dict[str, Any]:
        return {
            "date": self.date,
            "kendall_tau": self.matrix.to_numpy(),
            "average": self.average,
            "standing": vars(self.standing),
            "paths": self.paths,
        }


def _by_group(context: Context) -> pd.DataFrame:
    fit = fits.fit(context)
    groups = list(context.panel.groups.values())
    return context.cached(
        "tau paths",
        (fits.identity(context), "by group"),
        lambda _: kendall.group_averages(
            fit.copula.process, fit.scores, fit.returns.index, groups, fit.present
        ),
    )


def _dcc_and_deco(context: Context) -> pd.DataFrame:
    family = context.model.copula if "deco" in dynamics_for(context.model.copula) else "t"
    rivals = (context.with_copula(family, dynamics) for dynamics in ("dcc", "deco"))
    return pd.DataFrame(
        {rival.model.copula_label: fits.tau_fan(rival)["Average"] for rival in rivals}
    )


def kendall_tau(context: Context, settings: TauSettings, on: DateSettings) -> KendallTau:
    """The model's Kendall's tau of every pair on one date, and its average through time."""
    context.require_dependence()
    fit = fits.fit(context)
    row = on.row(context)
    panel = context.panel
    date = fit.returns.index[row]
    trace = {"all": fits.tau_fan, "groups": _by_group, "deco": _dcc_and_deco}[settings.tau_view]
    warnings = [
        *fit_warnings.of_fit(context),
        *history_warnings.on_date(panel, date),
        *history_warnings.of_pairs_through_time(panel),
    ]
    return KendallTau(
        Basis.of(context, warnings),
        fit.by_pair(fit.copula_on(row).tau()),
        date,
        settings.tau_view,
        trace(context),
        kendall.Standing.of(fits.tau_fan(context)["Average"], panel.returns.notna()),
    )

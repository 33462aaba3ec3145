"""A pair's grades beside those of copulas fitted to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Settings, setting
from engine.data.closures import all_open
from engine.dependence import tails
from engine.models.copulas import FAMILIES
from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import CopulaFit
from engine.models.fitting import generator
from engine.numerics.ranks import rank_grades
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True)
class Pair(Settings, section="pages"):
    pair_first: str = setting(
        None,
        "First series",
        "One of the pair; by default the first series.",
        keyword="first",
        menu=menus.series,
        usual=menus.first_series,
    )
    pair_second: str | None = setting(
        None,
        "Second series",
        "The other; by default the first that is left.",
        keyword="second",
        menu=menus.series_but("pair_first"),
        usual=menus.first_but("pair_first"),
    )

    @property
    def pair(self) -> list[str]:
        return [self.pair_first, self.pair_second or ""]


@dataclass(frozen=True)
class PairSettings(Pair, section="pages"):
    filtered: bool = setting(
        True,
        "Grades",
        "Filtered grades take out each series' own volatility first; raw ones do not.",
        offered={True: "Filtered", False: "Raw"},
        control="switch",
    )


@dataclass(frozen=True, eq=False, repr=False)
class PairResult(StudyResult):
    """About static copulas that are fitted to the ranks of one pair alone."""

    pair: list[str]
    filtered: bool
    fits: dict[str, CopulaFit]

    _headline = ("pair", "filtered")

    @property
    def series_used(self) -> list[str]:
        return self.pair

    def _facts(self) -> dict[str, Any]:
        return {"pair": self.pair, "filtered": self.filtered}


def fit_pair(
    context: Context, families: Iterable[str], settings: PairSettings
) -> tuple[Basis, dict[str, CopulaFit]]:
    """The fits are by label."""
    context.require_dependence()
    pair = settings.pair
    shocks = fits.traded_shocks(context, pair, settings.filtered)
    fitted = {
        FAMILIES[name].label: fits.rank_copula(context, name, pair, shocks) for name in families
    }
    warnings = list(fit_warnings.of_margins(context, pair)) if settings.filtered else []
    for label, fit in fitted.items():
        warnings += fit_warnings.of_copula(label, fit)
    warnings += history_warnings.on_shared_dates(context.panel, pair, "The pair's grades are of")
    return Basis.of(context, warnings), fitted


def copulas_of(fitted: dict[str, CopulaFit]) -> dict[str, Copula]:
    return {label: fit.process.long_run for label, fit in fitted.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Grades(PairResult):
    """
    Attributes
    ----------
    grades : DataFrame
        By date, for every series: the rank of its return, from 0 to 1.
    corners : DataFrame
        By tail and its size: the share of periods with both of the pair in that corner, in the
        data and under each copula.
    samples : dict of array
        As many pairs of grades as the data has, drawn from each copula.
    """

    shocks: pd.DataFrame
    """What is ranked: every series' filtered or raw returns."""
    points: int
    corners: pd.DataFrame

    def grades_of(self, names: Sequence[str]) -> pd.DataFrame:
        """On the dates on which all of them traded."""
        shared = self.shocks.loc[all_open(self.panel, names), list(names)]
        return pd.DataFrame(rank_grades(shared.to_numpy()), shared.index, shared.columns)

    @property
    def grades(self) -> pd.DataFrame:
        return self.shocks.rank() / (self.panel.returns.count() + 1)

    @property
    def corner_counts(self) -> pd.Series:
        return (self.corners[tails.OBSERVED] * self.points).round().astype(int)

    @property
    def samples(self) -> dict[str, np.ndarray]:
        return {
            label: special.ndtr(copula.simulate(self.points, generator(self.basis.seed)))
            for label, copula in copulas_of(self.fits).items()
        }

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"corners": self.corners.reset_index().to_dict("records")}


def grades(context: Context, settings: PairSettings) -> Grades:
    """A pair's grades, and how often both are extreme, beside the model's copula and the Gaussian."""
    family = "t" if context.model.copula == "gaussian" else context.model.copula
    basis, fitted = fit_pair(context, [family, "gaussian"], settings)
    panel = context.panel
    shocks = fits.shocks_with_gaps(context, panel.names, settings.filtered)
    ranks = rank_grades(fits.traded_shocks(context, settings.pair, settings.filtered))
    return Grades(
        basis,
        settings.pair,
        settings.filtered,
        fitted,
        pd.DataFrame(shocks, panel.returns.index, panel.names),
        len(ranks),
        tails.corner_frequencies(ranks, copulas_of(fitted)).rename_axis(["tail", "size"]),
    )

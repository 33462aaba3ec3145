"""A pair's grades beside those of copulas fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Settings, setting
from engine.dependence import tails
from engine.models.copulas import FAMILIES
from engine.models.copulas.copula import Copula
from engine.models.copulas.fit import CopulaFit
from engine.models.fitting import generator
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import cautions, history_cautions
from engine.study.result import LazyResult


@dataclass(frozen=True)
class PairSettings(Settings, section="pages"):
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
    filtered: bool = setting(
        True,
        "Grades",
        "Filtered grades take out each series' own volatility first; raw ones do not.",
        offered={True: "Filtered", False: "Raw"},
        control="switch",
    )

    @property
    def pair(self) -> list[str]:
        return [self.pair_first, self.pair_second or ""]


@dataclass(frozen=True, eq=False, repr=False)
class PairResult(LazyResult):
    """About static copulas that are fitted to the ranks of one pair alone."""

    pair: list[str]
    filtered: bool
    fits: dict[str, CopulaFit]

    _headline = ("pair", "filtered")

    @property
    def _copulas(self) -> dict[str, Copula]:
        return {label: fit.process.long_run for label, fit in self.fits.items()}

    @cached_property
    def _ranks(self) -> np.ndarray:
        return fits.ranks(self._context, self.pair, self.filtered)

    @property
    def series_used(self) -> list[str]:
        return self.pair

    def _cautions(self) -> list[str]:
        found = cautions.of_margins(self._context, self.pair) if self.filtered else []
        for label, fit in self.fits.items():
            found += cautions.of_copula(label, fit)
        return found + history_cautions.on_shared_dates(
            self.panel, self.pair, "The pair's grades are of"
        )


def pair_fits(
    context: Context, families: Sequence[str], settings: PairSettings
) -> dict[str, CopulaFit]:
    context.require_dependence()
    return {
        FAMILIES[name].label: fits.rank_copula(context, name, settings.pair, settings.filtered)
        for name in families
    }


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

    def grades_of(self, names: Sequence[str]) -> pd.DataFrame:
        """On the dates that they share."""
        ranks = fits.ranks(self._context, names, self.filtered)
        return pd.DataFrame(ranks, self.panel.shared_dates(names), list(names))

    @property
    def grades(self) -> pd.DataFrame:
        returns = self.panel.returns
        shocks = fits.own_shocks(self._context, self.panel.names, self.filtered)
        return pd.DataFrame(shocks, returns.index, self.panel.names).rank() / (returns.count() + 1)

    @property
    def points(self) -> int:
        return len(self._ranks)

    @cached_property
    def corners(self) -> pd.DataFrame:
        return tails.corner_frequencies(self._ranks, self._copulas).rename_axis(["tail", "size"])

    @property
    def corner_counts(self) -> pd.Series:
        return (self.corners[tails.OBSERVED] * len(self._ranks)).round().astype(int)

    @property
    def samples(self) -> dict[str, np.ndarray]:
        return {
            label: special.ndtr(copula.simulate(len(self._ranks), generator(self._context.seed)))
            for label, copula in self._copulas.items()
        }

    def _facts(self) -> dict[str, Any]:
        return {
            "pair": self.pair,
            "filtered": self.filtered,
            "corners": self.corners.reset_index().to_dict("records"),
        }


def grades(context: Context, settings: PairSettings) -> Grades:
    """A pair's grades, and how often both are extreme, beside the model's copula and the Gaussian."""
    family = "t" if context.model.copula == "gaussian" else context.model.copula
    fits = pair_fits(context, [family, "gaussian"], settings)
    return Grades(context, settings.pair, settings.filtered, fits)

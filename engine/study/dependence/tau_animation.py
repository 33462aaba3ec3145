"""The model's Kendall's tau of all pairs on a run of dates, to be played through."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.dependence import maps
from engine.dependence.kendall import all_pairs
from engine.models.copulas.dynamic.moving import in_batches
from engine.numerics.compiling import Array, Indices
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs
from engine.study.model import history_cautions
from engine.study.result import LazyResult

# Every frame goes to the browser, so there are fewer, the more pairs there are.
_MOST_FRAMES = 140
_FEWEST_FRAMES = 40
_MOST_CELLS = 1_200_000


@dataclass(frozen=True, eq=False)
class Network:
    names: list[str]
    places: Array
    """As [frame, series, 2]; NaN while a series has no returns."""
    links: list[Indices]
    """For each frame, as [link, 2]. None is strongest where all pairs are alike."""
    strengths: list[Array]


@dataclass(frozen=True, eq=False, repr=False)
class TauAnimation(LazyResult):
    """
    Attributes
    ----------
    path : Series
        The average tau over all pairs, through time.
    moves : bool
        Whether the model's taus change at all.
    frames : Series
        That average on the dates that are played: about evenly spaced, with its peak and its low.
    taus : array
        As [frame, series, series]; NaN while a series has no returns.
    """

    path: pd.Series

    _headline = ("moves",)

    @cached_property
    def frames(self) -> pd.Series:
        affordable = _MOST_CELLS // len(self.panel.names) ** 2
        count = min(max(affordable, _FEWEST_FRAMES), _MOST_FRAMES)
        rows = np.linspace(0, len(self.path) - 1, count).round().astype(int)
        return self.path.iloc[np.unique([*rows, self.path.argmin(), self.path.argmax()])]

    def _pair_taus(self) -> Array:
        fit = fits.fit(self._context)
        pairs = all_pairs(len(self.panel.names))
        days = fit.returns.index.get_indexer(self.frames.index)
        batches = in_batches(days, len(pairs))
        return np.vstack([fit.copula.process.tau_paths(fit.scores, pairs, own) for own in batches])

    @cached_property
    def _by_pair(self) -> Array:
        key = (fits.identity(self._context), "frames")
        return self._context.cached("animation", key, lambda _: self._pair_taus())

    @property
    def moves(self) -> bool:
        return bool(np.ptp(self._by_pair, axis=0).max() >= 1e-9)

    @property
    def pairs_differ(self) -> bool:
        return bool(np.ptp(self._by_pair, axis=1).max() >= 1e-9)

    @cached_property
    def taus(self) -> Array:
        size = len(self.panel.names)
        one, other = all_pairs(size).T
        taus = np.ones((len(self.frames), size, size))
        taus[:, one, other] = self._by_pair
        taus[:, other, one] = self._by_pair
        present = self.panel.returns.loc[self.frames.index].notna().to_numpy()
        return np.where(present[:, :, None] & present[:, None], taus, np.nan)

    def _among(self, names: list[str]) -> Array:
        columns = self.panel.columns_of(names)
        return self.taus[:, columns][:, :, columns]

    def arranged(self, groups: list[str], clustered: bool) -> tuple[list[str], Array]:
        """The series of these groups in one order for all frames, and their taus."""
        names = self.panel.names
        known = np.isfinite(self.taus).sum(axis=0)
        usual = pd.DataFrame(np.nansum(self.taus, axis=0) / np.maximum(known, 1), names, names)
        order = list(Pairs(self.panel, usual).arranged(groups, clustered).index)
        return order, self._among(order)

    @property
    def by_group(self) -> tuple[list[str], Array]:
        """The groups, and the average over their pairs of different series."""
        groups = self.panel.group_names
        members = np.equal.outer(list(self.panel.groups.values()), groups).astype(float)
        counted = np.isfinite(self.taus) & ~np.eye(len(members), dtype=bool)
        counts = members.T @ counted @ members
        sums = members.T @ np.where(counted, self.taus, 0) @ members
        return groups, sums / np.where(counts, counts, np.nan)

    def network(self, groups: list[str]) -> Network:
        """Of the series of these groups."""
        names = [name for name, group in self.panel.groups.items() if group in groups]
        taus = self._among(names)
        linked = self.pairs_differ or len(names) == 2

        def mapped(_: object) -> tuple[Array, list[Indices]]:
            links = [maps.strongest_links(tau)[: None if linked else 0] for tau in taus]
            return maps.places(taus), links

        places, links = self._context.cached("map", (fits.identity(self._context), names), mapped)
        strengths = [tau[own[:, 0], own[:, 1]] for tau, own in zip(taus, links, strict=True)]
        return Network(names, places, links, strengths)

    def _cautions(self) -> list[str]:
        return [*super()._cautions(), *history_cautions.of_pairs_through_time(self.panel)]

    def _facts(self) -> dict[str, Any]:
        return {"moves": self.moves, "frames": self.frames}


def tau_animation(context: Context) -> TauAnimation:
    """The model's tau heatmap and a network map of the series, to be played through time."""
    return TauAnimation(context, fits.tau_fan(context)["Average"])

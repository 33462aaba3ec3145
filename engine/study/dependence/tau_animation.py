"""The model's Kendall's tau of all pairs on a run of dates, to be played through."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.settings import Settings, setting
from engine.dependence import maps
from engine.dependence.groups import block_averages
from engine.dependence.kendall import all_pairs, pair_taus, symmetric
from engine.numerics.compiling import Array, Indices
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.dependence.pairs import Pairs
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult

# Every frame goes to the browser, so there are fewer, the more pairs there are.
_MOST_FRAMES = 140
_FEWEST_FRAMES = 40
_MOST_CELLS = 1_200_000


@dataclass(frozen=True)
class MapSettings(Settings):
    mapped_groups: tuple[str, ...] = setting(
        (),
        "Groups to map",
        "Works out the network map of these groups now, and caches it. With a hundred series, a "
        "map takes seconds.",
        menu=lambda context, values: menus.named(context.panel.group_names),
        control="none",
    )


@dataclass(frozen=True, eq=False)
class Network:
    names: list[str]
    places: Array
    """As [frame, series, 2]; NaN while a series has no returns."""
    links: list[Indices]
    """For each frame, as [link, 2]. None is strongest where all pairs are alike."""
    strengths: list[Array]


@dataclass(frozen=True, eq=False, repr=False)
class TauAnimation(StudyResult):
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
    frames: pd.Series
    taus: Array
    moves: bool
    pairs_differ: bool
    mapped: Network | None = None
    """Of the `mapped_groups`."""

    _headline = ("moves",)

    def _among(self, names: list[str]) -> Array:
        columns = self.panel.columns_of(names)
        return self.taus[:, columns][:, :, columns]

    def arranged(self, groups: list[str], clustered: bool) -> tuple[list[str], Array]:
        """The series of these groups in one order for all frames, and their taus."""
        names = self.panel.names
        usual = pd.DataFrame(maps.usual_taus(self.taus), names, names)
        order = list(Pairs(self.panel, usual).arranged(groups, clustered).index)
        return order, self._among(order)

    @property
    def by_group(self) -> tuple[list[str], Array]:
        """The groups, and the average over their pairs of different series."""
        return self.panel.group_names, block_averages(self.taus, list(self.panel.groups.values()))

    def network(self, groups: list[str]) -> Network:
        """Of the series of these groups."""
        names = [name for name, group in self.panel.groups.items() if group in groups]
        if self.mapped and self.mapped.names == names:
            return self.mapped
        taus = self._among(names)
        linked = self.pairs_differ or len(names) == 2
        links = [maps.strongest_links(tau)[: None if linked else 0] for tau in taus]
        strengths = [tau[ends[:, 0], ends[:, 1]] for tau, ends in zip(taus, links, strict=True)]
        return Network(names, maps.places(taus), links, strengths)

    def _facts(self) -> dict[str, Any]:
        return {"moves": self.moves, "frames": self.frames}


def _frames(path: pd.Series, size: int) -> pd.Series:
    count = min(max(_MOST_CELLS // size**2, _FEWEST_FRAMES), _MOST_FRAMES)
    rows = np.linspace(0, len(path) - 1, count).round().astype(int)
    return path.iloc[np.unique([*rows, path.argmin(), path.argmax()])]


def tau_animation(context: Context, settings: MapSettings) -> TauAnimation:
    """The model's tau heatmap and a network map of the series, to be played through time."""
    size = len(context.panel.names)
    path = fits.tau_fan(context)["Average"]
    frames = _frames(path, size)
    fit = fits.fit(context)
    days = fit.returns.index.get_indexer(frames.index)
    by_pair = context.cached(
        "animation",
        fits.identity(context),
        lambda _: pair_taus(fit.copula.process, fit.scores, days),
    )
    present = fit.present[days]
    taus = symmetric(by_pair, all_pairs(size), size, 1.0)
    warnings = [
        *fit_warnings.of_fit(context),
        *history_warnings.of_pairs_through_time(context.panel),
    ]
    result = TauAnimation(
        Basis.of(context, warnings),
        path,
        frames,
        np.where(present[:, :, None] & present[:, None], taus, np.nan),
        moves=bool(np.ptp(by_pair, axis=0).max() >= 1e-9),
        pairs_differ=bool(np.ptp(by_pair, axis=1).max() >= 1e-9),
    )
    groups = sorted(settings.mapped_groups)
    if not result.moves or sum(group in groups for group in context.panel.groups.values()) < 2:
        return result
    key = fits.identity(context), groups
    return replace(result, mapped=context.cached("map", key, lambda _: result.network(groups)))

"""Which extremes come together."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Choices, Settings, same_as, setting
from engine.data import checks
from engine.dependence.kendall import all_pairs, fan
from engine.dependence.pairwise import as_matrix, best_pair_copulas
from engine.dependence.tails import overlaps, tail_dependence_of_overlaps
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array, Indices
from engine.numerics.ranks import rank_scores
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.kendall_tau import DateSettings
from engine.study.dependence.pairs import Pairs, pair_name
from engine.study.model import cautions, history_cautions
from engine.study.result import LazyResult

SIDES = ("lower", "upper")
_DEPTHS = (0.05, 0.1, 0.2)
_FEWEST_EXTREMES = 10
_PATH_DATES = 400


def _usual_depth(context: Context, values: Choices) -> float:
    """The deepest tail that the shortest series fills."""
    count = context.panel.shortest
    return next((depth for depth in _DEPTHS if depth * count >= _FEWEST_EXTREMES), _DEPTHS[-1])


@dataclass(frozen=True)
class TailSettings(Settings, section="pages"):
    tail_source: str = setting(
        "both",
        "From",
        "The model beside the data at a quantile, the data alone, the model's limit for ever rarer "
        "moves, or the limit of the best copula for each pair. A model whose limit says nothing is "
        "read at a stated quantile.",
        keyword="method",
        choices={
            "both": "Model and data",
            "empirical": "Data",
            "model": "Model's limit",
            "pairwise": "Best fit per pair",
        },
        control="switch",
    )
    filtered: bool = same_as(PairSettings, "filtered")
    tail_quantile: float = setting(
        0.05,
        "Depth",
        "How extreme a move must be, as a share of all. A short history takes 10 or 20%.",
        keyword="quantile",
        bounds=(0, 1),
        exclusive=True,
        offered=menus.percentages(0.01, 0.025, 0.05, 0.1, 0.15, 0.2),
        usual=_usual_depth,
    )

    @property
    def of_model(self) -> bool:
        return self.tail_source in ("both", "model")


@dataclass(frozen=True, eq=False, repr=False)
class TailDependence(LazyResult):
    """
    Attributes
    ----------
    lower, upper : DataFrame
        For each pair, from 0 to 1: given one's extreme fall (or rise), the chance of the other's.
    average_lower, average_upper : float
    quantile : float or None
        How extreme those moves are, as a share of all; None for the limit.
    filtered, raw : result or None
        The same in the data at a finite depth, with and without each series' volatility taken out;
        None where the data is too short.
    best_copulas : DataFrame or None
        By pair, for the method "pairwise".
    path : DataFrame or None
        The model's lower coefficient through time, over all pairs; None if it does not move.
    """

    settings: TailSettings
    lower: pd.DataFrame
    upper: pd.DataFrame
    date: object = None
    simulated: bool = False
    """Whether pairs without a formula have their simulated rate at 1%."""
    best_copulas: pd.DataFrame | None = None

    _headline = ("average_lower", "average_upper")

    def pairs(self, side: str) -> Pairs:
        """Of "lower", "upper" or their "difference"."""
        if side == "difference":
            return Pairs(self.panel, self.lower - self.upper, (self.lower + self.upper) / 2)
        return Pairs(self.panel, self.lower if side == "lower" else self.upper)

    @property
    def average_lower(self) -> float:
        return self.pairs("lower").average

    @property
    def average_upper(self) -> float:
        return self.pairs("upper").average

    @property
    def model_quantile(self) -> float | None:
        """Where the model's coefficients are read, as in `path`; None for their limit."""
        if self.settings.tail_source in ("both", "empirical"):
            return self.settings.tail_quantile
        return fits.fit(self._context).copula.process.long_run.tail_depth or None

    @property
    def quantile(self) -> float | None:
        return None if self.settings.tail_source == "pairwise" else self.model_quantile

    def _in_data(self, filtered: bool) -> "TailDependence | None":
        settings = replace(self.settings, tail_source="empirical", filtered=filtered)
        if self.settings.tail_source in ("model", "pairwise"):
            settings = replace(settings, tail_quantile=_usual_depth(self._context, {}))
        try:
            return _empirical(self._context, settings)
        except InputError:
            return None

    @cached_property
    def filtered(self) -> "TailDependence | None":
        return self._in_data(filtered=True)

    @cached_property
    def raw(self) -> "TailDependence | None":
        return self._in_data(filtered=False)

    def path_of(self, side: str) -> pd.DataFrame | None:
        context = self._context
        fit = fits.fit(context)
        process = fit.copula.process
        quantile = self.model_quantile
        if isinstance(process, Static):
            return None

        def rates(scores: Array, pairs: Indices, days: Indices) -> Array:
            found = (own.tail_rates(quantile or 0) for own in process.copulas(scores, days))
            return np.array([own[SIDES.index(side)][pairs[:, 0], pairs[:, 1]] for own in found])

        def trace(_: object) -> pd.DataFrame:
            if quantile:
                return fan(rates, fit.scores, fit.returns.index, fit.present, _PATH_DATES)
            return fan(process.tail_paths, fit.scores, fit.returns.index, fit.present)

        spread = context.cached("tail paths", (fits.identity(context), quantile, side), trace)
        return spread if spread["Average"].std() > 1e-12 else None

    @property
    def path(self) -> pd.DataFrame | None:
        return self.path_of("lower")

    def on_all_dates(self, side: str) -> float:
        """The model's average over the pairs and the sample, which is what the data can test."""
        path = self.path_of(side)
        return self.pairs(side).average if path is None else float(path["Average"].mean())

    def misfit(self, side: str) -> int:
        """-1 if the model is clearly below the filtered data, 1 if above, and else 0. The yardstick
        is one pair's standard error, which that of an average over pairs cannot exceed."""
        if self.filtered is None or self.quantile is None:
            return 0
        expected = self.on_all_dates(side)
        gap = expected - self.filtered.pairs(side).average
        extremes = self.quantile * self.panel.shortest
        noise = 2 * math.sqrt(max(expected * (1 - expected), 1 / extremes) / extremes)
        return int(gap > noise) - int(gap < -noise)

    def _cautions(self) -> list[str]:
        if self.settings.of_model:
            return cautions.of_fit(self._context) + history_cautions.on_date(self.panel, self.date)
        return cautions.of_margins(self._context) if self.settings.filtered else []

    def _averages(self) -> dict[str, Any]:
        if self.settings.tail_source != "both":
            return {}
        results = {"filtered": self.filtered, "raw": self.raw}
        found = {
            name: own and {side: own.pairs(side).average for side in SIDES}
            for name, own in results.items()
        }
        return found | {"on_all_dates": {side: self.on_all_dates(side) for side in SIDES}}

    def _facts(self) -> dict[str, Any]:
        return {
            "method": self.settings.tail_source,
            "date": self.date,
            "quantile": self.quantile,
            "lower": self.lower.to_numpy(),
            "upper": self.upper.to_numpy(),
            "average_lower": self.average_lower,
            "average_upper": self.average_upper,
            "best_copulas": self.best_copulas,
        } | self._averages()


def _implied(context: Context, settings: TailSettings, on: DateSettings) -> TailDependence:
    fit = fits.fit(context)
    row = on.row(context)
    copula = fit.copula_on(row)
    in_limit = settings.tail_source == "model"
    found = copula.tail_dependence() if in_limit else copula.tail_rates(settings.tail_quantile)
    lower, upper = map(fit.by_pair, found)
    return TailDependence(context, settings, lower, upper, fit.returns.index[row], copula.simulated)


def _shocks(context: Context, settings: TailSettings) -> Array:
    """Each on its own dates, once every pair is known to share enough."""
    panel = context.panel
    present = panel.returns.notna().to_numpy(float)
    pairs = all_pairs(len(panel.names))
    fewest = pairs[(present.T @ present)[pairs[:, 0], pairs[:, 1]].argmin()]
    panel.shared_dates([panel.names[column] for column in fewest])
    return fits.own_shocks(context, panel.names, settings.filtered)


def _empirical(context: Context, settings: TailSettings) -> TailDependence:
    names = context.panel.names
    quantile = settings.tail_quantile
    found = context.kept(
        ("tail rates", settings.filtered and fits.margins_identity(context), quantile),
        lambda: tail_dependence_of_overlaps(_shocks(context, settings), quantile),
    )
    lower, upper = (pd.DataFrame(matrix, names, names) for matrix in found)
    return TailDependence(context, settings, lower, upper)


def _pairwise(context: Context, settings: TailSettings) -> TailDependence:
    names = context.panel.names
    shocks = _shocks(context, settings)
    for columns, shared in overlaps(shocks):
        checks.require_distinct(rank_scores(shared), [names[column] for column in columns])
    best = context.cached(
        "pairwise fits",
        shocks,
        lambda progress: best_pair_copulas(shocks, context.executor, progress),
    )
    pairs = pd.Index([pair_name(names[i], names[j]) for i, j in all_pairs(len(names))], name="Pair")
    lower, upper = (as_matrix(best[side].to_numpy(), names) for side in ("Lower", "Upper"))
    return TailDependence(context, settings, lower, upper, best_copulas=best.set_axis(pairs))


def tail_dependence(context: Context, settings: TailSettings, on: DateSettings) -> TailDependence:
    """How often each pair's crashes, and its rallies, come together."""
    context.require_dependence()
    if settings.of_model:
        return _implied(context, settings, on)
    measure = _empirical if settings.tail_source == "empirical" else _pairwise
    return measure(context, settings)

"""Which extremes come together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from engine import checks
from engine.copulas.process import Static
from engine.dependence.kendall import all_pairs, fan
from engine.dependence.pairwise import as_matrix, best_pair_copulas
from engine.dependence.tails import overlaps, tail_dependence_of_overlaps
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_scores
from engine.settings import Settings, same_as, setting
from engine.study import cautions, history_cautions, menus
from engine.study.context import Context
from engine.study.grades import PairSettings
from engine.study.kendall_tau import DateSettings
from engine.study.pairs import Pairs, pair_name
from engine.study.result import StudyResult


@dataclass(frozen=True)
class TailSettings(Settings, section="pages"):
    tail_source: str = setting(
        "model",
        "From",
        "The model's limit, the data at a quantile, or the limit of the best copula for each pair. "
        "A model whose limit says nothing is read at a stated quantile.",
        keyword="method",
        choices={"model": "Model", "empirical": "Data", "pairwise": "Best fit per pair"},
        control="switch",
    )
    filtered: bool = same_as(PairSettings, "filtered")
    tail_quantile: float = setting(
        0.05,
        "Quantile",
        "The depth of the tails in the data.",
        keyword="quantile",
        bounds=(0, 1),
        exclusive=True,
        offered=menus.percentages(0.01, 0.025, 0.05, 0.1, 0.15, 0.2),
        applies=lambda values: values["tail_source"] == "empirical",
    )


@dataclass(frozen=True, eq=False, repr=False)
class TailDependence(StudyResult):
    """
    Attributes
    ----------
    lower, upper : DataFrame
        For each pair, from 0 to 1: given one's extreme fall (or rise), the chance of the other's.
    average_lower, average_upper : float
    quantile : float or None
        How extreme those moves are, as a share of all; None for the limit.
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
        return self._context.fit.copula.process.long_run.tail_depth or None

    @property
    def quantile(self) -> float | None:
        if self.settings.tail_source == "model":
            return self.model_quantile
        return self.settings.tail_quantile if self.settings.tail_source == "empirical" else None

    @cached_property
    def path(self) -> pd.DataFrame | None:
        fit = self._context.fit
        if isinstance(fit.copula.process, Static):
            return None
        spread = self._context.cached(
            "tail paths",
            self._context.identity,
            lambda _: fan(
                fit.copula.process.tail_paths, fit.scores, fit.returns.index, fit.present
            ),
        )
        return spread if spread["Average"].std() > 1e-12 else None

    def _cautions(self) -> list[str]:
        if self.settings.tail_source == "model":
            return cautions.of_fit(self._context) + history_cautions.on_date(self.panel, self.date)
        return cautions.of_margins(self._context) if self.settings.filtered else []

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
        }


def _implied(context: Context, settings: TailSettings, on: DateSettings) -> TailDependence:
    fit = context.fit
    row = on.row(context)
    copula = fit.copula_on(row)
    lower, upper = map(fit.by_pair, copula.tail_dependence())
    return TailDependence(context, settings, lower, upper, fit.returns.index[row], copula.simulated)


def _shocks(context: Context, settings: TailSettings) -> Array:
    """Each on its own dates, once every pair is known to share enough."""
    panel = context.panel
    present = panel.returns.notna().to_numpy(float)
    pairs = all_pairs(len(panel.names))
    fewest = pairs[(present.T @ present)[pairs[:, 0], pairs[:, 1]].argmin()]
    panel.shared_dates([panel.names[column] for column in fewest])
    return context.own_shocks(panel.names, settings.filtered)


def _empirical(context: Context, settings: TailSettings) -> TailDependence:
    names = context.panel.names
    found = tail_dependence_of_overlaps(_shocks(context, settings), settings.tail_quantile)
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
    if settings.tail_source == "model":
        return _implied(context, settings, on)
    measure = _empirical if settings.tail_source == "empirical" else _pairwise
    return measure(context, settings)

"""Which extremes come together."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.settings import Choices, Settings, same_as, setting
from engine.data import checks
from engine.dependence.kendall import all_pairs, symmetric, tail_fans
from engine.dependence.pairwise import best_pair_copulas
from engine.dependence.tails import overlaps, rate_misfit, tail_dependence_of_overlaps
from engine.models.copulas.process import Static
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_scores
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.kendall_tau import DateSettings
from engine.study.dependence.pairs import Pairs, pair_index
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult

SIDES = ("lower", "upper")
_DEPTHS = (0.05, 0.1, 0.2)
_FEWEST_EXTREMES = 10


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

    @property
    def with_model(self) -> "TailSettings":
        """The method that reads the model at the same depth."""
        in_limit = self.tail_source in ("model", "pairwise")
        return replace(self, tail_source="model" if in_limit else "both")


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
    filtered, raw : result or None
        The same in the data at a finite depth, with and without each series' volatility taken out;
        None where the data is too short.
    best_copulas : DataFrame or None
        By pair, for the method "pairwise".
    path : DataFrame or None
        The model's lower coefficient through time, over all pairs; None if it does not move, and for
        the methods "empirical" and "pairwise", which do not fit the model.
    """

    settings: TailSettings
    lower: pd.DataFrame
    upper: pd.DataFrame
    quantile: float | None
    date: object = None
    simulated: bool = False
    """Whether pairs without a formula have their simulated rate at 1%."""
    best_copulas: pd.DataFrame | None = None
    paths: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By side, for those in which the model moves."""
    filtered: "TailDependence | None" = None
    raw: "TailDependence | None" = None

    _headline = ("average_lower", "average_upper")

    def pairs(self, side: str) -> Pairs:
        """Of "lower", "upper" or their "difference"."""
        if side == "difference":
            return Pairs(self.panel, self.lower - self.upper, is_difference=True)
        return Pairs(self.panel, self.lower if side == "lower" else self.upper)

    @property
    def average_lower(self) -> float:
        return self.pairs("lower").average

    @property
    def average_upper(self) -> float:
        return self.pairs("upper").average

    @property
    def path(self) -> pd.DataFrame | None:
        return self.paths.get("lower")

    def on_all_dates(self, side: str) -> float:
        """The model's average over the pairs and the sample, which is what the data can test."""
        path = self.paths.get(side)
        return self.pairs(side).average if path is None else float(path["Average"].mean())

    def misfit(self, side: str) -> int:
        """-1 if the model is clearly below the filtered data, 1 if above, and else 0."""
        if self.filtered is None or self.quantile is None:
            return 0
        observed = self.filtered.pairs(side).average
        return rate_misfit(self.on_all_dates(side), observed, self.quantile * self.panel.shortest)

    def _averages(self) -> dict[str, Any]:
        if self.settings.tail_source != "both":
            return {}
        results = {"filtered": self.filtered, "raw": self.raw}
        averages = {
            name: result and {side: result.pairs(side).average for side in SIDES}
            for name, result in results.items()
        }
        return averages | {"on_all_dates": {side: self.on_all_dates(side) for side in SIDES}}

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


def _model_paths(context: Context, quantile: float | None) -> dict[str, pd.DataFrame]:
    fit = fits.fit(context)
    process = fit.copula.process
    if isinstance(process, Static):
        return {}
    fans = context.cached(
        "tail paths",
        (fits.identity(context), quantile),
        lambda _: tail_fans(process, fit.scores, fit.returns.index, fit.present, quantile),
    )
    by_side = zip(SIDES, fans, strict=True)
    return {side: fan.copy() for side, fan in by_side if fan["Average"].std() > 1e-12}


def _implied(context: Context, settings: TailSettings, on: DateSettings) -> TailDependence:
    fit = fits.fit(context)
    row = on.row(context)
    date = fit.returns.index[row]
    copula = fit.copula_on(row)
    if settings.tail_source == "model":
        quantile = fit.copula.process.long_run.tail_depth or None
        lower, upper = copula.tail_dependence()
    else:
        quantile = settings.tail_quantile
        lower, upper = copula.tail_rates(quantile)
    warnings = [*fit_warnings.of_fit(context), *history_warnings.on_date(context.panel, date)]
    return TailDependence(
        Basis.of(context, warnings),
        settings,
        fit.by_pair(lower),
        fit.by_pair(upper),
        quantile,
        date,
        copula.simulated,
    )


def tails_in_the_limit(context: Context, on: DateSettings) -> TailDependence:
    """The model's on one date, without its way through time."""
    context.require_dependence()
    return _implied(context, TailSettings("model"), on)


def _data_basis(context: Context, settings: TailSettings) -> Basis:
    return Basis.of(context, fit_warnings.of_margins(context) if settings.filtered else ())


def _shocks(context: Context, settings: TailSettings) -> Array:
    """Each on its own dates, once every pair is known to share enough."""
    panel = context.panel
    present = panel.returns.notna().to_numpy(float)
    pairs = all_pairs(len(panel.names))
    fewest = pairs[(present.T @ present)[pairs[:, 0], pairs[:, 1]].argmin()]
    panel.shared_dates([panel.names[column] for column in fewest])
    return fits.shocks_with_gaps(context, panel.names, settings.filtered)


def _empirical(context: Context, settings: TailSettings) -> TailDependence:
    names = context.panel.names
    quantile = settings.tail_quantile
    matrices = context.kept(
        ("tail rates", settings.filtered and fits.margins_identity(context), quantile),
        lambda: tail_dependence_of_overlaps(_shocks(context, settings), quantile),
    )
    lower, upper = (pd.DataFrame(matrix, names, names) for matrix in matrices)
    return TailDependence(_data_basis(context, settings), settings, lower, upper, quantile)


def _in_data(context: Context, settings: TailSettings, filtered: bool) -> TailDependence | None:
    in_limit = settings.with_model.tail_source == "model"
    quantile = _usual_depth(context, {}) if in_limit else settings.tail_quantile
    try:
        return _empirical(context, TailSettings("empirical", filtered, quantile))
    except InputError:
        return None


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
    coefficients = best[["Lower", "Upper"]].to_numpy().T
    matrices = symmetric(coefficients, all_pairs(len(names)), len(names), 1.0)
    lower, upper = (pd.DataFrame(matrix, names, names) for matrix in matrices)
    best = best.set_axis(pair_index(names))
    basis = _data_basis(context, settings)
    return TailDependence(basis, settings, lower, upper, quantile=None, best_copulas=best)


def tail_dependence(context: Context, settings: TailSettings, on: DateSettings) -> TailDependence:
    """How often each pair's crashes, and its rallies, come together."""
    context.require_dependence()
    if settings.of_model:
        result = _implied(context, settings, on)
        result = replace(result, paths=_model_paths(context, result.quantile))
    elif settings.tail_source == "empirical":
        result = _empirical(context, settings)
    else:
        result = _pairwise(context, settings)
    return replace(
        result,
        filtered=_in_data(context, settings, filtered=True),
        raw=_in_data(context, settings, filtered=False),
    )

"""Each series' VaR through time, given that the other of a pair is beyond its own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import InputError
from engine.core.settings import Settings, setting
from engine.models.copulas.copula import Copula
from engine.models.fitting import Fit
from engine.numerics.compiling import Array
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.grades import Pair
from engine.study.model import fit_warnings
from engine.study.moves import move_of
from engine.study.result import Basis, StudyResult

SIDES = ("lower", "upper")
_MOST_DATES = 250
_NODES = 14


@dataclass(frozen=True)
class CovarSettings(Settings, section="pages"):
    covar_level: float = setting(
        0.95,
        "Level",
        "Of the distress, and of the VaR given that.",
        keyword="level",
        bounds=(0.8, 0.999),
        offered={level: f"{level:.0%}" for level in (0.9, 0.95, 0.99)},
    )


@dataclass(frozen=True, eq=False, repr=False)
class Covar(StudyResult):
    """
    Attributes
    ----------
    paths : DataFrame
        On up to 250 dates, with columns by tail (lower, upper), series and measure: its `var`; its
        `covar`, given that the other is beyond its VaR in that tail; and `delta`, which is that less the
        figure given that the other is beyond its median. All are simple moves, so a fall is negative.
    """

    pair: list[str]
    level: float
    paths: pd.DataFrame

    _headline = ("pair", "level")

    @property
    def series_used(self) -> list[str]:
        return self.pair

    def _facts(self) -> dict[str, Any]:
        paths = {side: {name: self.paths[side][name] for name in self.pair} for side in SIDES}
        return {"pair": self.pair, "level": self.level, "paths": paths}


def of_pair(context: Context, pair: Pair) -> Context:
    """The model is fitted to these two alone, on the dates that they share."""
    context.require_dependence()
    if context.panel.are_grades:
        raise InputError("Grades have no size. Load the prices or returns that they came from.")
    two = replace(context.as_recorded.using(series=pair.pair), wider=None)
    return two.on(two.panel.shared_dates())


def conditional_score(copula: Copula, column: int, upper: bool, given: float, tail: float) -> float:
    """The score that `column` passes with the chance `tail`, when the other is in its tail of `given`."""
    # Its grade lies between those of a perfectly concordant and a perfectly discordant pair.
    lowest, highest = special.ndtri([given * tail, 1 - given * (1 - tail)])
    scores = np.linspace(lowest, highest, _NODES)
    for _ in range(2):
        sizes = np.full((_NODES, 2), given)
        sizes[:, column] = special.ndtr(scores)
        chances = copula.orthant(1 - sizes if upper else sizes, np.full(2, upper)).value / given
        reached = special.ndtri(np.maximum.accumulate(chances).clip(1e-12, 1 - 1e-12))
        score = float(np.interp(special.ndtri(tail), reached, scores))
        scores = score + (scores[1] - scores[0]) * np.linspace(-0.5, 0.5, _NODES)
    return -score if upper else score


def _scores(fit: Fit, rows: Array, tail: float) -> Array:
    """As [date, side, series, measure]: without a condition, in distress, and beyond the median."""
    known: dict[int, tuple[Copula, list[Any]]] = {}

    def of(copula: Copula) -> list[Any]:
        if id(copula) not in known:  # A static one is the same on every date.
            known[id(copula)] = (
                copula,
                [
                    [
                        [
                            special.ndtri(1 - tail if upper else tail),
                            *(
                                conditional_score(copula, column, upper, given, tail)
                                for given in (tail, 0.5)
                            ),
                        ]
                        for column in range(2)
                    ]
                    for upper in (False, True)
                ],
            )
        return known[id(copula)][1]

    return np.array(
        [of(copula) for copula in fit.copula.process.copulas(fit.scores, rows.astype(int))]
    )


def covar(context: Context, pair: Pair, settings: CovarSettings) -> Covar:
    """CoVaR and delta-CoVaR of a pair through time, in both directions and both tails."""
    context = of_pair(context, pair)
    fit, tail = fits.fit(context), 1 - settings.covar_level
    rows = np.unique(np.linspace(0, len(fit.returns) - 1, _MOST_DATES).round())
    scores = context.cached(
        "CoVaR", (fits.identity(context), tail), lambda _: _scores(fit, rows, tail)
    )
    days = rows.astype(int)
    columns: dict[tuple[str, str, str], Array] = {}
    for k, side in enumerate(SIDES):
        for column, (name, path) in enumerate(zip(fit.margins, fit.paths, strict=True)):
            var, distressed, usual = (
                move_of(
                    context.panel,
                    name,
                    path.means[days]
                    + path.sigmas[days] * fit.margins[name].law.from_scores(each.copy()),
                )
                for each in scores[:, k, column].T
            )
            figures = {"var": var, "covar": distressed, "delta": distressed - usual}
            columns |= {(side, name, measure): values for measure, values in figures.items()}
    paths = pd.DataFrame(columns, fit.returns.index[days])
    return Covar(
        Basis.of(context, fit_warnings.of_fit(context)), pair.pair, settings.covar_level, paths
    )

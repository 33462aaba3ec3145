"""Chosen pairs' tau through time: the model's, and the data's in a rolling window."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.dependence.kendall import rolling_tau
from engine.errors import InputError
from engine.limits import MAX_PERIODS
from engine.settings import Choices, Settings, declared, same_as, setting
from engine.study import menus
from engine.study.context import Context
from engine.study.grades import PairSettings
from engine.study.pairs import pair_name
from engine.study.result import StudyResult

_OTHERS = menus.series_but("pair_first")


def _usual_window(context: Context, values: Choices) -> int:
    return min(250, max(len(context.panel.returns) // 4, 2))


@dataclass(frozen=True)
class TauPathSettings(Settings, section="pages"):
    pair_first: str = same_as(PairSettings, "pair_first")
    tau_partners: tuple[str, ...] = setting(
        None,
        "Against",
        "The series to pair the first with; by default two.",
        keyword="against",
        menu=_OTHERS,
        usual=lambda context, values: tuple(_OTHERS(context, values))[:2],
    )
    tau_window: int = setting(
        None,
        "Rolling window",
        "In periods; by default 250, or a quarter of a short sample.",
        keyword="window",
        bounds=(2, MAX_PERIODS),
        usual=_usual_window,
        step=10,
    )


@dataclass(frozen=True, eq=False, repr=False)
class TauPaths(StudyResult):
    """
    Attributes
    ----------
    paths, rolling : DataFrame
        By date and pair: the model's tau, and that of the last `window` grades.
    """

    paths: pd.DataFrame
    rolling: pd.DataFrame
    window: int

    _headline = ("window",)

    def _facts(self) -> dict[str, Any]:
        return {"window": self.window, "paths": self.paths, "rolling": self.rolling}


def tau_paths(context: Context, settings: TauPathSettings) -> TauPaths:
    """Kendall's tau of chosen pairs on every date, from the model and in a rolling window."""
    context.require_dependence()
    index = context.panel.returns.index
    if not settings.tau_partners:
        raise InputError("Choose a series to set the first against.")
    if settings.tau_window > len(index):
        raise declared(TauPathSettings)["tau_window"].refusal(
            f"is {settings.tau_window:,}, and there are only {len(index):,} returns."
        )
    fit = context.fit
    pairs = [(settings.pair_first, other) for other in settings.tau_partners]
    columns = np.array([context.panel.columns_of(pair) for pair in pairs])
    names = [pair_name(*pair) for pair in pairs]
    paths = fit.copula.process.tau_paths(fit.scores, columns, np.arange(len(index)))
    rolled = [
        rolling_tau(fit.scores[:, i], fit.scores[:, j], settings.tau_window) for i, j in columns
    ]
    return TauPaths(
        context,
        pd.DataFrame(paths, index, names),
        pd.DataFrame(np.column_stack(rolled), index, names),
        settings.tau_window,
    )

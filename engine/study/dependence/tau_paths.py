"""Chosen pairs' tau through time: the model's, and the data's in a rolling window."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.limits import MAX_PERIODS
from engine.core.settings import Choices, Settings, declared, same_as, setting
from engine.dependence.kendall import rolling_tau_of_overlap
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.dependence.grades import PairSettings
from engine.study.dependence.pairs import pair_name
from engine.study.model import fit_warnings
from engine.study.result import Basis, StudyResult

_OTHERS = menus.series_but("pair_first")


def _usual_window(context: Context, values: Choices) -> int:
    return min(250, max(context.panel.shortest // 4, 2))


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
    if not settings.tau_partners:
        raise InputError("Choose a series to set the first against.")
    panel = context.panel
    pairs = [(settings.pair_first, other) for other in settings.tau_partners]
    shared = [panel.shared_dates(pair) for pair in pairs]
    if settings.tau_window > (count := max(map(len, shared))):
        raise declared(TauPathSettings)["tau_window"].refusal(
            f"is {settings.tau_window:,}, and there are only {count:,} returns."
        )
    fit = fits.fit(context)
    index = panel.returns.index
    columns = np.array([panel.columns_of(pair) for pair in pairs])
    taus = fit.copula.process.tau_paths(fit.scores, columns, np.arange(len(index)))
    names = [pair_name(*pair) for pair in pairs]
    real = np.column_stack([index.isin(dates) for dates in shared])
    rolling = [
        rolling_tau_of_overlap(fit.real_scores[:, pair], settings.tau_window) for pair in columns
    ]
    return TauPaths(
        Basis.of(context, fit_warnings.of_fit(context)),
        pd.DataFrame(np.where(real, taus, np.nan), index, names),
        pd.DataFrame(np.column_stack(rolling), index, names),
        settings.tau_window,
    )

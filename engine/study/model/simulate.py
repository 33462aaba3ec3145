"""Draws to take away: grades from a family at a given tau, or the fitted model's scenarios."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import SettingError
from engine.core.limits import MAX_HORIZON, require_draws
from engine.core.settings import Settings, setting
from engine.core.warnings import StudyWarning
from engine.models.copulas.copula import Copula
from engine.models.copulas.family import Family, PairAtTau
from engine.models.copulas.rotation import Rotated, RotatedFamily, rotation_signs
from engine.models.fitting import generator
from engine.models.specification import Model
from engine.study import fits
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.result import Result

_EITHER_SIGN = ("gaussian", "t", "frank", "plackett")
_STRONGEST = 0.95


@dataclass(frozen=True)
class SimulationSettings(Settings, section="pages"):
    simulated_size: int = setting(
        1000, "Draws", "How many rows to draw.", keyword="size", bounds=(1, 1_000_000), step=1000
    )
    simulated_horizon: int = setting(
        1,
        "Horizon ({periods})",
        "The periods that each of the model's scenarios spans.",
        keyword="horizon",
        bounds=(1, MAX_HORIZON),
        applies=lambda values: not values.get("as_grades"),
    )
    as_grades: bool = setting(
        False, "Grades", "Draws the fitted copula's grades, in place of returns.", keyword="grades"
    )
    simulated_tau: float | None = setting(
        None,
        "Kendall's tau",
        "Draws a pair's grades from the chosen copula at this tau, without any data.",
        keyword="tau",
        bounds=(-_STRONGEST, _STRONGEST),
    )
    simulated_nu: float = setting(
        4.0,
        "nu",
        "With tau, the degrees of freedom of a t or skew-t.",
        keyword="nu",
        bounds=(2.05, 300),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Simulated(Result):
    """
    Attributes
    ----------
    draws : DataFrame
        A row for each draw: grades, or percent log returns over the horizon.
    """

    draws: pd.DataFrame
    are_grades: bool
    source: str
    doubts: tuple[StudyWarning, ...] = ()
    written: list[str] = field(default_factory=list)

    _headline = ("source",)

    @property
    def answer_warnings(self) -> list[StudyWarning]:
        return list(self.doubts)

    def _facts(self) -> dict[str, Any]:
        facts = {
            "simulated": True,
            "source": self.source,
            "size": len(self.draws),
            "written": self.written,
        }
        return facts if self.written else facts | {"draws": self.draws.to_dict("list")}


def _at_tau(model: Model, tau: float, nu: float) -> Copula:
    family: Family = model.family
    degrees = 90 if tau < 0 and model.copula in _EITHER_SIGN else 0
    if isinstance(family, RotatedFamily):
        degrees, family = family.degrees, family.base
    if not isinstance(family, PairAtTau):
        raise SettingError(
            f"One tau does not set the {model.family.label} copula. Leave it out, and draw grades from "
            "its fit to data (--grades).",
            "simulated_tau",
        )
    if tau and (tau < 0) != (degrees in (90, 270)):
        wanted = (
            "negative"
            if tau > 0
            else "positive. One that is rotated by 90° or 270° has a negative one"
        )
        raise SettingError(
            f"The tau of the {model.family.label} copula is {wanted}.", "simulated_tau"
        )
    return Rotated(family.at_tau(abs(tau), nu), rotation_signs(degrees, 2))


def simulate(context: Context, settings: SimulationSettings) -> Simulated:
    """Draw grades from a copula at a given tau, or scenarios from the fitted model."""
    size, rng = settings.simulated_size, generator(context.seed)
    if (tau := settings.simulated_tau) is not None:
        scores = _at_tau(context.model, tau, settings.simulated_nu).simulate(size, rng)
        source = f"the {context.model.family.label} copula with a tau of {tau:g}"
        return Simulated(pd.DataFrame(special.ndtr(scores), columns=["u", "v"]), True, source)
    fit = fits.fit(context)
    are_grades = settings.as_grades or context.panel.are_grades
    require_draws(max(size, 1000), len(fit.margins))
    if are_grades:
        drawn = special.ndtr(fit.copula_on(len(fit.returns)).simulate(size, rng))
    else:
        paths = fit.simulate_paths(max(size, 1000), settings.simulated_horizon, context.seed)
        drawn = np.sum(paths[:, :size], axis=0)
    source = f"the {context.model.copula_label} model of {context.panel.dataset.title}, after its last date"
    draws = pd.DataFrame(drawn, columns=context.panel.names)
    return Simulated(
        draws, are_grades, source, (*context.data_warnings, *fit_warnings.of_fit(context))
    )

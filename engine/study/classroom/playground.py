"""Copulas to play with. Everything here is simulated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Choices, Settings, labels, setting
from engine.dependence.tails import pair_tail_rates
from engine.models.copulas import FAMILIES
from engine.models.copulas.copula import Copula
from engine.models.copulas.family import PairAtTau
from engine.models.copulas.rotation import Rotated, rotation_signs
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.numerics.student import quantile_table
from engine.study.result import Result

POINTS = 1000
_PLAYABLE = {
    name: family.label for name, family in FAMILIES.items() if isinstance(family, PairAtTau)
}
_WITH_NU = {
    name for name, family in FAMILIES.items() if isinstance(family, PairAtTau) and family.has_nu
}
_ROTATIONS = {degrees: f"{degrees}°" for degrees in (0, 90, 180, 270)}
_CRASH = 0.01


@dataclass(frozen=True)
class Scale:
    label: str
    from_scores: Callable[[Array], Array]
    shown: tuple[float, float]


def _heavy_tailed(scores: Array) -> Array:
    return quantile_table(3.0)(scores)


def _exponential(scores: Array) -> Array:
    values: Array = -special.log_ndtr(-scores)
    return values


def _lognormal(scores: Array) -> Array:
    return np.exp(1.5 * scores)


SCALES = {
    "grades": Scale("Grades", special.ndtr, (0, 1)),
    "normal": Scale("Normal", np.asarray, (-4, 4)),
    "heavy": Scale("Heavy-tailed", _heavy_tailed, (-10, 10)),
    "exponential": Scale("Exponential", _exponential, (0, 8)),
    "lognormal": Scale("Lognormal", _lognormal, (0, 30)),
}


def _others(context: None, values: Choices) -> dict[str, str]:
    return {name: label for name, label in _PLAYABLE.items() if name != values["play_first"]}


@dataclass(frozen=True)
class PlaygroundSettings(Settings, section="classroom"):
    play_margins: str = setting(
        "grades",
        "Margins",
        "The law of each series on its own.",
        keyword="margins",
        choices=labels(SCALES),
        control="switch",
    )
    play_first: str = setting(
        "clayton", "Copula", "The first copula.", keyword="first", choices=_PLAYABLE
    )
    play_rotation: int = setting(
        0, "Its rotation", "In degrees.", keyword="rotation", choices=_ROTATIONS, control="slider"
    )
    play_second: str = setting(
        None,
        "Beside",
        "Another copula; by default the Gaussian.",
        keyword="second",
        menu=_others,
        usual=lambda context, values: next(iter(_others(context, values))),
    )
    play_tau: float = setting(
        0.5,
        "Kendall's tau of both",
        "The strength of their dependence.",
        keyword="tau",
        bounds=(0, 0.9),
        control="slider",
        step=0.05,
    )
    play_nu: float = setting(
        4.0,
        "nu of the t",
        "The lower, the more extremes coincide.",
        keyword="nu",
        bounds=(2.5, 30),
        applies=lambda values: bool(_WITH_NU & {values["play_first"], values["play_second"]}),
        control="slider",
        step=0.5,
    )
    play_size: int = setting(
        POINTS,
        "Points",
        "How many are drawn.",
        keyword="size",
        bounds=(10, 20_000),
        step=500,
        folded=True,
    )
    play_seed: int = setting(
        0,
        "Seed",
        "Another seed gives other points.",
        keyword="seed",
        bounds=(0, 10**9),
        folded=True,
    )


def pair_copula(name: str, tau: float, nu: float = 4.0, rotation: int = 0) -> Rotated:
    family = FAMILIES[name]
    assert isinstance(family, PairAtTau)
    return Rotated(family.at_tau(tau, nu), rotation_signs(rotation, 2))


def joint_crash(copula: Copula) -> float:
    """The chance that both have their worst day in a hundred."""
    return float(copula.cdf(np.full(2, _CRASH))[0])


def _tail_coefficients(copula: Rotated) -> tuple[float, float]:
    if depth := copula.base.tail_depth:
        return pair_tail_rates(copula, depth)
    lower, upper = copula.tail_dependence()
    return lower[0, 1], upper[0, 1]


def samples_of(
    copulas: Mapping[str, Copula], scale: Scale, size: int = POINTS, seed: int = 0
) -> dict[str, Array]:
    return {
        label: scale.from_scores(copula.simulate(size, generator(seed)))
        for label, copula in copulas.items()
    }


def correlations(points: Array) -> dict[str, float]:
    from scipy import stats

    return {
        "Pearson": float(stats.pearsonr(*points.T).statistic),
        "Spearman": float(stats.spearmanr(points).statistic),
        "Kendall": float(stats.kendalltau(*points.T).statistic),
    }


def _density(copula: Copula, scale: Scale, cells: int = 60) -> tuple[Array, Array]:
    edges = np.linspace(-3.3, 3.3, cells + 1)
    if scale is SCALES["grades"]:
        edges = special.ndtri(np.linspace(0.01, 0.99, cells + 1))
    scores = (edges[1:] + edges[:-1]) / 2
    margin = np.diff(special.ndtr(edges)) / np.diff(scale.from_scores(edges))
    grid = np.stack(np.meshgrid(scores, scores), axis=-1).reshape(-1, 2)
    density = np.exp(copula.logpdf(grid)).reshape(cells, cells) * np.outer(margin, margin)
    return scale.from_scores(scores), density


@dataclass(frozen=True, eq=False, repr=False)
class Playground(Result):
    """
    Attributes
    ----------
    implied : DataFrame
        By copula: `tau`, the `lower` and `upper` tail coefficients, and the chance that one series
        `follows` the other's 1-in-100 crash.
    tail_quantiles : dict
        By copula, for those whose tail coefficients are read at a quantile and are not limits.
    params : dict
        By copula, its parameters apart from a correlation.
    samples, grades : dict of array
        Simulated points with the chosen margins, and their grades.
    correlations : DataFrame
        By copula: Pearson's, Spearman's and Kendall's, of those points.
    densities : dict
        By copula: places along an axis, and the joint density on their grid.
    """

    scale: Scale
    implied: pd.DataFrame
    _copulas: dict[str, Rotated]
    size: int
    seed: int

    @property
    def correlations(self) -> pd.DataFrame:
        rows = {label: correlations(points) for label, points in self.samples.items()}
        return pd.DataFrame(rows).T.rename_axis("Copula")

    @property
    def tail_quantiles(self) -> dict[str, float]:
        depths = {label: copula.base.tail_depth for label, copula in self._copulas.items()}
        return {label: depth for label, depth in depths.items() if depth}

    @property
    def params(self) -> dict[str, dict[str, float]]:
        return {label: copula.params for label, copula in self._copulas.items()}

    @property
    def samples(self) -> dict[str, Array]:
        return samples_of(self._copulas, self.scale, self.size, self.seed)

    @property
    def grades(self) -> dict[str, Array]:
        return samples_of(self._copulas, SCALES["grades"], self.size, self.seed)

    @property
    def densities(self) -> dict[str, tuple[Array, Array]]:
        return {label: _density(copula, self.scale) for label, copula in self._copulas.items()}

    def _facts(self) -> dict[str, Any]:
        return {
            "simulated": True,
            "copulas": self.implied,
            "correlations": self.correlations,
            "tail_quantiles": self.tail_quantiles,
        }


def playground(settings: PlaygroundSettings) -> Playground:
    """Two simulated copulas with the same Kendall's tau. It needs no data."""
    rotation = settings.play_rotation
    # A quarter turn makes the first one's tau negative, so the second then takes it too.
    turns = {settings.play_first: rotation, settings.play_second: rotation if rotation % 180 else 0}
    copulas = {}
    rows = {}
    for name, turn in turns.items():
        label = f"{_PLAYABLE[name]} {_ROTATIONS[turn]}" if turn else _PLAYABLE[name]
        copulas[label] = copula = pair_copula(name, settings.play_tau, settings.play_nu, turn)
        rows[label] = [
            copula.tau()[0, 1],
            *_tail_coefficients(copula),
            joint_crash(copula) / _CRASH,
        ]
    implied = pd.DataFrame.from_dict(rows, "index", columns=["tau", "lower", "upper", "follows"])
    return Playground(
        SCALES[settings.play_margins],
        implied.rename_axis("Copula"),
        copulas,
        settings.play_size,
        settings.play_seed,
    )

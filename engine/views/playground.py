"""Copulas to play with. Everything here is simulated, and says so."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.copulas import FAMILIES
from engine.copulas.copula import Copula
from engine.copulas.family import PairAtTau
from engine.copulas.rotation import Rotated, rotation_signs
from engine.figures import teaching
from engine.model import generator
from engine.numerics.compiling import Array
from engine.numerics.student import quantile_table
from engine.views.blocks import Block, Chart, Finding, Note, Table

PLAYABLE = {
    name: family.label for name, family in FAMILIES.items() if isinstance(family, PairAtTau)
}
VIEWS = {"scatter": "Scatter", "contours": "Contours", "surface": "Surface"}
ROTATIONS = {0: "0°", 90: "90°", 180: "180°", 270: "270°"}
POINTS = 1000


@dataclass(frozen=True)
class Scale:
    label: str
    from_scores: Callable[[Array], Array]
    shown: tuple[float, float]


SCALES = {
    "grades": Scale("Grades", special.ndtr, (0, 1)),
    "normal": Scale("Normal", lambda scores: scores, (-4, 4)),
    "heavy": Scale("Heavy-tailed", lambda scores: quantile_table(3.0)(scores), (-10, 10)),
    "exponential": Scale("Exponential", lambda scores: -special.log_ndtr(-scores), (0, 8)),
}


def pair(name: str, tau: float, nu: float = 4.0, rotation: int = 0) -> Copula:
    family = FAMILIES[name]
    assert isinstance(family, PairAtTau)
    return Rotated(family.at_tau(tau, nu), rotation_signs(rotation, 2))


def side_by_side(
    first: str, second: str, tau: float, nu: float, rotation: int
) -> dict[str, Copula]:
    """A quarter turn makes the first one's tau negative, so the second then takes it too."""
    turns = {first: rotation, second: rotation if rotation % 180 else 0}
    return {
        f"{PLAYABLE[name]} {ROTATIONS[turn] if turn else ''}".strip(): pair(name, tau, nu, turn)
        for name, turn in turns.items()
    }


def joint_crash(copula: Copula, tail: float) -> float:
    return float(copula.cdf(np.full(2, tail))[0])


def clouds(copulas: Mapping[str, Copula], scale: Scale) -> dict[str, Array]:
    return {
        label: scale.from_scores(own.simulate(POINTS, generator(0)))
        for label, own in copulas.items()
    }


def densities(copula: Copula, scale: Scale, cells: int = 60) -> tuple[Array, Array]:
    """Places along an axis, and the joint density on their grid with these margins."""
    edges = (
        special.ndtri(np.linspace(0.01, 0.99, cells + 1))
        if scale is SCALES["grades"]
        else np.linspace(-3.3, 3.3, cells + 1)
    )
    scores = (edges[1:] + edges[:-1]) / 2
    margin = np.diff(special.ndtr(edges)) / np.diff(scale.from_scores(edges))
    grid = np.stack(np.meshgrid(scores, scores), axis=-1).reshape(-1, 2)
    return scale.from_scores(scores), np.exp(copula.logpdf(grid)).reshape(cells, cells) * np.outer(
        margin, margin
    )


def describe(copulas: Mapping[str, Copula], view: str, margins: str) -> list[Block]:
    scale = SCALES[margins]
    rows = {
        label: [
            own.tau()[0, 1],
            *(tail[0, 1] for tail in own.tail_dependence()),
            100 * joint_crash(own, 0.01) / 0.01,
        ]
        for label, own in copulas.items()
    }
    columns = [
        "Kendall's tau",
        "Lower tail coefficient",
        "Upper tail coefficient",
        "Follows a 1% crash (%)",
    ]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    (first, (*_, follows)), (second, (*_, other)) = rows.items()
    blocks: list[Block] = [
        Finding(
            f"When one series has a 1-in-100 crash, the other has one too {follows:.0f}% of the "
            f"time under the "
            f"{first} copula, and {other:.0f}% under the {second}."
        )
    ]
    if view == "scatter":
        blocks.append(
            Chart(
                f"{POINTS:,} simulated points",
                lambda: teaching.scatters(clouds(copulas, scale), scale.label, scale.shown),
            )
        )
    else:
        grids, draw = (
            {label: densities(own, scale) for label, own in copulas.items()},
            teaching.contours if view == "contours" else teaching.surfaces,
        )
        blocks.append(Chart("Joint density", lambda: draw(grids, scale.label)))
    if margins != "grades":
        grades = SCALES["grades"]
        blocks.append(
            Chart(
                "The grades of those points",
                lambda: teaching.scatters(clouds(copulas, grades), grades.label, grades.shown, 330),
            )
        )
        blocks.append(
            Note("Switch the margins: the picture above changes, and these grades do not move.")
        )
    return [*blocks, Table("What each copula implies", table, 2, {columns[3]: 1})]

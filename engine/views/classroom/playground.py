"""Copulas to play with. Everything here is simulated, and says so."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import teaching
from engine.study.classroom.playground import SCALES, Playground
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.dependence.tail_dependence import limit_note

STYLES = {"scatter": "Scatter", "contours": "Contours", "surface": "Surface"}
_HEADINGS = [
    "Kendall's tau",
    "Lower tail coefficient",
    "Upper tail coefficient",
    "Follows a 1% crash (%)",
]


def _chart(result: Playground, style: str) -> Chart:
    scale = result.scale
    if style == "scatter":
        return Chart(
            f"{result.size:,} simulated points",
            lambda: teaching.scatters(result.samples, scale.label, scale.shown),
        )
    draw = teaching.contours if style == "contours" else teaching.surfaces
    return Chart("Joint density", lambda: draw(result.densities, scale.label))


def describe(result: Playground, style: str = "scatter") -> list[Block]:
    (first, follows), (second, other) = result.implied["follows"].items()
    blocks: list[Block] = [
        Finding(
            f"When one series has a 1-in-100 crash, the other has one too {words.share(follows)} of the time "
            f"under the {first} copula, and {words.share(other)} under the {second}."
        ),
        _chart(result, style),
    ]
    if result.scale.label != (grades := SCALES["grades"]).label:
        blocks += [
            Chart(
                "The grades of those points",
                lambda: teaching.scatters(result.grades, grades.label, grades.shown, 330),
            ),
            Note("Switch the margins: the picture above changes, and these grades do not move."),
        ]
    blocks.append(Table("Three correlations of those points", result.correlations, 2))
    table = result.implied.assign(follows=100 * result.implied["follows"]).set_axis(
        _HEADINGS, axis=1
    )
    blocks.append(Table("What each copula implies", table, 2, {_HEADINGS[-1]: 1}))
    for label, depth in result.tail_quantiles.items():
        params = listing(f"{name} {value:g}" for name, value in result.params[label].items())
        blocks.append(Note(f"{limit_note(label, depth)} Here it has {params}."))
    points = {
        f"{label}, {which}": column
        for label, sample in result.samples.items()
        for which, column in zip(("first", "second"), sample.T, strict=True)
    }
    frame = pd.DataFrame(points, pd.RangeIndex(1, result.size + 1, name="Row"))
    return [*blocks, Table("The simulated points", frame, 4, folded=True)]

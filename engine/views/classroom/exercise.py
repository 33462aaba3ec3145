"""Name the copula."""

import pandas as pd

from engine.figures import curves, teaching
from engine.study.classroom.exercise import CHOICES, Exercise
from engine.views.blocks import Block, Chart, Finding, Row, Table, as_csv

_SIGNS = {
    "gaussian": "its normal scores form an ellipse, and both ends of the tail curve keep to the Gaussian's",
    "t": "all four corners hold more points, and both ends of the tail curve lie above the Gaussian's",
    "clayton": "the lower left corner comes to a point, and only the curve's left end is high",
    "gumbel": "the upper right corner comes to a point, and only the curve's right end is high",
    "frank": "both corners are blunt, and both ends of the tail curve lie below the Gaussian's",
}


def finding(result: Exercise) -> Finding:
    if not (result.truth and result.answer):
        text = f"Simulated sample {result.number} comes from one of five copulas. Which is it?"
    else:
        mark = "Right" if result.is_right else f"Not {CHOICES[result.answer]}"
        text = f"{mark}: it is the {CHOICES[result.truth]} copula, since {_SIGNS[result.truth]}."
    return Finding(text, text)


def file_of(result: Exercise) -> bytes:
    return as_csv(result.sample)


def describe(result: Exercise) -> list[Block]:
    blocks: list[Block] = [
        finding(result),
        Row(
            Chart("Grades", lambda: teaching.scatters({"": result.grades}, "Grade", (0, 1))),
            Chart(
                "Normal scores", lambda: teaching.scatters({"": result.scores}, "Score", (-4, 4))
            ),
        ),
        Chart("The tail curve", lambda: curves.concentration(result.concentration)),
    ]
    if result.truth:
        axis = "Points of BIC behind"
        blocks.append(Chart("What the likelihood says", lambda: curves.bars(result.behind, axis)))
    numbered = result.sample.set_axis(pd.RangeIndex(1, len(result.sample) + 1, name="Row"))
    return [*blocks, Table("The simulated sample", numbered, 4, folded=True)]

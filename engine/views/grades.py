"""Grade-grade views of a pair, and of several series at once."""

from collections.abc import Sequence

import pandas as pd

from engine.figures import grades as figures
from engine.study.grades import Grades
from engine.study.pairs import pair_name
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table


def _corners(result: Grades) -> Table:
    table = (100 * result.corners).add_suffix(" (%)")
    table.insert(0, f"Observed {result.panel.period.plural}", result.corner_counts)
    corners = [
        f"Both in their {'worst' if tail == 'Lower' else 'best'} {words.percent(size)}"
        for tail, size in table.index
    ]
    return Table("Corner frequencies", table.set_axis(pd.Index(corners, name="Corner")), 2)


def describe(result: Grades, style: str = "scatter") -> list[Block]:
    observed, fitted, gaussian = 100 * result.corners.loc["Lower"].iloc[0]
    finding = (
        f"{pair_name(*result.pair)} were both in their worst 5% on {observed:.2f}% of "
        f"{result.panel.period.plural}. The {next(iter(result.fits))} copula expects {fitted:.2f}%, "
        f"the Gaussian {gaussian:.2f}%, and independence 0.25%."
    )
    return [
        Finding(finding),
        Chart(
            "The data beside the copulas",
            lambda: figures.side_by_side(result.grades_of(result.pair), result.samples, style),
        ),
        Note(
            f"Grades are ranks of {'volatility-filtered' if result.filtered else 'raw'} returns: joint "
            "falls are at the lower left. Each copula is fitted to this pair alone, static, and also "
            f"has {result.points:,} points."
        ),
        _corners(result),
    ]


def matrix(result: Grades, names: Sequence[str]) -> list[Block]:
    if len(names) < 2:
        return [Note("Choose at least two series for the matrix.")]
    grades = result.grades_of(names)
    chart = Chart("Density of every pair", lambda: figures.matrix(grades))
    if len(grades) == len(result.panel.returns):
        return [chart]
    return [chart, Note(f"On the {len(grades):,} dates that these series share.")]

"""Grade-grade views of a pair, and of several series at once."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from engine.figures import grades as figures
from engine.figures import links
from engine.study.dependence.grades import Grades
from engine.study.dependence.pairs import pair_name
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


# So many points with one grade show as a line.
_VISIBLE_TIE = 20


def _largest_tie(grades: pd.Series) -> int:
    return int(grades.value_counts().max())


def _expected(count: float) -> str:
    return f"{count:,.{int(count < 10)}f}"


def _corners(result: Grades) -> Table:
    table = (100 * result.corners).add_suffix(" (%)")
    table.insert(0, f"Observed {result.panel.period.plural}", result.corner_counts)
    corners = [
        f"Both in their {'lowest' if tail == 'Lower' else 'highest'} {words.percent(size)}"
        for tail, size in table.index
    ]
    return Table("Corner frequencies", table.set_axis(pd.Index(corners, name="Corner")), 2)


def finding(result: Grades) -> Finding:
    shares = result.corners.loc["Lower"].iloc[0]
    _, fitted, gaussian = shares * result.points
    labels = list(result.fits)
    periods = result.panel.period.plural
    end = words.extreme(result.panel, result.pair)
    is_filtered = result.filtered and result.model.volatility != "constant"
    after = ", with each one's own volatility taken out" if is_filtered else ""
    return Finding(
        f"{pair_name(*result.pair)} were both in their {end} 5% {words.on(result.panel.period)} "
        f"{result.corner_counts.iloc[0]:,} of {result.points:,} {periods}{after}. The {labels[0]} "
        f"copula expects {_expected(fitted)}, the Gaussian {_expected(gaussian)}, and chance alone "
        f"{_expected(0.05**2 * result.points)}.",
        f"{pair_name(*result.pair)} were both in their {end} 5% {words.on(result.panel.period)} "
        f"{result.corner_counts.iloc[0]:,} {periods}, where chance alone gives "
        f"{_expected(0.05**2 * result.points)}.",
        {
            "Seen": f"{result.corner_counts.iloc[0]:,} of {result.points:,}",
            f"{labels[0]} copula": _expected(fitted),
            "Gaussian copula": _expected(gaussian),
        },
    )


def chart(result: Grades, style: str = "scatter") -> Chart:
    def draw() -> "Figure":
        figure = figures.side_by_side(result.grades_of(result.pair), result.samples, style)
        return links.to_days(figure) if style == "scatter" else figure

    return Chart("The data beside the copulas", draw)


def _how_to_read(result: Grades, style: str) -> Note:
    sentences = [
        f"A grade is the rank of a {'volatility-filtered' if result.filtered else 'raw'} return, "
        "from 0 for the lowest to 1 for the highest."
    ]
    if closed := len(result.panel.shared_dates(result.pair)) - result.points:
        sentences.append(f"The {closed:,} days on which either market was closed are left out.")
    if style == "scatter":
        sentences.append("The red square is the crash corner, where both are in their lowest 5%.")
        if result.grades_of(result.pair).apply(_largest_tie).max() >= _VISIBLE_TIE:
            sentences.append(
                "Points on a straight line are equal returns, such as those of unchanged prices, "
                "which share a grade."
            )
    sentences.append(
        f"Each copula is fitted to this pair alone, static, and also has {result.points:,} points."
    )
    return Note(" ".join(sentences))


def describe(result: Grades, style: str = "scatter") -> list[Block]:
    return [
        finding(result),
        chart(result, style),
        _how_to_read(result, style),
        _corners(result),
    ]


def matrix(result: Grades, names: Sequence[str]) -> list[Block]:
    if len(names) < 2:
        return [Note("Choose at least two series for the matrix.")]
    grades = result.grades_of(names)
    chart = Chart("Density of every pair", lambda: figures.matrix(grades))
    if len(grades) == len(result.panel.returns):
        return [chart]
    return [chart, Note(f"On the {len(grades):,} dates on which all these series traded.")]

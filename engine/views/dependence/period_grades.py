"""A pair's grades in two periods."""

from functools import partial

from engine.figures import periods as figures
from engine.figures import theme
from engine.study.dependence.pairs import pair_name
from engine.study.dependence.period_grades import PeriodGrades
from engine.views.blocks import Block, Chart, Finding, Note, Row
from engine.views.dependence import periods


def finding(result: PeriodGrades) -> Finding:
    corner = result.cells.iloc[0]
    judged = "more than noise" if corner["beyond_noise"] else "a difference that could be noise"
    if corner["first"] == corner["second"]:
        judged = "no difference"
    return Finding(
        f"In the {'filtered' if result.filtered else 'raw'} data, {pair_name(*result.compared)} had a "
        f"Kendall's tau of {periods.both(result, result.tau, periods.tau)}. "
        f"{periods.verdict(result, result.tau)} Both were in their worst fifth on "
        f"{corner['first']:.1%} of the first period's {result.panel.period.plural} and "
        f"{corner['second']:.1%} of the second's: {judged}."
    )


def describe(result: PeriodGrades) -> list[Block]:
    plural = result.panel.period.plural
    cells = result.cells
    cells = cells.assign(**{name: 100 * cells[name] for name in ("first", "second", "difference")})
    gaps = cells["difference"].unstack(0)
    marked = cells["beyond_noise"].unstack(0)
    colours = (theme.GREEN, theme.RED)
    scatters = [
        Chart(title, partial(figures.scatter, grades, colour, len(gaps)))
        for title, grades, colour in zip(
            periods.titles(result), result.grades, colours, strict=True
        )
    ]
    difference = partial(figures.cell_difference, gaps, marked, result.compared)
    fifths = [f"{name}: fifth, from the lowest" for name in result.compared]
    return [
        finding(result),
        Row(*scatters, Chart(periods.DIFFERENCE, difference)),
        Note(
            f"Joint falls are at the lower left. The difference is in each cell's share of the {plural}, "
            f"in percentage points. {periods.method(result, 'cells')}"
        ),
        periods.table(f"Share of {plural} in each cell (%)", cells.rename_axis(fifths), 1),
    ]

"""How well a margin fits."""

import pandas as pd

from engine.figures import curves, distributions, theme
from engine.study.model.margin_checks import MarginChecks
from engine.views import words
from engine.views.blocks import Block, Chart, Note, Row, Table

_UNIFORM = pd.Series([1.0, 1.0], [0.0, 1.0], name="Uniform")
_GRADE_BINS = [k / 20 for k in range(21)]


def tests(result: MarginChecks) -> list[Block]:
    failed = result.failures
    uneven = words.some_of(failed["KS p"], len(result.tests), "fails", "fail")
    digits = {"Lower tail index": 1, "Upper tail index": 1}
    return [
        Note(
            "A right margin has evenly spread, unpredictable grades. "
            f"{words.capital(uneven)} the test of an even spread (KS). Means are predictable in "
            f"{failed['Mean p'] or 'none'}, and variances in {failed['Variance p'] or 'none'}. The "
            "lower a tail index, the heavier that tail."
        ),
        Table("Tests of the grades", result.tests, 3, digits),
    ]


def one_series(result: MarginChecks) -> list[Block]:
    unit = result.panel.unit_of(result.inspected)
    residuals = result.residuals["residual"].to_numpy()
    grades = result.residuals["grade"].to_numpy()
    surprise = theme.axis(f"Surprise ({'log return × 100' if unit == '%' else unit})")
    response = theme.axis(f"Next volatility ({unit})")
    return [
        Note(f"{result.inspected}: {result.label}."),
        Row(
            Chart(
                "Residuals against the fitted law",
                lambda: distributions.quantiles(
                    result.expected_residuals, residuals, "Fitted law", "Residual"
                ),
            ),
            Chart(
                "Grades", lambda: distributions.histogram(grades, _GRADE_BINS, "Grade", _UNIFORM)
            ),
        ),
        Row(
            Chart(
                "Correlograms", lambda: distributions.correlogram(result.correlogram, len(grades))
            ),
            Chart(
                "News-impact curve",
                lambda: curves.curves(
                    result.news_impact.to_frame(), surprise, response, height=distributions.HEIGHT
                ),
            ),
        ),
    ]


def candidates(result: MarginChecks) -> list[Block]:
    table = result.candidates
    if table.empty:
        return [
            Note(
                "Set the mean, volatility or innovations to 'Best per series' to rank the candidates."
            )
        ]
    title = f"{result.inspected}: {words.count(len(table), 'candidate')} by {result.criterion}"
    answers = table.select_dtypes(bool).map(words.yes_or_no)
    return [Table(title, table.assign(**answers), 2)]


def describe(result: MarginChecks) -> list[Block]:
    return one_series(result) + tests(result) + candidates(result)

"""Whether a static copula fits at all."""

from engine.core.errors import listing
from engine.figures import distributions, theme
from engine.study.model.gof import CORNER, CornerMiss, GoodnessOfFit
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table
from engine.views.model import rosenblatt


def _where_it_fails(result: GoodnessOfFit, label: str, miss: CornerMiss) -> str:
    if miss.relative < 0.1:
        return f"The {label} copula has joint extremes about right, so its fault lies elsewhere."
    panel = result.panel
    end = words.extreme(panel, panel.names, miss.upper)
    return (
        f"The {label} copula has {'both' if len(panel.names) == 2 else 'a pair both'} in their {end} "
        f"{words.percent(CORNER)} {words.on(panel.period)} {miss.expected:.2%} of "
        f"{panel.period.plural}; the data has {miss.observed:.2%}."
    )


def _finding(result: GoodnessOfFit) -> Finding:
    failures = result.failures
    tests = len(result.p_values.columns)
    rejected = [f"{label} ({failures[label]} of {tests} tests)" for label in result.rejected]
    text = (
        f"Rejected at the 5% level: {listing(rejected)}."
        if rejected
        else "No test rejects at the 5% level."
    )
    if len(failures) > 1:
        text += f" {failures.index[0]} is {'the least bad' if failures.iloc[0] else 'preferred'}."
    if result.corner_miss:
        text += f" {_where_it_fails(result, failures.index[-1], result.corner_miss)}"
    return Finding(text)


def _chart(result: GoodnessOfFit, label: str) -> Chart:
    bootstrap = result.bootstraps[label]
    colour = theme.model_colours([label])[label]
    return Chart(
        f"{label}: each statistic (dashed) against what a true copula gives",
        lambda: distributions.against_replicates(
            bootstrap.replicates, bootstrap.statistics, colour
        ),
    )


def describe(result: GoodnessOfFit) -> list[Block]:
    title = f"p-values, from {result.replicates:,} replicates of each static copula"
    return [
        _finding(result),
        Table(title, result.p_values.rename_axis("Copula")),
        Table("Test statistics", result.statistics.rename_axis("Copula"), 4),
        *(_chart(result, label) for label in result.bootstraps),
        *(rosenblatt.describe(result.rosenblatt) if result.rosenblatt else []),
    ]

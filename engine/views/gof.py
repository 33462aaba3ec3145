"""Whether a static copula fits at all."""

from engine.errors import listing
from engine.figures import distributions, theme
from engine.study.gof import CORNER, CornerMiss, GoodnessOfFit
from engine.views import rosenblatt, words
from engine.views.blocks import Block, Chart, Finding, Table


def _where_it_fails(miss: CornerMiss) -> str:
    if miss.relative < 0.1:
        return "it has the corners about right, and goes wrong between them"
    return (
        f"it expects joint {words.percent(CORNER)} {'rises' if miss.upper else 'falls'} in "
        f"{miss.expected:.2%} of periods, and the data has {miss.observed:.2%}"
    )


def _finding(result: GoodnessOfFit) -> Finding:
    failures = result.failures
    tests = len(result.p_values.columns)
    rejected = [f"{label} ({failures[label]} of {tests} tests)" for label in result.rejected]
    text = f"Rejected at 5%: {listing(rejected)}." if rejected else "No test rejects at 5%."
    if len(failures) > 1:
        text += f" {failures.index[0]} is {'the least bad' if failures.iloc[0] else 'preferred'}."
    if rejected:
        worst = failures.index[-1]
        text += f" For {worst}, {_where_it_fails(result.corner_miss(worst))}."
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

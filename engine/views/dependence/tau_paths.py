"""Chosen pairs' tau through time."""

from engine.figures import history, links
from engine.study.dependence.tau_paths import TauPaths
from engine.views.blocks import Block, Chart, Note, Table


def chart(result: TauPaths, title: str = "Chosen pairs") -> Chart:
    return Chart(
        title,
        lambda: links.to_any_day(history.model_against_rolling(result.paths, result.rolling)),
    )


def describe(result: TauPaths) -> list[Block]:
    return [
        chart(result),
        Note(
            f"Solid: the {result.model.copula_label} copula. Dotted: the tau of the same grades over "
            f"the last {result.window} {result.panel.period.plural}, which lags by half its window."
        ),
        Table("Tau paths", result.paths.join(result.rolling.add_suffix(", rolling")), folded=True),
    ]

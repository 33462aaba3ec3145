"""Chosen pairs' tau through time."""

from engine.figures import history
from engine.study.tau_paths import TauPaths
from engine.views.blocks import Block, Chart, Note, Table


def describe(result: TauPaths) -> list[Block]:
    return [
        Chart("Chosen pairs", lambda: history.model_against_rolling(result.paths, result.rolling)),
        Note(
            f"Solid: the {result.model.copula_label} copula. Dotted: the tau of the same grades over "
            f"the last {result.window} {result.panel.period.plural}, which lags by half its window."
        ),
        Table("Tau paths", result.paths.join(result.rolling.add_suffix(", rolling")), folded=True),
    ]

"""Which model the likelihood prefers."""

from engine.core.errors import listing
from engine.figures import curves
from engine.study.model.ranking import Ranking
from engine.views.blocks import Block, Chart, Finding, Table


def _lead(points: float) -> str:
    if points < 2:
        return "too close to call"
    return "a clear lead" if points > 10 else "a modest lead"


def describe(result: Ranking) -> list[Block]:
    behind = result.behind
    kind = (
        "" if "copula" in result.best else " model" if "multivariate" in result.best else " copula"
    )
    text = f"By {result.by}, the {result.best}{kind} fits best"
    if len(behind) > 1:
        text += (
            f", {behind.iloc[1]:,.1f} points ahead of {behind.index[1]}: {_lead(behind.iloc[1])}"
        )
    if result.dissenting:
        text += f". {listing(result.dissenting)} would choose otherwise."
    else:
        text += ". Every criterion agrees."
    return [
        Finding(
            text,
            figures={
                "Models": str(len(behind)),
                "Criteria that disagree": str(len(result.dissenting)),
            },
        ),
        Chart(
            "Distance from the best model",
            lambda: curves.bars(behind, f"Points of {result.by} behind"),
        ),
        Table("Likelihood and information criteria", result.table, 1),
    ]

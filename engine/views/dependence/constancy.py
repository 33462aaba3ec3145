"""Is the dependence constant?"""

import pandas as pd

from engine.figures import distributions, history, theme
from engine.study.dependence.constancy import Constancy
from engine.study.dependence.pairs import pair_name
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table

# A Brownian bridge stays within this 95% of the time.
_BRIDGE_BOUND = 1.358


def _by_quantile(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=words.percent).rename_axis("Quantile")


def finding(result: Constancy) -> Finding:
    share = result.share_rejecting
    level = words.percent(result.significance)
    if len(result.panel.names) == 2:
        if share:
            return Finding(
                "Yes: how often the two move the same way has changed through time by more than "
                f"chance explains (tested at the {level} level)."
            )
        return Finding(
            "Not on this evidence: how often the two move the same way has changed no more than "
            f"chance explains (tested at the {level} level)."
        )
    verdict = "Not on this evidence"
    if share > 2 * result.significance:
        verdict = "Yes" if share > 4 * result.significance else "Perhaps"
    pairs = f"{words.share(share)} of pairs show" if share else "no pair shows"
    return Finding(
        f"{verdict}: {pairs} a change through time in how often the two move the same way. Chance "
        f"alone would flag {level} of pairs."
    )


def rejections(result: Constancy) -> Table:
    title = f"Pairs whose dependence changed, tested at the {words.percent(result.significance)} level (%)"
    return Table(title, 100 * _by_quantile(result.rejections), 1)


def one_pair(result: Constancy) -> list[Block]:
    counts = result.running_counts
    name = pair_name(*result.pair)
    bounds = [distributions.rule(y=sign * _BRIDGE_BOUND) for sign in (-1, 1)]
    return [
        Chart(
            f"Running counts for {name}",
            lambda: history.lines(
                counts, theme.colours_in_order(counts), "Standardised gap", height=340
            ).update_layout(shapes=bounds),
        ),
        Note(
            f"The lines count the {result.panel.period.plural} when both are below their "
            f"{words.percent(result.quantile)} quantile, both above it, or either (quadrant association). "
            "A line rises while those are more common than usual. With constant dependence, "
            "19 lines in 20 never cross the dashed ones."
        ),
        Table(f"p-values for {name}", _by_quantile(result.p_values), folded=True),
    ]


def describe(result: Constancy) -> list[Block]:
    return [finding(result), rejections(result), *one_pair(result)]

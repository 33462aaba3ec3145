"""Is the dependence constant?"""

from collections.abc import Sequence

import pandas as pd

from engine.dependence import constancy
from engine.figures import distributions, history, theme
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.tau import pair_name

# A Brownian bridge stays within this 95% of the time.
_BRIDGE_BOUND = 1.358


def _by_quantile(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(index=words.percent).rename_axis("Quantile")


def describe_all(study: Study, significance: float = 0.05) -> list[Block]:
    study.require_dependence()
    names = study.panel.names
    ratios = study.cached(
        "constancy tests",
        (study.model.margins_for(names), significance),
        lambda _: constancy.rejection_ratios(study.ranks(names, filtered=True), significance),
    )
    share, level = ratios.loc[0.5, "Quadrant association"], words.percent(significance)
    if len(names) == 2:
        verdict = "Yes" if share else "Not on this evidence"
        text = (
            f"{verdict}: at the median, constant dependence is "
            f"{'' if share else 'not '}rejected at the {level} level."
        )
    else:
        verdict = (
            "Yes"
            if share > 4 * significance
            else "Perhaps"
            if share > 2 * significance
            else "Not on this evidence"
        )
        text = (
            f"{verdict}: at the median, {share:.0%} of pairs reject constant dependence, where "
            f"chance alone gives {level}."
        )
    return [
        Finding(text),
        Table(f"Pairs that reject at the {level} level (%)", 100 * _by_quantile(ratios), 1),
    ]


def describe_pair(study: Study, pair: Sequence[str], quantile: float) -> list[Block]:
    grades = study.ranks(pair, filtered=True)
    sums = pd.DataFrame(constancy.cumulative_sums(grades, quantile), study.panel.returns.index)
    bounds = [distributions.rule(y=sign * _BRIDGE_BOUND) for sign in (-1, 1)]
    p_values = study.cached("constancy tests", grades, lambda _: constancy.pair_p_values(grades))
    return [
        Chart(
            f"Running counts for {pair_name(pair)}",
            lambda: history.lines(
                sums, theme.colours_in_order(sums), "Standardised gap", height=340
            ).update_layout(shapes=bounds),
        ),
        Note(
            "A line rises while such days are more common than usual. With constant dependence it "
            "stays between the dashed lines 95% of the time."
        ),
        Table(f"p-values for {pair_name(pair)}", _by_quantile(p_values), folded=True),
    ]

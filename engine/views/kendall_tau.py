"""Kendall's tau of all pairs: through time, and on one date."""

import pandas as pd

from engine.figures import history, theme
from engine.study.kendall_tau import BETWEEN_GROUPS, KendallTau
from engine.study.pairs import Pairs
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table
from engine.views.heatmaps import View, heatmap

_LISTED_PAIRS = 5
_TITLES = {
    "groups": "Dependence within and between groups",
    "deco": "DCC's average over pairs, against DECO's one figure",
}


def level_finding(result: KendallTau) -> Finding:
    standing = result.standing
    subject = "Average Kendall's tau" if len(result.panel.names) > 2 else "Kendall's tau"
    if not standing.moves:
        return Finding(
            f"{subject} is {standing.latest:.2f}. This copula does not move, so that holds for every date."
        )
    below = standing.share_below
    verdict = "high" if below > 0.8 else "low" if below < 0.2 else "ordinary"
    return Finding(
        f"Dependence is {verdict} against its own history. {subject} is {standing.latest:.2f}, above "
        f"its level on {below:.0%} of past {result.panel.period.plural}; it peaked at "
        f"{standing.peak:.2f} around {words.day(standing.peak_on)}."
    )


def pairs_finding(pairs: Pairs) -> Finding:
    ranked = pairs.ranked
    if len(ranked) == 1:
        return Finding(f"{ranked.index[0]} have a tau of {ranked.iloc[0]:.2f}.")
    if ranked.iloc[0] - ranked.iloc[-1] < 1e-9:
        return Finding(f"This copula gives every pair the same tau, {ranked.iloc[0]:.2f}.")
    return Finding(
        f"{ranked.index[0]} move together most (tau {ranked.iloc[0]:.2f}), and "
        f"{ranked.index[-1]} least ({ranked.iloc[-1]:.2f})."
    )


def average_chart(result: KendallTau, extremes: bool) -> Chart:
    return Chart(
        "Dependence across all pairs", lambda: history.fan(result.paths, "Kendall's tau", extremes)
    )


def through_time(result: KendallTau) -> list[Block]:
    paths = result.paths
    if result.paths_of == "all":
        return [
            average_chart(result, extremes=True),
            Table("Tau across all pairs", paths, folded=True),
        ]
    title = _TITLES[result.paths_of]
    colours = theme.colours_in_order(paths.columns) | {BETWEEN_GROUPS: theme.GREY}
    return [
        Chart(title, lambda: history.lines(paths, colours, "Average Kendall's tau", crises=True)),
        Table(title, paths, folded=True),
    ]


def pairs_on(pairs: Pairs, date: object, view: View | None = None) -> list[Block]:
    most = pairs.ranked.head(_LISTED_PAIRS)
    least = pairs.ranked.iloc[::-1].head(_LISTED_PAIRS)
    extremes = pd.DataFrame(
        {
            "Most dependent": most.index,
            "Highest tau": most.to_numpy(),
            "Least dependent": least.index,
            "Lowest tau": least.to_numpy(),
        },
        pd.RangeIndex(1, len(most) + 1, name="Rank"),
    )
    return [
        pairs_finding(pairs),
        *heatmap(pairs, f"Kendall's tau on {words.day(date)}", "Kendall's tau", view),
        Table("Most and least dependent pairs", extremes, 2),
    ]


def describe(result: KendallTau) -> list[Block]:
    return [level_finding(result), *through_time(result), *pairs_on(result.pairs, result.date)]

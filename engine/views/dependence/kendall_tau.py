"""Kendall's tau of all pairs: through time, and on one date."""

from typing import TYPE_CHECKING

import pandas as pd

from engine.figures import history, links, theme
from engine.study.dependence.kendall_tau import BETWEEN_GROUPS, KendallTau
from engine.study.dependence.pairs import Pairs
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Table
from engine.views.dependence.heatmaps import View, heatmap

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_LISTED_PAIRS = 5
# A tau nearer to 0 than this has no direction worth naming, and one that moves less hardly moves.
_FAINT = 0.02
_UNUSUAL = 0.8
SCALE = "1 is in step, 0 unrelated, -1 opposite"
_TITLES = {
    "groups": "Dependence within and between groups",
    "deco": "DCC's average over pairs, against DECO's one figure",
}


def rank_in_history(result: KendallTau) -> str:
    """Such as 'lower than on 87% of past days'."""
    standing = result.standing
    period = result.panel.period
    is_higher = standing.share_below >= 0.5
    share = standing.share_below if is_higher else 1 - standing.share_below
    most = "over 99%" if share > 0.99 else f"{share:.0%}"
    return f"{'higher' if is_higher else 'lower'} than {words.on(period)} {most} of past {period.plural}"


def _verdict(result: KendallTau) -> str:
    standing = result.standing
    subject = "On average, these series" if len(result.panel.names) > 2 else "The two"
    is_high = standing.share_below > _UNUSUAL
    is_low = standing.share_below < 1 - _UNUSUAL
    if abs(standing.latest) < _FAINT:
        return f"{subject} now move almost independently"
    if standing.latest > 0:
        how = "more than usual" if is_high else "less than usual" if is_low else "about as usual"
        return f"{subject} now move together {how}"
    how = "less than usual" if is_high else "more than usual" if is_low else "about as usual"
    return f"{subject} now move against each other {how}"


def _hedge(result: KendallTau) -> str:
    """For two prices whose tau has changed its sign."""
    standing = result.standing
    panel = result.panel
    if len(panel.names) > 2 or panel.in_levels:
        return ""
    if standing.latest < -_FAINT:
        return " Held together, one partly hedges the other."
    if standing.share_negative > 0.5:
        return (
            f" For {words.share(standing.share_negative)} of this history they tended to move against "
            "each other, so that one hedged the other. That hedge has now gone."
        )
    return ""


def level_finding(result: KendallTau) -> Finding:
    standing = result.standing
    many = len(result.panel.names) > 2
    measure = f"{'Average ' * many}Kendall's tau is {standing.latest:z.2f} ({SCALE})"
    if not standing.moves:
        return Finding(f"{measure}. This copula does not move, so it gives that for every date.")
    if standing.peak - standing.trough < _FAINT:
        return Finding(f"{measure}, and has hardly moved.")
    peak = ""
    if standing.peak - standing.latest >= _FAINT:
        peak = f" Its highest was {standing.peak:z.2f}, around {words.day(standing.peak_on)}."
    return Finding(
        f"{_verdict(result)}. {measure}, {rank_in_history(result)}.{peak}{_hedge(result)}",
        f"{_verdict(result)}, with a Kendall's tau of {standing.latest:z.2f}.",
        {
            "Tau now": f"{standing.latest:z.2f}",
            "Highest": f"{standing.peak:z.2f}, {words.day(standing.peak_on)}",
            "Lowest": f"{standing.trough:z.2f}",
        },
    )


def _named(pairs: Pairs, position: int) -> str:
    ties = pairs.level_with(position)
    level = f", level with {words.count(ties, 'other pair')}" if ties else ""
    return f"(tau {pairs.ranked.iloc[position]:z.2f}{level})"


def pairs_finding(pairs: Pairs) -> Finding:
    ranked = pairs.ranked
    if len(ranked) == 1:
        return Finding(f"{ranked.index[0]} have a tau of {ranked.iloc[0]:z.2f}.")
    if pairs.level_with(0) == len(ranked) - 1:
        return Finding(f"This copula gives every pair the same tau, {ranked.iloc[0]:z.2f}.")
    if ranked.iloc[0] < _FAINT:
        top = f"No pair moves clearly together; the highest is {ranked.index[0]} {_named(pairs, 0)}"
    else:
        top = f"{ranked.index[0]} move together most {_named(pairs, 0)}"
    how = "move against each other most" if ranked.iloc[-1] < -_FAINT else "move together least"
    text = f"{top}. {ranked.index[-1]} {how} {_named(pairs, -1)}."
    return Finding(text, text)


def average_chart(result: KendallTau, extremes: bool, height: int = 400) -> Chart:
    def draw() -> "Figure":
        figure = history.fan(result.paths, "Kendall's tau", extremes).update_layout(height=height)
        return links.to_any_day(figure, picks_periods=True)

    return Chart("Dependence across all pairs", draw)


def through_time(result: KendallTau) -> list[Block]:
    paths = result.paths
    if result.paths_of == "all":
        return [
            average_chart(result, extremes=True),
            Table("Tau across all pairs", paths, folded=True),
        ]
    title = _TITLES[result.paths_of]
    colours = theme.colours_in_order(paths.columns) | {BETWEEN_GROUPS: theme.GREY}

    def draw() -> "Figure":
        figure = history.lines(paths, colours, "Average Kendall's tau", crises=True)
        return links.to_any_day(figure, picks_periods=True)

    return [
        Chart(title, draw),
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
        *([Table("Most and least dependent pairs", extremes, 2)] if len(most) > 1 else []),
    ]


def all_pairs(result: KendallTau, view: View | None = None) -> list[Block]:
    return pairs_on(result.pairs, result.date, view)


def describe(result: KendallTau) -> list[Block]:
    return [level_finding(result), *through_time(result), *all_pairs(result)]
